"""Where a heat pump belongs on the grand composite curve, and what it could save there at best."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from islands.problem import formula
from islands.problem.cascade import Mix
from islands.problem.model import Situation
from islands.problem.pump_faults import allows, cycle_at, machine_cost
from islands.problem.pumps import HeatPump

LEVELS = 30  # tried on each side, besides as many corners of the curve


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
    found = (_best_place(now, pump, np.array(grand), mean_price(True), mean_price(False)) for pump in pumps)
    return tuple(filter(None, found))


def _best_place(now: Situation, pump: HeatPump, grand: np.ndarray, hot: float, cold: float) -> Placement | None:
    problem, (heats, levels) = now.problem, grand.T
    shift, found = problem.contribution(pump), []
    corners = levels[:: -(-len(levels) // LEVELS)]
    tried = np.unique([*corners, *np.linspace(levels[0], levels[-1], LEVELS)])

    def room(level: float, way: int) -> float:
        """The heat that can be put in at that level (1), or taken out (-1), without starving the cascade."""
        beyond = heats[way * (levels - level) > 1e-9]
        return float(min(np.interp(level + way * 1e-7, levels, heats), beyond.min(initial=np.inf)))

    for low in np.unique(np.clip(tried - shift, *pump.temperatures(False))).tolist():
        spare, highs = room(low + shift, -1), np.clip(tried + shift, *pump.temperatures(True))
        for high in (
            np.unique(np.clip(highs, low + pump.lift_range[0], low + pump.lift_range[1])).tolist() if spare else ()
        ):
            if not (allows(pump, low, high) and (cycle := cycle_at(problem, pump, low, high)).is_sound):
                continue
            heat = min(room(high - shift, 1), spare / (1 - 1 / cycle.cop), pump.max_heat or np.inf)
            power = heat / cycle.cop
            saving = heat * hot + (heat - power) * cold - power * problem.full_power_price(pump)
            if heat > 1e-4 * heats.max() and pump.max_heat != 0:
                try:
                    cost = machine_cost(problem, pump, cycle, heat)
                except formula.FormulaError:
                    continue
                found.append(Placement(pump.name, low, high, cycle.cop, heat, power, saving, cost))
    paying = [place for place in found if place.saving > place.machine_cost]
    if paying:
        return max(paying, key=lambda place: place.saving - place.machine_cost)
    return max(found, key=lambda place: place.saving / (place.machine_cost or 1.0), default=None)
