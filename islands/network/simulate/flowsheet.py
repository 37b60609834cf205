"""A network of given areas as equations: what each unit passes, and how that sets the inlets of the others.

The unknowns are every unit's duty and, at every step of every path, the heat that the line has exchanged so far.
Those follow linearly from the duties, so only the units' own equations bend.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import brentq

from islands.network.model import Network, Unit
from islands.network.sizing import Build, Passage
from islands.problem.cycles import cycle_at
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Loop, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import LoopState, Path, PumpState, Split, unit_ids
from islands.problem.schema.pumps import HeatPump

Vector = NDArray[np.float64]


def counterflow_conductance(ua: float, cp_hot: float, cp_cold: float) -> float:
    """Duty per kelvin between the inlets of a counterflow exchanger, in kW/K (equations 3-9).

    With C the smaller flow, R = C / the larger and x = exp(-(1 - R) UA / C), it is C (1 - x) / (1 - R x).
    That tends to C NTU / (1 + NTU) for equal flows, and to UA where both sides change phase.
    """
    least, most = sorted((cp_hot, cp_cold))
    if least == math.inf:
        return ua
    gap = 1 - least / most
    if gap < 1e-12:
        return ua / (1 + ua / least)
    passed = -math.expm1(-gap * ua / least)
    return least * passed / (passed + gap * (1 - passed))


class Inlet(NamedTuple):
    """One side of a unit."""

    curve: HeatCurve
    position: int | None = None  # the unknown that holds the heat exchanged upstream; None on a utility
    share: float = 1.0  # of the line's flow
    end: float = math.inf  # the heat that it cannot pass
    utility: Utility | None = None  # if the flow follows the duty, so that it leaves at its target

    def start(self, values: Vector) -> float:
        return 0.0 if self.position is None else float(values[self.position])

    def temperature(self, values: Vector) -> float:
        """Return the temperature at which this side enters the unit."""
        return self.curve.temperature_at(self.start(values))

    def outlet(self, values: Vector, duty: float) -> float:
        """Return the temperature at which this side leaves the unit if it passes `duty`, however little that is."""
        return self.utility.target if self.utility else self.passage(self.start(values), duty).outlet

    def passage(self, start: float, duty: float) -> Passage:
        if self.utility:
            return Passage.of_utility(self.utility, duty)
        return Passage(self.curve, start, start + (self.share and duty / self.share))


@dataclass
class Exchanger:
    unit: Unit
    build: Build
    area: float
    hot: Inlet
    cold: Inlet
    least_gap: float = 0.0  # it is bypassed so far as to keep this approach
    least_ft: float = 0.0  # and this Ft
    throttle: float = 1.0

    @property
    def has_zones(self) -> bool:
        """Whether a side's curve has corners, so that the closest approach may lie inside the unit."""
        return len(self.hot.curve.pieces) + len(self.cold.curve.pieces) > 2

    def passes_at(self, values: Vector) -> float:
        """Return the duty in kW that it passes at the inlets that `values` give."""
        return self.passes(self.hot.start(values), self.cold.start(values))

    def passes(self, hot_start: float, cold_start: float) -> float:
        return self.throttle * self._could_pass(hot_start, cold_start)

    def _could_pass(self, hot_start: float, cold_start: float) -> float:
        """The duty that its area gives, as far as its streams hold it. Between streams, heat may flow backwards."""
        hot, cold = self.hot, self.cold
        gap = hot.curve.temperature_at(hot_start) - cold.curve.temperature_at(cold_start)
        most = (
            max(min((hot.end - hot_start) * hot.share, (cold.end - cold_start) * cold.share), 0.0)
            if hot.share and cold.share
            else 0.0
        )
        if not (self.area and gap and hot.share and cold.share) or (gap < 0 and None in (hot.position, cold.position)):
            return 0.0
        if self.least_gap and gap <= self.least_gap:
            return 0.0
        pieces = (*hot.curve.pieces, *cold.curve.pieces)
        if len(pieces) == 2 and self.build.arrangement == "counterflow" and not (hot.utility or cold.utility):
            u = self.build.u or 1 / sum(1 / (piece.h or math.nan) for piece in pieces)
            flows = [
                side.share / abs(piece.slope) if piece.slope else math.inf
                for side, piece in zip((hot, cold), pieces, strict=True)
            ]
            most = min(most, (gap - self.least_gap) * min(flows)) if self.least_gap else most
            return min(gap * counterflow_conductance(u * self.area, *flows), most)

        def excess(duty: float) -> float:
            size = self.build.size(duty, hot.passage(hot_start, duty), cold.passage(cold_start, duty))
            too_close = 1 - min(cut.hot - cut.cold for cut in size.cuts) / self.least_gap if self.least_gap else -1.0
            return max(1 - 2 * self.area / (self.area + size.area), too_close, self.least_ft - size.ft)

        low, high = 0.0, gap * self.area * 1e-9
        while excess(high) < 0:
            if high >= most:
                return most
            low, high = high, 16 * high
        return min(low and float(brentq(excess, low, high, xtol=abs(low) * 1e-14, maxiter=200, disp=False)), most)


class Flowsheet:
    """`network` has one period's values, whose duties are the first guess."""

    def __init__(self, problem: Problem, network: Network, areas: Sequence[float], off: Collection[str]) -> None:
        self.index = {unit.id: k for k, unit in enumerate(network.units)}
        self.guess = [value_in(unit.duty, 0) for unit in network.units]
        self.rows: list[dict[int, float]] = []  # each adds up to 0
        self.totals: dict[str, int] = {}  # by path, the unknown at its end
        self.loop_starts: dict[str, int] = {}
        self.loop_flows: dict[str, float] = {}
        self._sums: dict[int, dict[int, float]] = {}  # the unknowns that are weighted sums of earlier ones
        self._inlets: dict[tuple[str, bool], Inlet] = {}
        for stream in problem.streams:
            end = stream.max_duty if stream.ends_in_phase_change else math.inf
            line = Inlet(stream.curve, self._unknown({}, 0.0), float(stream.name not in off), end)
            self.totals[stream.name] = self._follow(network.paths.get(stream.name, ()), stream.is_hot, line)
        for state in network.loops:
            self._add_loop(problem, network, state)
        # By heat pump: its evaporators, its condensers, and the share of its heat that it takes in.
        self.pumps: dict[str, tuple[list[int], list[int], float]] = {}
        for pump in network.heat_pumps:
            self._add_pump(problem, network, pump, pump.name not in off)
        for unit, is_hot in product(network.units, (True, False)):
            name = unit.hot if is_hot else unit.cold
            if isinstance(utility := problem.media[name], Utility):
                curve = HeatCurve.straight(utility.supply, 0.0, utility.h)
                self._inlets[unit.id, is_hot] = Inlet(curve, share=float(name not in off), utility=utility)
        self.exchangers = [
            Exchanger(unit, Build.of(problem, unit), area, self._inlets[unit.id, True], self._inlets[unit.id, False])
            for unit, area in zip(network.units, areas, strict=True)
        ]

    def _unknown(self, terms: dict[int, float] | None, offset: float = 0.0) -> int:
        """A new one, equal to that weighted sum of others; or, for None, free and first guessed as `offset`."""
        self.guess.append(offset + sum(self.guess[k] * weight for k, weight in (terms or {}).items()))
        if terms is not None:
            self.rows.append(terms | {len(self.guess) - 1: -1.0})
            self._sums[len(self.guess) - 1] = terms
        return len(self.guess) - 1

    def values_at(self, duties: Vector, colds: Vector) -> Vector:
        """Return all unknowns, given each unit's duty and each loop's cold temperature."""
        values = [*duties.tolist(), *[0.0] * (len(self.guess) - len(duties))]
        for (name, start), cold in zip(self.loop_starts.items(), colds.tolist(), strict=True):
            values[start] = self.loop_flows[name] * cold
        for unknown, terms in self._sums.items():
            values[unknown] = sum(weight * values[other] for other, weight in terms.items())
        return np.array(values)

    def _follow(self, path: Path, is_hot: bool, line: Inlet) -> int:
        """Note each unit's inlet, and return the unknown at the end of the path."""
        position = line.position
        assert position is not None
        for step in path:
            line, inside = line._replace(position=position), [self.index[label] for label in unit_ids((step,))]
            if isinstance(step, str):
                self._inlets[step, is_hot] = line
            for branch in step.split if isinstance(step, Split) else ():
                fraction, duty = value_in(branch.fraction, 0), sum(self.guess[k] for k in inside)
                if duty and len(line.curve.pieces) == 1 and not line.curve.pieces[0].slope:
                    # Where the temperature never changes, a file's fractions need not match its duties.
                    fraction = sum(self.guess[self.index[label]] for label in unit_ids(branch.path)) / duty

                self._follow(branch.path, is_hot, line._replace(share=line.share * fraction))
            position = self._unknown({position: 1.0} | dict.fromkeys(inside, line.share and 1 / line.share))
        return position

    def _add_loop(self, problem: Problem, network: Network, state: LoopState) -> None:
        """Heat is counted from a temperature of zero: upwards along the source, downwards along the sink."""
        loop, cp = problem.media[state.name], value_in(state.cp, 0)
        assert isinstance(loop, Loop)
        source, sink = (network.paths.get(name, ()) for name in (loop.source_path, loop.sink_path))
        self.loop_flows[loop.name] = cp
        start = self.loop_starts[loop.name] = self._unknown(None, cp * value_in(state.cold, 0))
        heated = self._follow(
            source, False, Inlet(HeatCurve.straight(0.0, cp and 1 / cp, loop.h), start, float(cp > 0))
        )
        back = self._unknown({heated: -1.0})
        cooled = self._follow(sink, True, Inlet(HeatCurve.straight(0.0, cp and -1 / cp, loop.h), back, float(cp > 0)))
        self.totals[loop.name] = heated
        self.rows.append({cooled: 1.0, start: 1.0})

    def _add_pump(self, problem: Problem, network: Network, state: PumpState, is_on: bool) -> None:
        """It holds both its temperatures."""
        pump, levels = problem.media[state.name], (value_in(state.evaporating, 0), value_in(state.condensing, 0))
        assert isinstance(pump, HeatPump)
        cop = cycle_at(problem, pump, *levels).cop if levels[1] > levels[0] else math.nan
        sides: tuple[list[int], list[int]] = [], []
        for (k, unit), is_hot in product(enumerate(network.units), (False, True)):
            if (unit.hot if is_hot else unit.cold) == pump.name:
                curve = HeatCurve.straight(levels[is_hot], 0.0, pump.h)
                self._inlets[unit.id, is_hot] = Inlet(curve, share=float(is_on and cop > 1))
                sides[is_hot].append(k)
        self.pumps[pump.name] = (*sides, 1 - 1 / cop if cop > 1 else 0.5)

    @property
    def pump_balances(self) -> list[dict[int, float]]:
        """Each adds up to 0."""
        return [dict.fromkeys(cold, 1.0) | dict.fromkeys(hot, -share) for cold, hot, share in self.pumps.values()]

    def matrix(self, rows: Sequence[dict[int, float]], columns: int = 0) -> Any:
        entries = [(weight, row, column) for row, terms in enumerate(rows) for column, weight in terms.items()]
        weights, *places = zip(*entries, strict=True) if entries else ((), (), ())
        return sparse.csr_array((weights, tuple(places)), (len(rows), columns or len(self.guess)))

    def passed(self, values: Vector) -> Vector:
        return np.array([unit.passes_at(values) for unit in self.exchangers])

    def slopes(self, values: Vector, passed: Vector) -> Any:
        """Of each unit's duty less what it passes, by the unknowns."""
        rows = []
        for k, unit in enumerate(self.exchangers):
            hot, cold, row = unit.hot.start(values), unit.cold.start(values), {k: 1.0}
            nudge = 1e-6 * (abs(passed[k]) or 1.0)
            if unit.hot.position is not None:
                row[unit.hot.position] = (passed[k] - unit.passes(hot + nudge, cold)) / nudge
            if unit.cold.position is not None:
                row[unit.cold.position] = (passed[k] - unit.passes(hot, cold + nudge)) / nudge
            rows.append(row)
        return self.matrix(rows)
