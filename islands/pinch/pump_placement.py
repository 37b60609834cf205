"""Where a heat pump belongs on the grand composite curve, and what it could save there at best."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from islands.pinch.cascade import Mix
from islands.problem.cycles import allows, cycle_at, machine_cost
from islands.problem.physics import formula
from islands.problem.schema.model import Situation
from islands.problem.schema.pumps import HeatPump

LEVELS = 30  # temperatures that are tried first on each side, besides as many corners of the curve
NARROWINGS = 16  # then the span round the best of them is halved this often
LEAST_HEAT = 1e-4  # of the curve's widest point; a smaller pump is none


@dataclass(frozen=True)
class Placement:
    """Of one pump alone. It ignores selectors and exchangers, and draws on and heats only streams."""

    name: str
    evaporating: float
    condensing: float
    cop: float
    heat: float  # kW
    power: float
    saving: float  # on utilities, less the power, per year and with CO₂; negative if it cannot pay
    machine_cost: float  # per year


def placements(now: Situation, grand: Sequence[tuple[float, float]], mix: Mix | None) -> tuple[Placement, ...]:
    """`grand` has (heat, shifted temperature), coldest first. What a pump displaces is priced as in the mix."""

    def mean_price(is_hot: bool) -> float:
        loads = [(now.problem.full_price(u), mix.loads[u.name]) for u in now.utilities if mix and u.is_hot == is_hot]
        if total := sum(load for _, load in loads):
            return sum(price * load for price, load in loads) / total
        return max(min((now.problem.full_price(u) for u in now.utilities if u.is_hot == is_hot), default=0.0), 0.0)

    pumps = (pump for pump in now.problem.heat_pumps if pump.name not in now.off)
    found = (_Placer(now, pump, np.array(grand), mean_price(True), mean_price(False)).best() for pump in pumps)
    return tuple(filter(None, found))


class _Placer:
    """Finds the best two temperatures for one pump. `heating_price` and `cooling_price` are of what it displaces."""

    def __init__(
        self, now: Situation, pump: HeatPump, grand: np.ndarray, heating_price: float, cooling_price: float
    ) -> None:
        self.problem, self.pump = now.problem, pump
        self.heating_price, self.cooling_price = heating_price, cooling_price
        self.heats, self.levels = grand.T
        self.shift = now.problem.contribution(pump)
        corners = self.levels[:: math.ceil(len(self.levels) / LEVELS)]
        self.first_levels = np.unique([*corners, *np.linspace(self.levels[0], self.levels[-1], LEVELS)])
        self.room = cache(self._room)

    def best(self) -> Placement | None:
        """Return the place that gains most, or if none pays, the one that comes nearest to paying."""
        temperatures = np.clip(self.first_levels - self.shift, *self.pump.temperatures(False))
        return _best_along(temperatures.tolist(), self._best_with_evaporator_at)

    def _best_with_evaporator_at(self, evaporating: float) -> Placement | None:
        if not self.room(evaporating + self.shift, -1):
            return None
        least_lift, most_lift = self.pump.lift_range
        temperatures = np.clip(self.first_levels + self.shift, *self.pump.temperatures(True))
        temperatures = np.clip(temperatures, evaporating + least_lift, evaporating + most_lift)
        return _best_along(temperatures.tolist(), lambda condensing: self._largest_at(evaporating, condensing))

    def _room(self, level: float, way: int) -> float:
        """Return the kW that can be put in at that level (1), or taken out (-1), without starving the cascade."""
        beyond = self.heats[way * (self.levels - level) > 1e-9]
        return float(min(np.interp(level + way * 1e-7, self.levels, self.heats), beyond.min(initial=np.inf)))

    def _largest_at(self, evaporating: float, condensing: float) -> Placement | None:
        """Return the largest pump that the curve has room for at these temperatures, or None if none can run there."""
        problem, pump = self.problem, self.pump
        if not allows(pump, evaporating, condensing):
            return None
        cycle = cycle_at(problem, pump, evaporating, condensing)
        if not cycle.is_sound:
            return None
        supplied = self.room(evaporating + self.shift, -1) / (1 - 1 / cycle.cop)
        heat = min(
            self.room(condensing - self.shift, 1), supplied, math.inf if pump.max_heat is None else pump.max_heat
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
    low, middle, high = tried[max(index - 1, 0)], tried[index], tried[min(index + 1, len(tried) - 1)]
    for _ in range(NARROWINGS if best else 0):
        lower, higher = (low + middle) / 2, (middle + high) / 2
        below, above = place_at(lower), place_at(higher)
        if _merit(below) > max(_merit(best), _merit(above)):
            best, middle, high = below, lower, middle
        elif _merit(above) > _merit(best):
            best, low, middle = above, middle, higher
        else:
            low, high = lower, higher
    return best
