"""From any network to a valid one."""

import math

import numpy as np

from islands.search.jit.compiler import entry, in_period, kernel
from islands.search.kernels.operators.locked_circuits import add_outlets, fit_locked_circuits
from islands.search.kernels.operators.locking import bind_locks
from islands.search.kernels.operators.picks import pick_end
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.reuse import fit_installed
from islands.search.kernels.operators.storage import clear_network, record_costs
from islands.search.kernels.physics.costing import cost_window
from islands.search.kernels.physics.pricing import largest_needed, undo_needless_growth
from islands.search.kernels.physics.rules import excess_of_line, missing_locks
from islands.search.kernels.physics.sizing import approach_of
from islands.search.kernels.structure.balance import rebalance
from islands.search.kernels.structure.chance import uniform
from islands.search.kernels.structure.curves import end_temperatures
from islands.search.kernels.structure.edits import divide_unit, remove_unit
from islands.search.kernels.structure.gate import is_anonymous, line_conforms, window_conforms
from islands.search.kernels.structure.names import is_real, unit_of
from islands.search.kernels.structure.window import list_everywhere, open_all

MOST_UNITS = 5000  # that `repair` makes by dividing


MOST_TRIES = 12  # at keeping the rules of `physics.rules`; a network that still breaks them has faults
TRIES_PER_NETWORK = 4  # at balancing a circuit with a locked unit, before starting from an empty network


@kernel
def thin_out(w: Work, line: int, heeds_rules: bool) -> None:
    """Remove units, the locked ones last, until the line conforms."""
    while not line_conforms(w, line) or (heeds_rules and excess_of_line(w, line)):
        u = unit_of(pick_end(w, line))
        if not w.net.units[u].lock or uniform(w) < 0.01:
            remove_unit(w, u)


@kernel
def divide_oversized(w: Work) -> bool:
    """Cut units above `max_area`, which Newton would starve, towards equal ones. Needs `record_costs` first."""
    before = w.net.total[0].units
    for k in range(w.state[0].slots):
        u, now = w.slots[k].unit, in_period(w, largest_needed(w, k))
        unit, (hot_in, hot_out, cold_in, cold_out) = w.net.units[u], end_temperatures(now, u)
        needed = np.ceil(now.sizes[k].area / unit.shells / w.model.max_area - 1e-4)
        has_room = w.net.total[0].units < min(w.model.max_units, MOST_UNITS)
        crosses = min(hot_in - cold_out, hot_out - cold_in) < 0.99 * approach_of(now, u)  # its area then means nothing
        if has_room and is_real(w, u) and is_anonymous(w, u) and 1 < needed < math.inf and not crosses:
            divide_unit(now, u, needed // 2 / needed)
    return bool(w.net.total[0].units > before)


@kernel
def keeps_line_rules(w: Work) -> bool:
    """Which installed unit a unit is, is settled afterwards."""
    broken = 0
    for line in range(w.model.lines if w.model.has_line_rules else 0):
        broken += excess_of_line(w, line) + missing_locks(w, line)
    return broken == 0


@entry
def repair(w: Work) -> None:
    """Remove units until the structure conforms, close all balances, choose shells, and enlarge what must grow."""
    open_all(w)
    tries = 0
    has_new_outlet = False
    while True:
        tries += 1
        if tries <= MOST_TRIES:
            bind_locks(w)
        for line in range(w.model.lines):
            thin_out(w, line, tries <= MOST_TRIES)
        if tries <= MOST_TRIES:
            has_new_outlet |= add_outlets(w, False)
        is_balanced = rebalance(w, True)
        if is_balanced and has_new_outlet:
            fit_locked_circuits(w)
            is_balanced = rebalance(w, True)  # a pump's temperatures decide how much heat it gives
        if not is_balanced:
            has_new_outlet = tries < MOST_TRIES and tries % TRIES_PER_NETWORK != 0 and add_outlets(w, True)
            if not has_new_outlet:
                clear_network(w)
                open_all(w)
        elif window_conforms(w) and (tries >= MOST_TRIES or keeps_line_rules(w)):
            break
    w.strain[0].stiffness = 1.0
    cost_window(w)
    if w.model.is_retrofit:
        undo_needless_growth(w)
        fit_installed(w, False, 0.0)
    record_costs(w)
    while w.model.max_area < math.inf and not w.model.stages and divide_oversized(w):
        record_costs(w)


@entry
def assign_installed(w: Work) -> None:
    """Build a new design from the installed units, as far as that pays."""
    open_all(w)
    list_everywhere(w)
    cost_window(w)
    fit_installed(w, True, 1.0)
    record_costs(w)
