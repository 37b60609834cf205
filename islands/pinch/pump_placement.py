"""Where a heat pump belongs on the grand composite curve, and what it could save there at best."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from islands.pinch.cascade import Mix
from islands.pinch.spans import Curve
from islands.problem.cycles import allows, cycle_at, machine_cost
from islands.problem.physics import formula
from islands.problem.schema.model import Situation
from islands.problem.schema.pumps import HeatPump

LEVELS = 30  # temperatures that are tried first on each side, besides as many corners of the curve
NARROWINGS = 16  # then the span round the best of them is halved this often
LEAST_HEAT = 1e-4  # of the curve's widest point; a smaller pump is none
_PUT_IN = 1
_TAKEN_OUT = -1


@dataclass(frozen=True)
class Placement:
    """The best place of one heat pump, if it were the only one.

    It ignores the pump's `source` and `sink` and the cost of its exchangers, and lets it meet only streams.
    """

    name: str
    evaporating: float
    condensing: float
    cop: float
    heat: float  # kW
    power: float
    saving: float  # on utilities, less the power, per year and with CO₂; negative if it cannot pay
    machine_cost: float  # per year


def placements(now: Situation, grand: Curve, mix: Mix | None) -> tuple[Placement, ...]:
    """Return the best place on the grand composite curve `grand` for each pump that has one in that period.

    The heating and cooling that a pump displaces are priced as in `mix`, the cheapest mix of utilities.
    """
    heating_price = _mean_price(now, mix, is_hot=True)
    cooling_price = _mean_price(now, mix, is_hot=False)
    pumps = [pump for pump in now.problem.heat_pumps if pump.name not in now.off]
    places = [_Placer(now, pump, np.array(grand), heating_price, cooling_price).best() for pump in pumps]
    return tuple(place for place in places if place)


def _mean_price(now: Situation, mix: Mix | None, *, is_hot: bool) -> float:
    """Return what one kW of heating or cooling costs a year in the mix.

    If the mix has none, return the price of the cheapest such utility, but never a credit.
    """
    prices = {utility.name: now.problem.full_price(utility) for utility in now.utilities if utility.is_hot == is_hot}
    if mix:
        total = sum(mix.loads[name] for name in prices)
        if total:
            return sum(price * mix.loads[name] for name, price in prices.items()) / total
    return max(min(prices.values(), default=0.0), 0.0)


class _Placer:
    """Finds the best two temperatures for one pump. `heating_price` and `cooling_price` are of what it displaces."""

    def __init__(
        self, now: Situation, pump: HeatPump, grand: np.ndarray, heating_price: float, cooling_price: float
    ) -> None:
        self.problem = now.problem
        self.pump = pump
        self.heating_price = heating_price
        self.cooling_price = cooling_price
        self.heats, self.levels = grand.T
        self.shift = now.problem.contribution(pump)
        corners = self.levels[:: math.ceil(len(self.levels) / LEVELS)]
        self.first_levels = np.unique([*corners, *np.linspace(self.levels[0], self.levels[-1], LEVELS)])
        self.room = cache(self._room)

    def best(self) -> Placement | None:
        """Return the place that gains most, or if none pays, the one that comes nearest to paying."""
        temperatures = np.clip(self.first_levels - self.shift, *self.pump.temperatures(condensing=False))
        return _best_along(temperatures.tolist(), self._best_with_evaporator_at)

    def _best_with_evaporator_at(self, evaporating: float) -> Placement | None:
        if not self.room(evaporating + self.shift, _TAKEN_OUT):
            return None
        least_lift, most_lift = self.pump.lift_range
        temperatures = np.clip(self.first_levels + self.shift, *self.pump.temperatures(condensing=True))
        temperatures = np.clip(temperatures, evaporating + least_lift, evaporating + most_lift)
        return _best_along(temperatures.tolist(), lambda condensing: self._largest_at(evaporating, condensing))

    def _room(self, level: float, way: int) -> float:
        """Return the kW that can be put in or taken out at that shifted temperature, without starving the cascade."""
        beyond = self.heats[way * (self.levels - level) > 1e-9]
        return float(min(np.interp(level + way * 1e-7, self.levels, self.heats), beyond.min(initial=np.inf)))

    def _largest_at(self, evaporating: float, condensing: float) -> Placement | None:
        """Return the largest pump that the curve has room for at these temperatures, or None if none can run there."""
        problem = self.problem
        pump = self.pump
        if not allows(pump, evaporating, condensing):
            return None
        cycle = cycle_at(problem, pump, evaporating, condensing)
        if not cycle.is_sound:
            return None
        supplied = self.room(evaporating + self.shift, _TAKEN_OUT) / (1 - 1 / cycle.cop)
        heat = min(
            self.room(condensing - self.shift, _PUT_IN), supplied, math.inf if pump.max_heat is None else pump.max_heat
        )
        if heat <= LEAST_HEAT * self.heats.max():
            return None
        power = heat / cycle.cop
        displaced = heat * self.heating_price + (heat - power) * self.cooling_price
        try:
            cost = machine_cost(problem, pump, cycle, heat)
        except formula.FormulaError:
            return None
        saving = displaced - power * problem.full_power_price(pump)
        return Placement(pump.name, evaporating, condensing, cycle.cop, heat, power, saving, cost)


def _merit(place: Placement | None) -> tuple[int, float]:
    """Rank places that pay by their gain, and below them the others by their saving over their cost."""
    if place is None:
        return 0, 0.0
    if place.saving > place.machine_cost:
        return 2, place.saving - place.machine_cost
    return 1, place.saving / (place.machine_cost or 1.0)


def _best_along(temperatures: Iterable[float], place_at: Callable[[float], Placement | None]) -> Placement | None:
    """Return the best place over one temperature: the best of those given, or a better one between its neighbours."""
    tried = sorted(set(temperatures))
    places = [place_at(temperature) for temperature in tried]
    index = max(range(len(tried)), key=lambda index: _merit(places[index]))
    best = places[index]
    if best is None:
        return None
    low = tried[max(index - 1, 0)]
    middle = tried[index]
    high = tried[min(index + 1, len(tried) - 1)]
    for _ in range(NARROWINGS):
        lower = (low + middle) / 2
        higher = (middle + high) / 2
        below = place_at(lower)
        above = place_at(higher)
        if _merit(below) > max(_merit(best), _merit(above)):
            best = below
            middle, high = lower, middle
        elif _merit(above) > _merit(best):
            best = above
            low, middle = middle, higher
        else:
            low, high = lower, higher
    return best
