"""Repair: from any network, such as a seed, a child or a user's own, to one that can be costed and refined.

A repaired network closes every heat balance. It may still cross or break a limit, which Newton then has to mend.
"""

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

MOST_UNITS = 5000  # `repair` divides no further unit in a network that has so many
MOST_TRIES = 12  # at keeping the rules of `physics.rules`; a network that still breaks them has faults
TRIES_PER_NETWORK = 4  # at balancing a circuit with a locked unit, before starting from an empty network


@kernel
def thin_out(w: Work, line: int, heeds_rules: bool) -> None:
    """Remove random units, and seldom a locked one, until the line conforms.

    If `heeds_rules`, go on until it also keeps those rules that fewer units can mend.
    """
    while not line_conforms(w, line) or (heeds_rules and excess_of_line(w, line)):
        u = unit_of(pick_end(w, line))
        if not w.net.units[u].lock or uniform(w) < 0.01:
            remove_unit(w, u)


@kernel
def divide_oversized(w: Work) -> bool:
    """Cut each unit above `max_area` in two, and return whether any was cut. Needs `record_costs` first.

    Repeated, this ends in equal units that are small enough. Newton would meet the limit by cutting the duty instead.
    """
    units_before = w.net.total[0].units
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        now = in_period(w, largest_needed(w, k))
        hot_in, hot_out, cold_in, cold_out = end_temperatures(now, u)
        needed = np.ceil(now.sizes[k].area / w.net.units[u].shells / w.model.max_area - 1e-4)
        has_room = w.net.total[0].units < min(w.model.max_units, MOST_UNITS)
        crosses = min(hot_in - cold_out, hot_out - cold_in) < 0.99 * approach_of(now, u)  # its area then means nothing
        if has_room and is_real(w, u) and is_anonymous(w, u) and 1 < needed < math.inf and not crosses:
            divide_unit(now, u, needed // 2 / needed)
    return bool(w.net.total[0].units > units_before)


@kernel
def keeps_line_rules(w: Work) -> bool:
    """Return whether every line keeps its limits and has its locked units. Installed units are settled afterwards."""
    if not w.model.has_line_rules:
        return True
    broken = 0
    for line in range(w.model.lines):
        broken += excess_of_line(w, line) + missing_locks(w, line)
    return broken == 0


@kernel
def make_structure_valid(w: Work) -> None:
    """Add and remove units until every line conforms and every balance closes. All lines must be open.

    Mending one fault may cause another, so this takes several tries. After MOST_TRIES it gives up on the locks and
    the other rules. A network that cannot be balanced is replaced by one of heaters and coolers alone.
    """
    tries = 0
    has_new_outlet = False  # whether a circuit with a locked unit was given a unit on its other side
    while True:
        tries += 1
        heeds_rules = tries <= MOST_TRIES
        if heeds_rules:
            bind_locks(w)
        for line in range(w.model.lines):
            thin_out(w, line, heeds_rules)
        if heeds_rules:
            has_new_outlet |= add_outlets(w, False)
        is_balanced = rebalance(w, True)
        if is_balanced and has_new_outlet:
            fit_locked_circuits(w)
            is_balanced = rebalance(w, True)  # a pump's temperatures decide how much heat it gives
        if not is_balanced:
            may_add_outlet = tries < MOST_TRIES and tries % TRIES_PER_NETWORK != 0
            has_new_outlet = may_add_outlet and add_outlets(w, True)
            if not has_new_outlet:
                clear_network(w)
                open_all(w)
        elif window_conforms(w) and (tries >= MOST_TRIES or keeps_line_rules(w)):
            return


@entry
def repair(w: Work) -> None:
    """Make the structure valid, choose shells, enlarge the installed units that must grow, and divide large units."""
    open_all(w)
    make_structure_valid(w)
    w.strain[0].stiffness = 1.0
    cost_window(w)
    if w.model.is_retrofit:
        undo_needless_growth(w)
        fit_installed(w, False, 0.0)
    record_costs(w)
    if w.model.max_area < math.inf and not w.model.stages:
        while divide_oversized(w):
            record_costs(w)


@entry
def assign_installed(w: Work) -> None:
    """Let the units of a new design be installed ones, as far as that pays."""
    open_all(w)
    list_everywhere(w)
    cost_window(w)
    fit_installed(w, True, 1.0)
    record_costs(w)
