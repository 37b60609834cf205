"""Changing one design by hand: `edit` makes one change, and `refine` finds the best duties for a drawn structure."""

import contextlib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal, get_args

from islands.api.inputs import network_from, problem_from
from islands.errors import InputError, NetworkRejected, log, suggestion, warn
from islands.network.check.evaluation import evaluate, unpriced
from islands.network.design import Design
from islands.network.edit import structure
from islands.network.edit.kept import how_to_unlock, spare_area_notes, with_kept, with_kept_as_rules, without_kept
from islands.network.edit.structure import Place
from islands.network.model import Network
from islands.network.retrofit.as_built import as_built
from islands.problem.schema.model import Problem
from islands.problem.sides import side_of
from islands.search.jit.cache import ensure_compiled

Action = Literal["add", "remove", "move", "lock", "unlock", "clean", "foul"]


def refine(problem: Problem | str | Path, network: Design | Mapping[str, Any] | str | Path) -> Design:
    """Return the same structure with its balances closed, and the best duties and fractions.

    The network's duties may be missing or wrong. Units that it locks keep their duties, and need no more area. Each
    heater or cooler that has to be added gives an InputWarning. Raise NetworkRejected if no duties are found that work.
    """
    problem = problem_from(problem)
    drawn = network_from(network, needs_duties=False)
    if drawn.kept:
        log.info(f"The network locks {', '.join(drawn.kept)}, so each keeps its duty and may need no more area.")
    design, notes = _refined(problem, with_kept_as_rules(problem, drawn), drawn)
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
) -> Design:
    """Return the design after one change, as the workbench's grid makes it. The given network is left as it is.

    After any action but "lock" and "unlock", all duties are found anew, as by `refine`.

    Args:
        problem: The problem, its file, or the name of a bundled case.
        network: A design or a network file. None stands for the plant as built.
        action: "add" needs `hot` and `cold`. "move" needs `unit` and either or both of them. "remove", "lock",
            "unlock", "clean" and "foul" need `unit`.
        unit: The id of the unit to change.
        hot: Where the unit's hot end is to stand. A name alone means that medium's inlet.
        cold: The same for its cold end.

    Raises:
        InputError: The arguments name nothing or do not suit the action, or the unit is locked.
        NetworkRejected: No duties are found that make the changed structure work.
    """
    problem = problem_from(problem)
    _check_arguments(action, unit, has_hot=hot is not None, has_cold=cold is not None)
    before = as_built(problem).network if network is None else network_from(network)
    if unit is not None:
        structure.unit_named(before, unit)
    if action in ("lock", "unlock"):
        assert unit is not None
        return _with_lock(problem, before, unit, is_locked=action == "lock")
    if unit in before.kept:
        raise InputError(f"{unit} is locked. Unlock it first.")
    drawn = _changed(problem, before, action, unit, _place(hot), _place(cold))
    # A heater or cooler that has to be added must not look like the unit that was just removed.
    retired_ids = [unit] if unit and action == "remove" else []
    design, notes = _refined(problem, with_kept_as_rules(problem, before), drawn, retired_ids)
    warn(*notes, *_new_enlargements(problem, before, design))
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


def _check_arguments(action: str, unit: object, *, has_hot: bool, has_cold: bool) -> None:
    """Raise InputError if the action lacks an argument, or has one that it would ignore."""
    if action not in get_args(Action):
        raise InputError(f"There is no action {action}. {suggestion(str(action), get_args(Action))}")
    if not isinstance(unit, str | None):
        raise InputError(f'Name one unit by its id, such as "E1", not by {unit!r:.60}.')
    if action == "add":
        if not (has_hot and has_cold):
            raise InputError("Say where the unit is to go: a new one needs a hot and a cold place.")
        if unit is not None:
            raise InputError("A new unit gets the next free id. Leave out `unit`.")
    elif unit is None:
        raise InputError(f"Say which unit to {action}.")
    elif action == "move" and not (has_hot or has_cold):
        raise InputError("Say where the unit is to go: give a hot or a cold place.")
    elif action != "move" and (has_hot or has_cold):
        raise InputError(f'"{action}" takes no place. Leave out `hot` and `cold`.')


def _place(given: Place | str | None) -> Place | None:
    if given is None or isinstance(given, Place):
        return given
    if not isinstance(given, str):
        raise InputError(f"A place is a name or an islands.Place, not {given!r:.60}.")
    return Place(given)


def _with_lock(problem: Problem, network: Network, unit: str, *, is_locked: bool) -> Design:
    """Return the same design with the unit locked, or unlocked."""
    try:
        design = evaluate(problem, network)
    except NetworkRejected as reason:
        raise NetworkRejected(
            f"{reason} Locks are set in a network that passes the check, so refine it first."
        ) from None
    if is_locked:
        return evaluate(problem, with_kept(design, {unit: None} | network.kept))
    if unit not in network.kept and any(lock.id == unit for lock in problem.locked):
        raise InputError(f"{unit} is locked by the problem. Take it out of `locked` there.")
    return evaluate(problem, without_kept(network, [unit]))


def _changed(
    problem: Problem, network: Network, action: Action, unit: str | None, hot: Place | None, cold: Place | None
) -> Network:
    """Return the network with its structure changed, and its duties as they were."""
    if unit is None:
        assert hot and cold
        _check_circuits_are_in_use(problem, network, hot.medium, cold.medium)
        return structure.with_unit(problem, network, hot, cold)
    if action == "remove":
        return structure.without_unit(network, unit)
    if action in ("clean", "foul"):
        return structure.with_cleaning(network, unit, cleaned=action == "clean")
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
                "Write both into a network file and refine that, or let a search place it."
            )


def _refined(
    problem: Problem, ruled: Problem, drawn: Network, retired_ids: Collection[str] = ()
) -> tuple[Design, list[str]]:
    """Return the best design with the structure of `drawn`, and notes on it. `ruled` is `problem` with the locks."""
    ensure_compiled()
    from islands.search.refinement import drawn_network  # late, since it loads the compiled search

    try:
        found, notes = drawn_network.refine(ruled, drawn, retired_ids)
    except drawn_network.NoDutiesWork as reason:
        if drawn.kept:
            raise NetworkRejected(f"{reason} {how_to_unlock(drawn)}") from None
        raise
    if drawn.kept:
        # Costed without the locks as rules, so that any check of its file under `problem` gives the same figure.
        found = evaluate(problem, with_kept(found, drawn.kept))
    return found, [*notes, *spare_area_notes(found)]
