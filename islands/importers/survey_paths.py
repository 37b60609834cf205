"""A stream's way through its units, told from the temperatures at their ends."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from islands.problem.paths import Branch, Path, normalised

TOLERANCES = (0.15, 1.0, 3.0)  # K between two readings of one temperature; the least that explains all units counts
SAME_FLOW = 0.12
MOST_MERGED = 8  # branches, among which some may mix before the others


class Pass(NamedTuple):
    """One unit on the stream. Temperatures are counted along its way, so they rise."""

    id: str
    inlet: float
    outlet: float
    flow: float | None  # in any unit; None where it is unknown, or the temperature does not change


class _End(NamedTuple):
    path: Path
    level: float
    flow: float


def path_through(passes: Sequence[Pass], whole_flow: float | None) -> Path:
    """Units that fit nowhere come last, so that the reconciliation names them."""
    tries = []
    for tolerance in TOLERANCES:
        left = sorted(passes, key=lambda each: (each.inlet, each.outlet))
        path: Path = ()
        gaps = -1
        while left:
            path, gaps = (*path, *_follow(left, left[0].inlet, whole_flow, tolerance, True).path), gaps + 1
        tries.append((gaps, path))
    return min(tries, key=lambda found: found[0])[1]


def _is_about(flow: float | None, other: float | None) -> bool:
    return flow is None or other is None or abs(flow - other) <= SAME_FLOW * other


def _follow(left: list[Pass], level: float, flow: float | None, tolerance: float, is_trunk: bool) -> _End:
    """Take from `left` the units that follow each other from this temperature on."""
    path: Path = ()
    while starting := [each for each in left if abs(each.inlet - level) <= tolerance]:
        parts = [each for each in starting if each.flow and (flow is None or each.flow < (1 + SAME_FLOW) * flow)]
        whole = [each for each in starting if each.flow is None or (flow is not None and _is_about(each.flow, flow))]
        total = sum(each.flow or 0.0 for each in parts)
        splits = len(parts) > 1 and (_is_about(total, flow) or (is_trunk and not whole))
        if splits and all(each.flow for each in starting):
            end = _split(left, parts, level, None, tolerance)
        elif whole or (is_trunk and not _is_bypassed(left, starting[0], flow, tolerance)):
            left.remove(unit := (whole or starting)[0])
            end = _End((unit.id,), unit.outlet, unit.flow or 0.0)
        elif is_trunk:
            end = _split(left, starting[:1], level, flow, tolerance)
        else:
            break
        path, level = (*path, *end.path), end.level
    return _End(path, level, flow or 0.0)


def _is_bypassed(left: Sequence[Pass], unit: Pass, flow: float | None, tolerance: float) -> bool:
    """It has only part of the flow, and another unit begins where the two parts would mix."""
    if not (flow and unit.flow and unit.flow < flow):
        return False
    mixed = unit.inlet + (unit.outlet - unit.inlet) * unit.flow / flow
    return any(abs(other.inlet - mixed) <= tolerance for other in left if other is not unit)


def _split(
    left: list[Pass], firsts: Sequence[Pass], level: float, with_bypass_to: float | None, tolerance: float
) -> _End:
    def continued(end: _End) -> _End:
        rest = _follow(left, end.level, end.flow, tolerance, False)
        return _End((*end.path, *rest.path), rest.level, end.flow)

    for unit in firsts:
        left.remove(unit)
    ends = [continued(_End((unit.id,), unit.outlet, unit.flow or 0.0)) for unit in firsts]
    ends += [_End((), level, with_bypass_to - ends[0].flow)] if with_bypass_to else []
    while 2 < len(ends) <= MOST_MERGED:
        groups = (group for size in range(2, len(ends)) for group in combinations(ends, size))
        for group in groups:
            mixed = _mixed(group)
            is_whole = _is_about(mixed.flow, sum(end.flow for end in ends))
            if not is_whole and (longer := continued(mixed)).path != mixed.path:
                ends = [longer, *(end for end in ends if end not in group)]
                break
        else:
            break
    return _mixed(ends)


def _mixed(ends: Sequence[_End]) -> _End:
    flow = sum(end.flow for end in ends)
    split = normalised([Branch(fraction=end.flow, path=end.path) for end in ends])
    return _End((split,), sum(end.level * end.flow for end in ends) / flow, flow)
