"""The best duties and fractions for a structure that someone drew.

Newton's method finds a local optimum, so it starts from several places. If none of them leads to a network that works,
`shortfalls` finds the streams that cannot reach their targets, and those get a heater or cooler.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from islands.errors import NetworkRejected, reject
from islands.network.check.all_periods import work_out_periods
from islands.network.check.references import check_match
from islands.network.check.walk import no_objection
from islands.network.design import Design
from islands.network.edit.end_utilities import with_end_utilities
from islands.network.fractions import with_flow_everywhere
from islands.network.model import Network
from islands.network.simulate.first_duties import Aim, balanced, missing_duties
from islands.problem.cycles import usual_cycle
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import LoopState, PumpState, unit_ids, with_fractions_normalised
from islands.search.encoding.problems.plant import all_locks
from islands.search.refinement.fixed_structure import FixedStructure, Tuning
from islands.search.refinement.shortfalls import nearest_to_targets

MARGINS = (2.0, 8.0, 25.0)  # K of approach beyond the required one, for one start each
NEGLIGIBLE = 1e-4  # of the smallest stream's duty
# The number of restarts is RESTART_EFFORT over the squared number of units, within these bounds.
FEWEST_RESTARTS = 4
MOST_RESTARTS = 16
RESTART_EFFORT = 11_000
RESTART_FLOORS = (0.3, 0.1, 0.5, 0.2)  # of the smallest stream's duty, which every unit passes while the rest settles
MOST_ADDED_IN_A_ROW = 4  # heaters or coolers on one stream, where `max_area` or a capacity makes one too few


class NoDutiesWork(NetworkRejected):
    """A structure is allowed as it is drawn, but no duties were found with which it keeps every limit."""


class Refined(NamedTuple):
    """A design, and sentences that tell its user what was added or changed, and which units are needless."""

    design: Design
    notes: list[str]


def refine(problem: Problem, drawn: Network, retired_ids: Collection[str] = ()) -> Refined:
    """Return the cheapest design found with the units and paths of `drawn`, whose duties may be missing or wrong.

    A stream that cannot otherwise reach its target gets a heater or cooler, with none of `retired_ids`. If `drawn`
    passes the check, the result is never dearer. Raise NetworkRejected, naming the unit, stream or limit at fault, if
    no duties are found that work.
    """
    network = _with_first_guesses(problem, drawn)
    _check_structure(problem, network)
    structure = FixedStructure(problem, network)
    if not structure.offer_network(drawn):
        structure.offer(structure.descend_within_limits(structure.genome_of(network)))
    _descend_from_balanced(structure, network)
    if structure.design is None:
        # Beside a pinch, even the token duty that Newton's method leaves to a new unit may break an approach.
        structure.offer_with_traces(network)
    if structure.design is None:
        structure = _made_to_work(structure, retired_ids)
    _improve(structure)
    assert structure.design is not None
    return Refined(structure.design, _notes(problem, drawn, structure.design))


def _with_first_guesses(problem: Problem, network: Network) -> Network:
    """Return `network` with fractions that add up to 1, and a state for each loop and pump that has units but none."""
    named = {name for unit in network.units for name in (unit.hot, unit.cold)}
    stateless = named - {state.name for state in network.loops} - {state.name for state in network.heat_pumps}
    flow = float(np.median([stream.flow for stream in problem.streams if not stream.changes_phase] or [1.0]))
    loops = list(network.loops)
    loops += [LoopState(name=loop.name, cp=flow, cold=0.0) for loop in problem.loops if loop.name in stateless]
    pumps = list(network.heat_pumps)
    for pump in problem.heat_pumps:
        if pump.name in stateless:
            evaporating, condensing = usual_cycle(problem, pump)
            pumps.append(PumpState(name=pump.name, evaporating=evaporating, condensing=condensing))
    paths = {name: with_fractions_normalised(path) for name, path in network.paths.items()}
    return network.model_copy(update={"loops": tuple(loops), "heat_pumps": tuple(pumps), "paths": paths})


def _check_structure(problem: Problem, network: Network) -> None:
    """Raise NetworkRejected for a fault that no duties could mend."""
    idle = tuple(unit.model_copy(update={"duty": 0.0}) for unit in network.units)
    work_out_periods(problem, network.model_copy(update={"units": idle}), no_objection)
    for unit in network.units:
        check_match(problem, unit, reject)
    present = {(unit.id, unit.hot, unit.cold) for unit in network.units}
    for lock in all_locks(problem):
        if (lock.id, lock.hot, lock.cold) not in present:
            held = "locked" if lock in problem.locked else "fixed"
            reject(
                f"{lock.id} is {held} between {lock.hot} and {lock.cold}. Keep it there, or release it in the problem."
            )
    for name in [loop.name for loop in problem.loops] + [pump.name for pump in problem.heat_pumps]:
        heating = ", ".join(unit.id for unit in network.units if unit.cold == name)
        cooling = ", ".join(unit.id for unit in network.units if unit.hot == name)
        if heating and not cooling:
            reject(f"{name} takes heat in {heating}, but has no unit to give it off. Add one, or remove {heating}.")
        if cooling and not heating:
            reject(f"{name} gives heat in {cooling}, but has no unit to take it up. Add one, or remove {cooling}.")


def _descend_from_balanced(structure: FixedStructure, network: Network) -> None:
    """Run Newton's method from balanced duties near those of `network`, if it has any, and from each of MARGINS."""
    aims = [Aim(margin) for margin in MARGINS]
    without_duty = [unit.id for unit in network.units if not np.any(unit.duty)]
    if len(without_duty) < len(network.units):
        aims.insert(0, Aim(stays_near=True, large=without_duty))
    results = []
    for aim in aims:
        start = balanced(structure.problem, network, aim)
        if missing_duties(structure.problem, start):
            break  # the balances cannot close, whatever the aim
        genome = structure.genome_of(start)
        if structure.problem.retrofit and aim is aims[-1]:
            # A unit that starts small ceases to be enlarged at once, and could then never grow to its best size.
            genome = structure.descend(genome, Tuning(keeps_enlarged=True))
        results.append(structure.descend_within_limits(genome))
    for genome in sorted(results):
        structure.offer(genome)


def _made_to_work(drawn: FixedStructure, retired_ids: Collection[str]) -> FixedStructure:
    """Return a structure that has a design: `drawn` itself if possible, or else one with more heaters and coolers.

    The cheapest utilities are tried first, and then the most cautious. Raise NoDutiesWork if nothing works.
    """
    problem = drawn.problem
    nearest = nearest_to_targets(drawn)
    network = with_end_utilities(problem, nearest.network, cautious=False, retired_ids=retired_ids)
    structure = _started_from(drawn, network)
    cautious = with_end_utilities(problem, nearest.network, cautious=True, retired_ids=retired_ids)
    if structure.design is None and cautious != network:
        network = cautious
        structure = _started_from(drawn, network)
    complaint = "" if structure.design else structure.offer_network(network)

    # An added unit may itself be too large for `max_area`, or for its utility, and need another behind it.
    for _ in range(MOST_ADDED_IN_A_ROW - 1):
        if structure.design or structure is drawn or not nearest.keeps_limits:
            break
        nearest = nearest_to_targets(structure)
        if nearest.keeps_limits:
            structure = _started_from(
                structure, with_end_utilities(problem, nearest.network, cautious=True, retired_ids=retired_ids)
            )
    if structure.design is None:
        added = [f"{unit.id} ({unit.hot} with {unit.cold})" for unit in network.units[len(drawn.network.units) :]]
        even_with = f", even with {', '.join(added)} added" if added else ""
        raise NoDutiesWork(f"No duties make this structure work{even_with}. The nearest fail as follows. {complaint}")
    return structure


def _started_from(structure: FixedStructure, network: Network) -> FixedStructure:
    """Run Newton's method from `network`, which is `structure` with other duties and perhaps with more units.

    Return the structure of `network`, which holds the results.
    """
    if len(network.units) > len(structure.network.units):
        structure = FixedStructure(structure.problem, network)
    structure.offer_network(network)
    structure.offer(structure.descend_within_limits(structure.genome_of(network)))
    _descend_from_balanced(structure, network)
    return structure


def _improve(structure: FixedStructure) -> None:
    """Look for a cheaper local optimum, by enlarging other installed units and by restarts.

    Costs are concave, so a unit that has become small stays so. A restart holds all units up while the rest settles,
    and then lets go. Restarts end once no unit is negligible, unless periods or shells make for many optima.
    """
    problem = structure.problem
    assert structure.best is not None
    structure.offer(structure.with_best_enlargements(structure.best))
    random = np.random.default_rng(0)
    smallest = min(stream.max_duty for stream in problem.streams)
    has_many_optima = problem.periods or any(rule.type == "1-2" for rule in problem.costs)
    restarts = RESTART_EFFORT // max(len(structure.network.units), 1) ** 2
    for number in range(min(max(restarts, FEWEST_RESTARTS), MOST_RESTARTS)):
        network = structure.network_of(structure.best)
        negligible = negligible_units(problem, network)
        if not (negligible or structure.best.faults or has_many_optima):
            break
        large = [unit.id for unit in network.units if unit.id in negligible or random.random() < 0.3]
        aim = Aim(MARGINS[number % len(MARGINS)], stays_near=number % 2 == 1, large=large)
        origin = network.model_copy(update={"paths": structure.network.paths})
        if problem.periods and number % 4 >= 2:  # a branch that is shut in a period would otherwise stay so
            origin = with_flow_everywhere(origin)
        start = balanced(problem, origin, aim)
        if missing_duties(problem, start):
            continue
        floor = smallest * RESTART_FLOORS[number // 2 % len(RESTART_FLOORS)]
        held_up = structure.descend(structure.genome_of(start), Tuning(least_duty=floor))
        found = structure.with_best_enlargements(structure.descend_within_limits(held_up))
        structure.offer(min(found, held_up))


def negligible_units(problem: Problem, network: Network) -> set[str]:
    """Return the ids of the units that pass almost nothing in every period."""
    least = NEGLIGIBLE * min(stream.max_duty for now in problem.situations for stream in now.problem.streams)
    return {unit.id for unit in network.units if np.max(unit.duty) < least}


def _notes(problem: Problem, drawn: Network, design: Design) -> list[str]:
    known = {unit.id for unit in drawn.units}
    negligible = negligible_units(problem, design.network)
    notes = []
    for unit in design.units:
        if unit.id not in known:
            stream = unit.cold if unit.kind == "heater" else unit.hot
            reason = f"{stream} cannot otherwise reach its target"
            notes.append(f"Added the {unit.kind} {unit.id} ({unit.hot} with {unit.cold}), since {reason}.")
        elif unit.id in negligible:
            notes.append(f"{unit.id} shrinks to almost nothing. The network would be cheaper without it.")
    for name, path in drawn.paths.items():
        if unit_ids(path) != [label for label in unit_ids(design.network.paths.get(name, ())) if label in known]:
            notes.append(f"The order on {name} has changed, to keep the problem's rules.")
    return notes
