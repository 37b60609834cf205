"""A first guess at each surveyed unit's duty, from which the reconciliation starts."""

from collections.abc import Mapping

from islands.errors import InputError
from islands.problem.schema.media import Stream
from islands.tables.exchangers import SIDES, SurveyedUnit


def guess_duty(unit: SurveyedUnit, streams: Mapping[str, Stream]) -> float:
    """Return the unit's stated duty in kW, or else the one that its temperatures show. Raise InputError if none does.

    On a branch, the heat of the whole stream is too much. So where both sides show a duty, the smaller counts.
    """
    if unit.values.get("duty"):
        return float(unit.values["duty"])
    shown = []
    for side in SIDES:
        stream = streams.get(unit.values[side])
        if stream and (heat := heat_between_ends(unit, side, stream)):
            shown.append(heat)
    if not shown:
        raise InputError(f"{unit.place('duty')}: nothing shows its duty. Give that, or a stream's two temperatures.")
    return min(shown)


def heat_between_ends(unit: SurveyedUnit, side: str, stream: Stream) -> float | None:
    """Return the kW that the whole stream exchanges between the unit's two temperatures on that side.

    Return None if those are missing or equal, or if the stream changes phase, since they then say nothing of its heat.
    """
    ends = unit.ends(side)
    if not ends or ends[0] == ends[1] or stream.changes_phase:
        return None
    low, high = sorted(ends)
    within = sum(duty * _share_between(start, end, low, high) for start, end, duty, _ in stream.stretches())
    # A reading may lie a little outside the stream's range. There it is taken to keep its cp.
    below = max(min(stream.supply, stream.far_target) - low, 0)
    above = max(high - max(stream.supply, stream.far_target), 0)
    return float(within + (below + above) * stream.flow)


def _share_between(start: float, end: float, low: float, high: float) -> float:
    """Return the share of a segment from `start` to `end` that lies between the temperatures `low` and `high`."""
    if start == end:
        return 1.0 if low < start < high else 0.0
    overlap = min(high, max(start, end)) - max(low, min(start, end))
    return max(overlap, 0) / abs(start - end)
