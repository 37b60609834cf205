"""Finding the streams that nothing which they may meet is hot or cold enough to bring to their targets."""

import math
from collections.abc import Iterator

import numpy as np

from islands.problem.matches import MatchTable
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.model import Situation
from islands.problem.sides import sides_of

_TOLERANCE = 1e-9  # K


def stranded_streams(table: MatchTable, now: Situation) -> Iterator[str]:
    """Yield a complaint for each stream that cannot reach its target in that period, with the nearest miss."""
    partners = _Partners(table, now)
    for number, stream in enumerate(now.problem.streams):
        if stream.min_duty == 0 or stream.name in now.off:
            continue
        if reason := partners.why_stranded(number, stream):
            verb = "cool" if stream.is_hot else "heat"
            target = now.problem.temperature_scale.text(stream.near_target, "g")
            yield f"{stream.name}: nothing can {verb} it to {target}: {reason}"


def _direction(stream: Stream) -> int:
    """Return 1 if the stream's temperature must rise, and -1 if it must fall."""
    return -1 if stream.is_hot else 1


class _Partners:
    """What each side may meet in one period, and how far each could take a stream. Sides go by their numbers."""

    def __init__(self, table: MatchTable, now: Situation) -> None:
        self._problem = now.problem
        self._sides = sides_of(now.problem)
        allowed = table.possible_in(now) & table.allowed
        self._may_meet = allowed | allowed.T
        self._levels = np.array([self._level_of(number) for number in range(len(self._sides))])

    def _level_of(self, number: int) -> float:
        """Return a side's most useful temperature, moved by its own part of the approach.

        That is the highest for a hot side, and the lowest for a cold one.
        """
        side = self._sides[number]
        contribution = self._problem.contribution(side.medium)
        sign = 1 if side.is_hot else -1  # times a temperature, it makes the more useful one the larger
        best = sign * side.supply
        if side.only_relays:
            # A loop only passes on what its other side gets.
            other_side = number - 1 if side.is_hot else number + 1
            feeds = np.flatnonzero(self._may_meet[other_side]).tolist()
            best_feed = max((sign * self._level_of(feed) for feed in feeds), default=-math.inf)
            best = min(best, best_feed - contribution)
        return sign * (best - contribution)

    def why_stranded(self, number: int, stream: Stream) -> str:
        """Return why no partner can bring the stream to its target, and the remedy. Return "" if one can."""
        partners = np.flatnonzero(self._may_meet[number])
        beyond_target = _direction(stream) * (self._levels[partners] - stream.near_target)
        reaching = partners[beyond_target >= self._problem.contribution(stream) - _TOLERANCE]
        blocked = []
        for partner in reaching:
            utility = self._sides[partner].utility
            if utility is None or self._outlet_fits(stream, utility):
                return ""
            blocked.append(utility)
        if blocked:
            return self._explain_outlet(stream, blocked[0])
        if len(partners) == 0:
            return self._explain_level(stream, None)
        best = partners[np.argmax(_direction(stream) * self._levels[partners])]
        return self._explain_level(stream, int(best))

    def _last_outlet(self, stream: Stream, utility: Utility) -> float:
        """Return the outlet temperature at which the utility just keeps the approach to the stream's supply."""
        approach = self._problem.contribution(stream) + self._problem.contribution(utility)
        return stream.supply + _direction(stream) * approach

    def _outlet_fits(self, stream: Stream, utility: Utility) -> bool:
        return _direction(stream) * (utility.target - self._last_outlet(stream, utility)) >= -_TOLERANCE

    def _explain_outlet(self, stream: Stream, utility: Utility) -> str:
        """Explain that a utility's inlet would do, but that its outlet comes too close to the stream's supply."""
        scale = self._problem.temperature_scale
        wrong = "warm" if stream.is_hot else "cold"
        further = "less" if stream.is_hot else "more"
        return (
            f"{utility.name} enters {utility.kind} enough, but its outlet of {scale.text(utility.target, 'g')} is too "
            f"{wrong} for the stream's supply of {scale.text(stream.supply, 'g')}. "
            f"Set the target of {utility.name} to {scale.text(self._last_outlet(stream, utility), 'g')} or {further}."
        )

    def _explain_level(self, stream: Stream, best: int | None) -> str:
        """Explain that the best partner, if there is any, is not hot or cold enough."""
        problem = self._problem
        scale = problem.temperature_scale
        own = problem.contribution(stream)
        if best is None:
            approach = own + problem.min_approach / 2
            reason = "no stream, utility or loop is both allowed and able to meet it"
        else:
            partner = self._sides[best].medium
            approach = own + problem.contribution(partner)
            temperature = self._levels[best] + _direction(stream) * (approach - own)
            reason = f"the best it may meet is {partner.name}, at {scale.text(temperature, 'g')}"
        needed = stream.near_target + _direction(stream) * approach
        approach_words = "min_approach =" if approach == problem.min_approach else "an approach of"
        kind = "cold" if stream.is_hot else "hot"
        return (
            f"{reason}. With {approach_words} {approach:g} it needs {scale.text(needed, 'g')}. "
            f"Add such a {kind} utility, allow a forbidden match, or ease the target."
        )
