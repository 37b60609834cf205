"""Giving every lock its unit, in a network that came about without regard to the locks.

A lock is a match that must exist, perhaps with a given duty or area. Locks are numbered from 1.
"""

import math

from islands.search.jit.compiler import kernel
from islands.search.kernels.operators.picks import duty_limit
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.reuse import become
from islands.search.kernels.physics.rules import holds_lock
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.edits import create_unit, place_end
from islands.search.kernels.structure.names import meets_utility, other_end, unit_of
from islands.search.kernels.structure.records import NEW
from islands.search.kernels.structure.tree import insert_after

INLET_CHANCE = 0.6  # that an end of a new locked unit goes to its stream's inlet, where the driving force is largest


@kernel
def likeliest_holder(w: Work, number: int) -> int:
    """Return the unit that has the lock, or else the unlocked unit with its match that fits best, or else -1.

    The installed unit that the lock names fits best, and after that the one with the nearest duty.
    """
    net = w.net
    lock = w.model.locks[number - 1]
    partner = lock.cold if lock.home == lock.hot else lock.hot
    chosen = -1
    best = math.inf
    for n in range(w.model.sides[lock.home].root + 1, net.lines[lock.home].stop):
        end = net.nodes[n].end
        if end < 0 or net.ends[other_end(end)].side != partner:
            continue
        unit = net.units[unit_of(end)]
        if unit.lock == number:
            return unit_of(end)
        misfit = abs(net.loads[unit_of(end)].duty - lock.duty)
        if unit.installed != lock.installed:
            misfit += 1e15
        if not unit.lock and misfit < best:
            chosen = unit_of(end)
            best = misfit
    return chosen


@kernel
def add_locked_unit(w: Work, number: int) -> int:
    """Add a unit with the lock's match, and return it. It has the locked duty, or else a small random one."""
    model = w.model
    lock = model.locks[number - 1]
    duty = lock.duty
    if duty < 0:
        duty = 0.3 * min(duty_limit(w, lock.hot), duty_limit(w, lock.cold), 1e6) * uniform(w)
    hot = create_unit(w, lock.hot, lock.cold, duty)
    for end in (hot, other_end(hot)):
        line = w.net.ends[end].side
        may_go_first = line < model.streams and not meets_utility(w, end) and not model.stages
        if may_go_first and uniform(w) < INLET_CHANCE:
            insert_after(w, line, model.sides[line].root, end)
        else:
            place_end(w, end)
    return unit_of(hot)


@kernel
def bind_lock(w: Work, number: int) -> None:
    """Give the lock, and the installed unit that it names, to exactly one unit."""
    units = w.net.units
    installed = w.model.locks[number - 1].installed
    u = likeliest_holder(w, number)
    if u < 0:
        u = add_locked_unit(w, number)
    for other in range(len(units)):
        if units[other].alive and other != u:
            if units[other].lock == number:
                units[other].lock = 0
            if installed != NEW and units[other].installed == installed:
                become(w, other, NEW)
    if units[u].installed != installed:
        become(w, u, installed)
    units[u].lock = number
    units[u].rank = -1


@kernel
def bind_locks(w: Work) -> None:
    """Take each lock off any unit that does not fit it, and give every lock a unit, adding one where none fits."""
    if len(w.model.locks) == 0:
        return
    units = w.net.units
    for u in range(len(units)):
        if units[u].alive and units[u].lock and not holds_lock(w, u, units[u].lock):
            units[u].lock = 0
    for number in range(1, len(w.model.locks) + 1):
        bind_lock(w, number)
