"""A stream's path through its units, traced from the temperatures at their ends.

A unit follows another if its inlet is that one's outlet. Units with one inlet, whose flows add up to the stream's, are
branches of a split. A unit with too little flow has a bypass, if another unit begins where the two parts would mix.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from islands.problem.schema.paths import Branch, Path, normalised

TOLERANCES = (0.15, 1.0, 3.0)  # K between two readings of one temperature; the least that explains most counts
SAME_FLOW = 0.12  # the relative difference up to which two flows count as the same
MOST_BRANCHES_REGROUPED = 8  # of a split, among which some may mix before the others


class Passage(NamedTuple):
    """The stream's passage through one unit. A hot stream's temperatures are negated, so that they always rise."""

    id: str
    inlet: float
    outlet: float
    flow: float | None  # in any unit; None where it is unknown, or the temperature does not change


class _Traced(NamedTuple):
    """A part of the path, with the temperature and the flow at its end."""

    path: Path
    outlet: float
    flow: float


def trace_path(passages: Sequence[Passage], whole_flow: float | None) -> Path:
    """Return the path that explains the passages with the fewest breaks. `whole_flow` is the stream's, if known.

    Units that fit nowhere come last, so that the reconciliation names their readings.
    """
    attempts = [_Tracer(passages, tolerance).pieces(whole_flow) for tolerance in TOLERANCES]
    pieces = min(attempts, key=len)
    return tuple(step for piece in pieces for step in piece)


def _is_about(flow: float | None, other: float | None) -> bool:
    """Return whether two flows could be the same. An unknown one could be any."""
    return flow is None or other is None or abs(flow - other) <= SAME_FLOW * other


def _mixed(branches: Sequence[_Traced]) -> _Traced:
    """Return the split that has these branches, up to where they have mixed again."""
    flow = sum(branch.flow for branch in branches)
    split = normalised([Branch(fraction=branch.flow, path=branch.path) for branch in branches])
    return _Traced((split,), sum(branch.outlet * branch.flow for branch in branches) / flow, flow)


class _Tracer:
    """One attempt, in which temperatures within `tolerance` are the same. Each passage is placed once."""

    def __init__(self, passages: Sequence[Passage], tolerance: float) -> None:
        self.unplaced = sorted(passages, key=lambda passage: (passage.inlet, passage.outlet))
        self.tolerance = tolerance

    def pieces(self, whole_flow: float | None) -> list[Path]:
        """Return the unbroken pieces of the path. There is just one if the temperatures explain all units."""
        pieces = []
        while self.unplaced:
            pieces.append(self._follow(self.unplaced[0].inlet, whole_flow, is_whole_stream=True).path)
        return pieces

    def _follow(self, temperature: float, flow: float | None, is_whole_stream: bool) -> _Traced:
        """Place the units that follow each other from that temperature on, in the whole stream or in one branch."""
        path: Path = ()
        while step := self._next_step(temperature, flow, is_whole_stream):
            path += step.path
            temperature = step.outlet
        return _Traced(path, temperature, flow or 0.0)

    def _next_step(self, temperature: float, flow: float | None, is_whole_stream: bool) -> _Traced | None:
        """Place the unit or the split that begins at that temperature. Return None if nothing fits there."""
        starting = self._starting_at(temperature)
        if not starting:
            return None
        within_flow = [p for p in starting if p.flow and (flow is None or p.flow < (1 + SAME_FLOW) * flow)]
        with_all_flow = [p for p in starting if p.flow is None or (flow is not None and _is_about(p.flow, flow))]
        if len(within_flow) > 1 and all(passage.flow for passage in starting):
            add_up = _is_about(sum(passage.flow or 0.0 for passage in within_flow), flow)
            if add_up or (is_whole_stream and not with_all_flow):
                return self._rejoined(self._branches(within_flow))
        if with_all_flow:
            return self._place(with_all_flow[0])
        if not is_whole_stream:  # the branch ends here, and those units belong to another
            return None
        first = starting[0]
        if flow and self._is_bypassed(first, flow):
            (branch,) = self._branches([first])
            bypass = _Traced((), temperature, flow - branch.flow)
            return _mixed([branch, bypass])
        return self._place(first)

    def _starting_at(self, temperature: float) -> list[Passage]:
        return [passage for passage in self.unplaced if abs(passage.inlet - temperature) <= self.tolerance]

    def _place(self, passage: Passage) -> _Traced:
        self.unplaced.remove(passage)
        return _Traced((passage.id,), passage.outlet, passage.flow or 0.0)

    def _is_bypassed(self, passage: Passage, flow: float) -> bool:
        """Return whether the unit has only part of the flow, and another begins where the two parts would mix."""
        if not passage.flow or passage.flow >= flow:
            return False
        mixed = passage.inlet + (passage.outlet - passage.inlet) * passage.flow / flow
        return any(other is not passage for other in self._starting_at(mixed))

    def _branches(self, firsts: Sequence[Passage]) -> list[_Traced]:
        """Place the branches that begin with these units. All are placed first, so that no branch takes another's."""
        beginnings = [self._place(passage) for passage in firsts]
        return [self._continued(beginning) for beginning in beginnings]

    def _continued(self, branch: _Traced) -> _Traced:
        """Return the branch with all units that follow it at its own flow."""
        rest = self._follow(branch.outlet, branch.flow, is_whole_stream=False)
        return _Traced(branch.path + rest.path, rest.outlet, branch.flow)

    def _rejoined(self, branches: list[_Traced]) -> _Traced:
        """Return the split with these branches. Some of them may mix, and pass further units, before the rest join."""
        while 2 < len(branches) <= MOST_BRANCHES_REGROUPED:
            regrouped = self._with_early_mix(branches)
            if regrouped is None:
                break
            branches = regrouped
        return _mixed(branches)

    def _with_early_mix(self, branches: list[_Traced]) -> list[_Traced] | None:
        """Find some branches whose mixture passes a further unit. Return the branches with those as one, or None."""
        whole_flow = sum(branch.flow for branch in branches)
        for size in range(2, len(branches)):
            for group in combinations(branches, size):
                mixed = _mixed(group)
                if _is_about(mixed.flow, whole_flow):  # a unit after that could as well follow the whole split
                    continue
                longer = self._continued(mixed)
                if longer.path != mixed.path:
                    return [longer, *(branch for branch in branches if branch not in group)]
        return None
