"""Changing one design by hand: `edit` makes one change, and `refine` finds the best duties for a drawn structure."""

import contextlib
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_args

from islands.api.inputs import network_from, problem_from
from islands.errors import InputError, NetworkRejected, log, suggestion, warn
from islands.network.check.evaluation import draft, evaluate, unpriced
from islands.network.design import Design
from islands.network.edit import judging, structure
from islands.network.edit.by_hand import HandEdit, on_utilities
from islands.network.edit.ids import own_ids
from islands.network.edit.kept import how_to_unlock, spare_area_notes, with_kept
from islands.network.edit.structure import Place
from islands.network.edit.verdicts import verdicts_in_words, with_verdicts_as_rules
from islands.network.model import Network
from islands.network.retrofit.as_built import as_built
from islands.problem.schema.model import Problem
from islands.problem.sides import side_of
from islands.search.jit.cache import ensure_compiled

Action = Literal[
    "add", "remove", "drop", "move", "set", "hold", "release", "lock", "unlock", "clean", "foul", "ban", "allow",
    "forbid_split", "allow_split", "balance",
]  # fmt: skip

_STRUCTURAL = ("add", "remove", "move", "clean", "foul")  # Newton's method can start from their bare structure
_VERDICTS_ONLY = ("lock", "unlock", "release", "allow_split")  # these change no duty


@dataclass(frozen=True)
class Edit:
    """One change to a design. `edit` explains the fields."""

    action: Action
    unit: str | None = None
    hot: Place | None = None
    cold: Place | None = None
    through: str | None = None
    values: Mapping[str, float] | None = None
    period: str | None = None


def refine(problem: Problem | str | Path, network: Design | Mapping[str, Any] | str | Path) -> Design:
    """Return the same structure with its balances closed, and the best duties and fractions.

    The network's duties may be missing or wrong. Its locks, held figures and bans hold. Each heater or cooler that has
    to be added gives an InputWarning. Raise NetworkRejected if no duties are found that work.
    """
    problem = problem_from(problem)
    drawn = network_from(network, needs_duties=False)
    if verdicts := verdicts_in_words(drawn):
        log.info(f"The network {'; it '.join(verdicts)}. The result keeps to that.")
    design, notes = _refined(problem, drawn, drawn)
    warn(*notes)
    return design


def edit(
    problem: Problem | str | Path,
    network: Design | str | Path | None,
    action: Action,
    unit: str | None = None,
    *,
    hot: Place | str | None = None,
    cold: Place | str | None = None,
    through: str | None = None,
    values: Mapping[str, float] | None = None,
    period: str | None = None,
    optimise: bool = True,
) -> Design:
    """Return the design after one change, as the workbench's grid makes it. The given network is left as it is.

    Args:
        problem: The problem, its file, or the name of a bundled case.
        network: A design or a network file. None stands for the plant as built, or without one for the streams on
            their utilities.
        action: What to do. docs/api.md lists the actions, with the arguments that each needs.
        unit: The id of the unit to change; for some actions the name of a stream, a loop or a heat pump.
        hot: Where the unit's hot end is to stand. A name alone means that medium's inlet.
        cold: The same for its cold end.
        through: A loop or a heat pump that is to carry the heat from `hot` to `cold`, with a unit on each side.
        values: What to set or hold, such as {"duty": 500} or {"cold_outlet": 160}.
        period: The period that `values` are for, by default the first.
        optimise: Whether all duties are then found anew, as by `refine`. If not, every other exchanger keeps its duty
            as far as it can, and the result may be a draft whose `faults` say which rules it still breaks.

    Raises:
        InputError: The arguments name nothing or do not suit the action, or the unit is locked.
        NetworkRejected: The change cannot be made to work.
    """
    problem = problem_from(problem)
    change = Edit(action, unit, _place(hot), _place(cold), through, values, period)
    before = first_design(problem).network if network is None else network_from(network)
    if not optimise:
        return edited_by_hand(problem, before, change)
    _check_arguments(problem, before, change)
    if action in _VERDICTS_ONLY:
        _check_passes(problem, before)
        return edited_by_hand(problem, before, change)
    if action in _STRUCTURAL and through is None and not (before.banned or before.dropped or before.held):
        judged, drawn = before, _bare_structure(problem, before, change)
    else:
        judged = drawn = edited_by_hand(problem, before, change).network
    # A heater or cooler that has to be added must not look like a unit that was just removed.
    design, notes = _refined(problem, judged, drawn, [each.id for each in before.units])
    warn(*notes, *_new_enlargements(problem, before, design))
    return design


def first_design(problem: Problem) -> Design:
    """Return the design that the first edit starts from: the plant as built, or else the streams on their utilities."""
    return as_built(problem) if problem.retrofit else on_utilities(problem)


def edited_by_hand(problem: Problem, network: Network, change: Edit) -> Design:
    """Return the draft after the change, as `edit` does without `optimise`. The problem has been checked already."""
    _check_arguments(problem, network, change)
    action, name, hot, cold = change.action, change.unit or "", change.hot, change.cold
    if action in ("lock", "unlock"):
        return judging.with_lock(problem, network, name, is_locked=action == "lock")
    if action == "release":
        return draft(problem, judging.without_hold(network, name))
    if action == "hold" and not change.values:
        return draft(problem, judging.with_duty_held(network, name))
    if action == "allow_split":
        return draft(problem, judging.with_split_rule(problem, network, name, is_allowed=True))
    if action == "forbid_split":
        return HandEdit(problem, judging.with_split_rule(problem, network, name, is_allowed=False)).unsplit(name)
    if action == "drop":
        return HandEdit(problem, judging.keeping_out(problem, network, name)).removed(name)
    if action == "ban":
        assert hot and cold
        on_match = [unit.id for unit in network.units if (unit.hot, unit.cold) == (hot.medium, cold.medium)]
        return HandEdit(problem, judging.with_ban(problem, network, hot.medium, cold.medium)).removed(*on_match)
    if action == "allow":
        # With the ban gone, a stream that nothing served may get its heater or cooler back.
        match = (hot.medium, cold.medium) if hot and cold else None
        return HandEdit(problem, judging.allowing(network, match, change.unit)).removed()
    editor = HandEdit(problem, network)
    if action == "add":
        assert hot and cold
        return editor.added(hot, cold, change.through)
    if action == "remove":
        return editor.removed(name)
    if action == "move":
        return editor.moved(name, hot, cold)
    if action in ("clean", "foul"):
        return editor.with_cleaning(name, cleaned=action == "clean")
    if action in ("set", "hold"):
        number = problem.period_number(change.period) if change.period else 0
        return editor.with_values(name, change.values or {}, number, holds=action == "hold")
    return editor.balanced()


def optimised(problem: Problem, network: Network) -> Design:
    """Return the design with the best duties, without the heaters and coolers that those leave with nothing to do."""
    from islands.search.refinement.drawn_network import negligible_units

    design, notes = _refined(problem, network, network)
    spoken_for = {*network.kept, *network.held, *own_ids(problem)}
    idle = negligible_units(problem, design.network) - spoken_for
    lighter = design.network
    for unit in design.units:
        if unit.id in idle and unit.kind != "exchanger":
            lighter = structure.without_unit(lighter, unit.id)
    if lighter is not design.network:
        with contextlib.suppress(NetworkRejected):
            other, other_notes = _refined(problem, lighter, lighter, [unit.id for unit in design.units])
            if other.tac <= design.tac:
                design, notes = other, other_notes
    warn(*notes)
    return design


def _new_enlargements(problem: Problem, before: Network, after: Design) -> list[str]:
    """Return a note for each installed unit that the new duties enlarge, since nobody asked for that by name."""
    enlarged_before = set()
    if problem.retrofit:
        with contextlib.suppress(NetworkRejected):
            enlarged_before = {unit.id for unit in unpriced(problem, before).units if unit.is_enlarged}
    return [
        f"The best duties also need this work: {change.work}."
        for change in after.changes
        if change.kind == "enlarge" and change.unit not in enlarged_before
    ]


def _check_arguments(problem: Problem, network: Network, change: Edit) -> None:
    """Raise InputError if the action lacks an argument, has one that it would ignore, or is for a locked unit."""
    action, unit = change.action, change.unit
    if action not in get_args(Action):
        raise InputError(f"There is no action {action}. {suggestion(str(action), get_args(Action))}")
    if not isinstance(unit, str | None):
        raise InputError(f'Name one unit by its id, such as "E1", not by {unit!r:.60}.')
    _check_places(change)
    _check_values(change)
    if action in ("add", "ban", "balance", "allow", "forbid_split", "allow_split"):
        if action == "add" and change.through is None and change.hot and change.cold:
            _check_circuits_are_in_use(problem, network, change.hot.medium, change.cold.medium)
        return
    assert unit is not None
    if action != "set" or unit not in problem.media:
        structure.unit_named(network, unit)
    if action == "move":
        _check_circuits_are_in_use(problem, network, *(place.medium for place in (change.hot, change.cold) if place))
    if unit in network.kept and action not in ("lock", "unlock", "release"):
        raise InputError(f"{unit} is locked. Unlock it first.")


def _check_places(change: Edit) -> None:
    action, places = change.action, [place for place in (change.hot, change.cold) if place]
    is_for_a_match = action in ("add", "ban") or (action == "allow" and change.unit is None)
    if is_for_a_match and len(places) < 2:
        if action == "add":
            raise InputError("Say where the unit is to go: a new one needs a hot and a cold place.")
        raise InputError(f"Say which match to {action}: give its hot and its cold side.")
    if action == "add" and change.unit is not None:
        raise InputError("A new unit gets the next free id. Leave out `unit`.")
    if action in ("ban", "balance") and change.unit is not None:
        raise InputError(f'"{action}" takes no unit. Leave out `unit`.')
    if not is_for_a_match and action != "balance" and change.unit is None:
        raise InputError("Say which stream it is for." if "split" in action else f"Say which unit to {action}.")
    if action == "move" and not places:
        raise InputError("Say where the unit is to go: give a hot or a cold place.")
    if places and not is_for_a_match and action != "move":
        raise InputError(f'"{action}" takes no place. Leave out `hot` and `cold`.')
    if change.through is not None and (action != "add" or not isinstance(change.through, str)):
        raise InputError('Give `through` only with "add", as the name of a loop or a heat pump.')


def _check_values(change: Edit) -> None:
    values = change.values
    if change.action not in ("set", "hold"):
        if values is not None or change.period is not None:
            raise InputError(f'"{change.action}" takes no values. Leave out `values` and `period`.')
    elif values is not None or change.action == "set":
        are_numbers = isinstance(values, Mapping) and all(
            isinstance(value, Real) and math.isfinite(value) for value in values.values()
        )
        if not values or not are_numbers:
            raise InputError('Give the values as a dictionary of numbers, such as {"duty": 500}.')


def _place(given: Place | str | None) -> Place | None:
    if given is None or isinstance(given, Place):
        return given
    if not isinstance(given, str):
        raise InputError(f"A place is a name or an islands.Place, not {given!r:.60}.")
    return Place(given)


def _check_passes(problem: Problem, network: Network) -> None:
    try:
        evaluate(problem, network)
    except NetworkRejected as reason:
        raise NetworkRejected(
            f"{reason} Locks are set in a network that passes the check, so refine it first."
        ) from None


def _bare_structure(problem: Problem, network: Network, change: Edit) -> Network:
    """Return the network with its structure changed, and its duties as they were."""
    unit, hot, cold = change.unit, change.hot, change.cold
    if unit is None:
        assert hot and cold
        return structure.with_unit(problem, network, hot, cold)
    if change.action == "remove":
        return structure.without_unit(network, unit)
    if change.action in ("clean", "foul"):
        return structure.with_cleaning(network, unit, cleaned=change.action == "clean")
    if hot:
        network = structure.with_end_moved(problem, network, unit, "hot", hot)
    if cold:
        network = structure.with_end_moved(problem, network, unit, "cold", cold)
    return network


def _check_circuits_are_in_use(problem: Problem, network: Network, *names: str) -> None:
    """Raise InputError for the first unit on a loop or a heat pump, which could not run alone."""
    used = {name for unit in network.units for name in (unit.hot, unit.cold)}
    for name in names:
        if name in problem.media and name not in used and side_of(problem, name, is_hot=True).is_circuit:
            raise InputError(
                f"{name} has no unit yet, and needs two at once: one where it takes heat, and one where it gives heat. "
                f"Join a hot and a cold stream through {name}."
            )


def _refined(
    problem: Problem, judged: Network, drawn: Network, retired_ids: Collection[str] = ()
) -> tuple[Design, list[str]]:
    """Return the best design with the structure of `drawn`, and notes on it. It keeps to the verdicts of `judged`."""
    ruled = with_verdicts_as_rules(problem, judged)
    ensure_compiled()
    from islands.search.refinement import drawn_network  # late, since it loads the compiled search

    try:
        found, notes = drawn_network.refine(ruled, drawn, retired_ids)
    except drawn_network.NoDutiesWork as reason:
        if drawn.kept:
            raise NetworkRejected(f"{reason} {how_to_unlock(drawn)}") from None
        raise
    if any(drawn.verdicts.values()):
        # Costed without the verdicts as rules, so that any check of its file under `problem` gives the same figure.
        verdicts = drawn.verdicts | {"kept": with_kept(found, drawn.kept).kept}
        found = evaluate(problem, found.network.with_verdicts(**verdicts))
    if any(hold.figure != "duty" for hold in drawn.held.values()):
        # Newton's method has kept the duties of these units, and may have changed what enters them.
        found = evaluate(problem, HandEdit(problem, found.network).balanced().network)
    return found, [*notes, *spare_area_notes(found)]
