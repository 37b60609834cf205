"""Giving every lock its unit, in a network that came about without regard to them."""

import math

from islands.search.jit.compiler import kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.reuse import become
from islands.search.kernels.physics.rules import holds_lock
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.edits import create_unit, place_end
from islands.search.kernels.structure.names import meets_utility, other_end, unit_of
from islands.search.kernels.structure.records import NEW
from islands.search.kernels.structure.tree import insert_after

HEAD_CHANCE = 0.6  # at the inlets of both its streams a unit has the most driving force that it can get


@kernel
def likeliest_holder(w: Work, number: int) -> int:
    """The unit that has the lock; or else, of those with its match, the one that fits best; or -1."""
    net, lock, chosen, best = w.net, w.model.locks[number - 1], -1, math.inf
    for n in range(w.model.sides[lock.home].root + 1, net.lines[lock.home].stop):
        end = net.nodes[n].end
        if end >= 0 and net.ends[other_end(end)].side == lock.hot + lock.cold - lock.home:
            unit = net.units[unit_of(end)]
            if unit.lock == number:
                return unit_of(end)
            misfit = abs(net.loads[unit_of(end)].duty - lock.duty) + 1e15 * (unit.installed != lock.installed)
            if not unit.lock and misfit < best:
                chosen, best = unit_of(end), misfit
    return chosen


@kernel
def add_locked_unit(w: Work, number: int) -> int:
    model, lock = w.model, w.model.locks[number - 1]
    smaller = min(model.sides[lock.hot].duty or math.inf, model.sides[lock.cold].duty or math.inf, 1e6)
    end = create_unit(w, lock.hot, lock.cold, lock.duty if lock.duty >= 0 else 0.3 * smaller * uniform(w))
    for own in (end, other_end(end)):
        line = w.net.ends[own].side
        if line < model.streams and not (meets_utility(w, own) or model.stages) and uniform(w) < HEAD_CHANCE:
            insert_after(w, line, model.sides[line].root, own)
        else:
            place_end(w, own)
    return unit_of(end)


@kernel
def bind_locks(w: Work) -> None:
    units = w.net.units
    for u in range(len(units) if len(w.model.locks) else 0):
        if units[u].alive and units[u].lock and not holds_lock(w, u, units[u].lock):
            units[u].lock = 0
    for number in range(1, len(w.model.locks) + 1):
        u, installed = likeliest_holder(w, number), w.model.locks[number - 1].installed
        u = u if u >= 0 else add_locked_unit(w, number)
        for other in range(len(units)):
            if units[other].alive and other != u:
                units[other].lock *= units[other].lock != number
                if installed != NEW and units[other].installed == installed:
                    become(w, other, NEW)
        if units[u].installed != installed:
            become(w, u, installed)
        units[u].lock, units[u].rank = number, -1
