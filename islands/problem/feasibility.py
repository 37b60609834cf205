"""Reasons, found before any search, why no network can exist. Finding none does not prove that one does."""

import math
from collections.abc import Iterator

import numpy as np

from islands.problem.consistency import refuse
from islands.problem.matches import MatchTable, Side
from islands.problem.model import Loop, Problem, Stream, Utility


def check_feasibility(problem: Problem, source: str) -> None:
    table = MatchTable(problem)
    refuse(source, _stranded_streams(table))
    refuse(source, _missing_utilities(problem))
    refuse(source, _impossible_limits(table))


def _partners(table: MatchTable, line: int) -> list[int]:
    return [int(side) for side in np.flatnonzero(table.allowed[line] | table.allowed[:, line])]


def _best_inlet(table: MatchTable, number: int) -> float:
    """The most extreme temperature that a side can offer. A loop passes on what it gets, less one approach."""
    side = table.sides[number]
    if not isinstance(side.medium, Loop):
        return side.supply
    feeds = [table.sides[feed].supply for feed in _partners(table, number + (-1 if side.is_hot else 1))]
    if side.is_hot:
        return min(max(feeds, default=-math.inf) - table.problem.min_approach, side.supply)
    return max(min(feeds, default=math.inf) + table.problem.min_approach, side.supply)


def _can_serve(partner: Side, stream: Stream, approach: float) -> bool:
    """A utility's outlet must also keep its distance from the stream's inlet."""
    if not isinstance(partner.medium, Utility):
        return True
    return (stream.supply - partner.medium.target) * (1 if stream.is_hot else -1) >= approach - 1e-9


def _stranded_streams(table: MatchTable) -> Iterator[str]:
    problem = table.problem
    for line, stream in enumerate(problem.streams):
        if stream.min_duty == 0:
            continue
        sign, verb, kind = (-1, "cool", "cold") if stream.is_hot else (1, "heat", "hot")
        partners = [p for p in _partners(table, line) if _can_serve(table.sides[p], stream, problem.min_approach)]
        needed = stream.near_target + sign * problem.min_approach
        best = max(partners, key=lambda partner: sign * _best_inlet(table, partner), default=None)
        if best is not None and sign * (_best_inlet(table, best) - needed) >= -1e-9:
            continue
        reason = "no stream, utility or loop is both allowed and able to meet it"
        if best is not None:
            reason = (
                f"the best it may meet is {table.sides[best].medium.name}, at "
                f"{_best_inlet(table, best):g} {problem.degrees}"
            )
        yield (
            f"{stream.name}: nothing can {verb} it to {stream.near_target:g} {problem.degrees}: {reason}. With "
            f"min_approach = {problem.min_approach:g} it needs {needed:g} {problem.degrees}. Add such a {kind} "
            "utility, allow a forbidden match, or ease the target."
        )


def _missing_utilities(problem: Problem) -> Iterator[str]:
    """Beyond the reach of the utilities, the streams must balance among themselves."""
    for kind, sign, need in (("hot", 1, "heating"), ("cold", -1, "cooling")):
        # Flip the scale for cooling, so that heat always flows downwards.
        reach = max((sign * u.supply for u in problem.utilities if u.kind == kind), default=-math.inf)
        spans = []
        for stream in problem.streams:
            gives = stream.is_hot == (sign > 0)
            ends = (stream.supply, stream.far_target if gives else stream.near_target)
            low, high = sorted(sign * end + (0 if gives else problem.min_approach) for end in ends)
            spans.append((stream.name, low, high, -stream.max_duty if gives else stream.min_duty))
        lows, highs, duties = (np.array(column) for column in list(zip(*spans, strict=True))[1:])
        for level in sorted({reach, *lows, *highs}, reverse=True):
            for cut in (level + 1e-9, level - 1e-9):
                above = np.clip((highs - cut) / np.maximum(highs - lows, 1e-300), 0, 1) if cut > -math.inf else 1.0
                deficit = float(np.sum(duties * above))
                if cut >= reach and deficit > 1e-7 * np.abs(duties).sum():
                    names = [name for name, _, high, duty in spans if duty > 0 and high > cut]
                    yield (
                        f"{', '.join(names[:10])}: at least {deficit:,.6g} kW of {need} can come from no stream and "
                        f"no utility. Add a {kind} utility that reaches the target, or "
                        "ease the targets or min_approach."
                    )
                    return


def _impossible_limits(table: MatchTable) -> Iterator[str]:
    problem, limits = table.problem, table.problem.limits
    needy = [stream for stream in problem.streams if stream.min_duty > 0]
    hot = sum(stream.is_hot for stream in needy)
    if limits.max_units and limits.max_units < (fewest := max(hot, len(needy) - hot)):
        yield (
            f"limits, max_units: {hot} hot and {len(needy) - hot} cold streams need at least {fewest} units, "
            f"and usually about {len(needy)}. Raise it."
        )
    for stream in needy:
        if limits.min_duty and stream.max_duty < limits.min_duty * (1 - 1e-9):
            yield f"limits, min_duty: {stream.name} has only {stream.max_duty:g} kW in all. Lower min_duty to that."
    duties = np.array([side.medium.max_duty if isinstance(side.medium, Stream) else np.inf for side in table.sides])
    for number, match in enumerate(limits.required, 1):
        pairs = table.paired(match) & table.allowed
        most = min(duties[pairs.any(axis=1)].sum(), duties[pairs.any(axis=0)].sum())
        if not pairs.any():
            yield (
                f"limits, required entry {number}: {match} is forbidden, or the hot side is not warm enough. "
                "Remove the requirement or the ban."
            )
        elif match.min_duty > most * (1 + 1e-9):
            yield f"limits, required entry {number}: {match} can pass at most {most:g} kW. Lower its min_duty."
