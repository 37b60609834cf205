"""One unit of a given area: the duty that it passes, from the state of its two inlets."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from islands.network.model import Unit
from islands.network.sizing import Build, Passage
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.media import Utility

Vector = NDArray[np.float64]


def counterflow_conductance(ua: float, cp_hot: float, cp_cold: float) -> float:
    """Return the duty per kelvin between the inlets of a counterflow exchanger, in kW/K (the paper's equations 3-9).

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
    """What enters one side of a unit. `values` are those of the flowsheet's unknowns."""

    curve: HeatCurve
    position: int | None = None  # the unknown that holds the heat exchanged upstream; None where there is no path
    share: float = 1.0  # of the medium's flow; 0 while nothing flows
    end: float = math.inf  # the heat on the curve that it cannot pass
    utility: Utility | None = None  # if the flow follows the duty, so that it leaves at its target

    def start(self, values: Vector) -> float:
        """Return the heat on the curve at which this side enters the unit, in kW."""
        return 0.0 if self.position is None else float(values[self.position])

    def temperature(self, values: Vector) -> float:
        """Return the temperature at which this side enters the unit."""
        return self.curve.temperature_at(self.start(values))

    def outlet(self, values: Vector, duty: float) -> float:
        """Return the temperature at which this side leaves the unit if it passes `duty`, however little that is."""
        return self.utility.target if self.utility else self.passage(self.start(values), duty).outlet

    def passage(self, start: float, duty: float) -> Passage:
        """Return the stretch of its curve that this side goes through, if it enters at `start` and passes `duty`."""
        if self.utility:
            return Passage.of_utility(self.utility, duty)
        along_curve = duty / self.share if self.share else 0.0
        return Passage(self.curve, start, start + along_curve)

    @property
    def flow(self) -> float:
        """The heat capacity flow in kW/K, if the curve is straight. It is infinite at one temperature."""
        slope = self.curve.pieces[0].slope
        return self.share / abs(slope) if slope else math.inf


@dataclass
class Exchanger:
    """An exchanger, heater or cooler in a flowsheet, with the limits that its bypass or valve keeps it to."""

    unit: Unit
    build: Build
    area: float  # m², as if it were clean
    hot: Inlet
    cold: Inlet
    least_approach: float = 0.0  # K
    least_ft: float = 0.0
    throttle: float = 1.0  # the share that it passes of what it could

    @property
    def has_flow(self) -> bool:
        """Whether both its sides flow."""
        return bool(self.hot.share and self.cold.share)

    @property
    def has_zones(self) -> bool:
        """Whether a side's curve has corners, so that the closest approach may lie inside the unit."""
        return len(self.hot.curve.pieces) + len(self.cold.curve.pieces) > 2

    def passes_at(self, values: Vector) -> float:
        """Return the duty in kW that it passes at the inlets that `values` give."""
        return self.passes(self.hot.start(values), self.cold.start(values))

    def passes(self, hot_start: float, cold_start: float) -> float:
        """Return the duty in kW that it passes if its sides enter at these heats on their curves.

        That is what its area gives, as far as its streams hold it. Between two paths, heat may flow backwards.
        """
        hot, cold = self.hot, self.cold
        gap = hot.curve.temperature_at(hot_start) - cold.curve.temperature_at(cold_start)
        may_reverse = hot.position is not None and cold.position is not None
        if not (self.area and gap and self.has_flow) or (gap < 0 and not may_reverse):
            return 0.0
        if self.least_approach and gap <= self.least_approach:
            return 0.0
        held = max(min((hot.end - hot_start) * hot.share, (cold.end - cold_start) * cold.share), 0.0)
        if self.has_zones or self.build.arrangement != "counterflow" or hot.utility or cold.utility:
            return self.throttle * self._duty_by_search(hot_start, cold_start, gap, held)
        return self.throttle * self._duty_in_counterflow(gap, held)

    def _duty_in_counterflow(self, gap: float, most: float) -> float:
        """Return the duty between straight sides whose inlets are `gap` K apart, up to `most` kW."""
        hot, cold = self.hot, self.cold
        u = self.build.u or 1 / sum(1 / (side.curve.pieces[0].h or math.nan) for side in (hot, cold))
        if self.least_approach:
            most = min(most, (gap - self.least_approach) * min(hot.flow, cold.flow))
        return min(gap * counterflow_conductance(u * self.area, hot.flow, cold.flow), most)

    def _duty_by_search(self, hot_start: float, cold_start: float, gap: float, most: float) -> float:
        """Return the duty that just needs all the area, or just meets a limit, up to `most` kW."""

        def excess(duty: float) -> float:
            """Negative for a duty that is possible, and finite even where the temperatures cross."""
            size = self.build.size(duty, self.hot.passage(hot_start, duty), self.cold.passage(cold_start, duty))
            excesses = [1 - 2 * self.area / (self.area + size.area), self.least_ft - size.ft]
            if self.least_approach:
                excesses.append(1 - min(cut.hot - cut.cold for cut in size.cuts) / self.least_approach)
            return max(excesses)

        low = 0.0
        high = gap * self.area * 1e-9
        while excess(high) < 0:
            if high >= most:
                return most
            low = high
            high *= 16
        if not low:
            return 0.0
        return min(float(brentq(excess, low, high, xtol=abs(low) * 1e-14, maxiter=200, disp=False)), most)
