"""Sizing in plain Python: from a unit's duty and what its two sides go through, the area that it needs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from islands.network.model import Unit
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.media import Utility
from islands.problem.schema.model import Problem


class Passage(NamedTuple):
    """The stretch of its temperature-heat curve that one side of a unit goes through.

    `start` and `stop` are kW on the curve of the whole stream. So a branch with a tenth of the flow moves along it by
    ten times its duty.
    """

    curve: HeatCurve
    start: float
    stop: float

    @classmethod
    def of_utility(cls, utility: Utility, duty: float) -> Passage:
        """Return the passage of a utility, of which each unit gets the flow that takes it from supply to target."""
        slope = (utility.target - utility.supply) / duty if duty else 0.0
        return cls(HeatCurve.straight(utility.supply, slope, utility.h), 0.0, duty)

    @property
    def inlet(self) -> float:
        return self.curve.temperature_at(self.start)

    @property
    def outlet(self) -> float:
        return self.curve.temperature_at(self.stop)

    def heat_at(self, share: float) -> float:
        """Return the heat on the curve at that share of the way from the inlet to the outlet."""
        return self.start + share * (self.stop - self.start)

    def corners(self) -> list[float]:
        """Return where the curve has a corner inside the unit, as shares of the way from the inlet to the outlet."""
        return [
            (heat - self.start) / (self.stop - self.start) for heat in self.curve.corners_between(self.start, self.stop)
        ]

    def flow(self, duty: float) -> float:
        """Return the heat capacity flow in kW/K: the duty over the change of temperature, or infinity without one."""
        change = abs(self.outlet - self.inlet)
        return abs(duty) / change if change else math.inf


class Cut(NamedTuple):
    """The two temperatures at one boundary of a zone. In a zone of a unit, both sides follow straight lines."""

    heat: float  # kW from the hot end
    hot: float
    cold: float


class Size(NamedTuple):
    """What it takes for a unit to pass its duty."""

    area: float  # infinite where no area would do
    u: float  # averaged over the area
    ft: float
    cuts: tuple[Cut, ...]


def log_mean(first: float, second: float) -> float:
    """The logarithmic mean (a - b) / ln(a / b) of two temperature differences, in K; a where they are equal."""
    if min(first, second) <= 0:
        raise ValueError("a temperature cross has no logarithmic mean")
    return first if first == second else (first - second) / math.log1p((first - second) / second)


def one_two_ft(hot_in: float, hot_out: float, cold_in: float, cold_out: float, shells: int) -> float:
    """Ft of equal 1-2 shells in series (Bowman, Mueller and Nagle 1940); 0 where they cannot do the job.

    With W = ((1 - P R) / (1 - P))^(1/N) and S = sqrt(R² + 1) / (R - 1), it is
    S ln W / ln((1 + W - S + S W) / (1 + W + S - S W)), here arranged so that R = 1 is no special case. It is 1 where a
    side keeps one temperature.
    """
    fall, rise = abs(hot_in - hot_out), abs(cold_out - cold_in)
    if not fall or not rise:
        return 1.0
    first, second = abs(hot_in - cold_out), abs(hot_out - cold_in)
    log_w = math.log(second / first) / shells
    numerator = math.hypot(fall, rise) / (shells * log_mean(first, second))
    spread, middle = numerator * (math.expm1(log_w) / log_w if log_w else 1.0), 1 + math.exp(log_w)
    return numerator / math.log1p(2 * spread / (middle - spread)) if spread < middle else 0.0


# The factor on the mean temperature difference for each `type` of a cost rule.
CORRECTIONS: dict[str, Callable[[float, float, float, float, int], float]] = {
    "counterflow": lambda *_: 1.0,
    "1-2": one_two_ft,
}


@dataclass(frozen=True)
class Build:
    """What the cost rules say of one unit."""

    u: float | None  # None where the film coefficients count
    arrangement: str  # a key of CORRECTIONS
    shells: int
    rule: int  # the number of the entry whose formula wins; 0 if there is none

    @classmethod
    def of(cls, problem: Problem, unit: Unit) -> Build:
        """Return the build of a unit. For each of u, type and formula, the last rule that gives one decides."""
        hot, cold = problem.media[unit.hot], problem.media[unit.cold]
        rules = [(number, problem.costs[number - 1]) for number in problem.costs_for(hot, cold, unit.stage)]
        return cls(
            u=next((rule.u for _, rule in rules if rule.u), None),
            arrangement=next((rule.type for _, rule in rules if rule.type), "counterflow"),
            shells=unit.shells or 1,
            rule=next((number for number, rule in rules if rule.formula), 0),
        )

    def size(self, duty: float, hot: Passage, cold: Passage) -> Size:
        """Return the area that passes `duty` kW between these two passages.

        The unit is cut into zones at the corners of both curves. Its area is the sum of Q / (U × log mean) over the
        zones, divided by Ft. A negative duty flows from the cold side to the hot one. The area is infinite if the
        temperatures cross, and NaN if a film coefficient is missing.
        """
        shares = sorted({0.0, 1.0, *hot.corners(), *(1 - share for share in cold.corners())})
        cuts = tuple(
            Cut(
                share * duty,
                hot.curve.temperature_at(hot.heat_at(share)),
                cold.curve.temperature_at(cold.heat_at(1 - share)),
            )
            for share in shares
        )
        differences = [(cut.hot - cut.cold) * math.copysign(1, duty) for cut in cuts]
        if min(differences) <= 0:
            return Size(math.inf, math.nan, 0.0, cuts)
        conductance = 0.0  # UA, in kW/K
        area = 0.0
        for (start, stop), ends in zip(pairwise(shares), pairwise(differences), strict=True):
            needed = abs(duty) * (stop - start) / log_mean(*ends)
            conductance += needed
            area += needed * self._resistance(hot, cold, (start + stop) / 2)
        ft = CORRECTIONS[self.arrangement](hot.inlet, hot.outlet, cold.inlet, cold.outlet, self.shells)
        return Size(area / ft if ft else math.inf, conductance / area if area else 0.0, ft, cuts)

    def _resistance(self, hot: Passage, cold: Passage, share: float) -> float:
        """Return 1 / U in m² K/kW, at that share of the way from the hot end."""
        if self.u:
            return 1 / self.u
        films = hot.curve.piece_at(hot.heat_at(share)).h, cold.curve.piece_at(cold.heat_at(1 - share)).h
        return sum(1 / (h or math.nan) for h in films)
