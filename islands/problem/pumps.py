"""A heat pump on offer. Field names are the keys of the problem file."""

import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from islands.problem import formula
from islands.problem.fields import Name, Number, Point, Positive, Selector, TemperatureRange, ascending
from islands.problem.media import Medium

MAX_HEAT_PUMPS = 50
COP_NAMES = ("t_evap", "t_cond", "lift", "carnot")
COST_NAMES = (*COP_NAMES, "heat", "power", "annuity")


def _in_names(names: tuple[str, ...]) -> AfterValidator:
    def check(text: str) -> str:
        formula.parse(text, names)
        return text

    return AfterValidator(check)


def cycle_values(evaporating: Any, condensing: Any, absolute_zero: float) -> dict[str, Any]:
    """The variables of `cop`, as numbers or as expressions. Carnot's COP is absolute t_cond over the lift."""
    lift = condensing + -1.0 * evaporating
    return {"t_evap": evaporating, "t_cond": condensing, "lift": lift, "carnot": (condensing + -absolute_zero) / lift}


class HeatPump(Medium):
    """It evaporates at one temperature and condenses at one. The search chooses both, and its size."""

    source: Selector = ("*",)
    sink: Selector = ("*",)
    cop: Annotated[str, _in_names(COP_NAMES)]
    cost: Annotated[str, _in_names(COST_NAMES)]
    power_price: Number  # per kW and year
    co2: Number = 0.0  # tonnes per kW of power and year
    evaporating_range: TemperatureRange | None = None
    condensing_range: TemperatureRange | None = None
    lift_range: Annotated[tuple[Positive, Positive], AfterValidator(ascending)] = (10.0, 100.0)
    max_heat: Annotated[float, Field(strict=True, ge=0, le=1e12)] | None = None
    plant: Name | None = None
    at: Point | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        low, high = self.temperatures(False)
        if low > high + 1e-9:
            raise ValueError(
                "no lift within lift_range leads from evaporating_range to condensing_range. Widen one of the three."
            )
        return self

    def temperatures(self, condensing: bool) -> tuple[float, float]:
        """The range of one side, as the other's and the lift narrow it."""
        cold, hot = (given or (-math.inf, math.inf) for given in (self.evaporating_range, self.condensing_range))
        least, most = self.lift_range
        if condensing:
            return max(hot[0], cold[0] + least), min(hot[1], cold[1] + most)
        return max(cold[0], hot[0] - most), min(cold[1], hot[1] - least)

    @property
    def cop_term(self) -> formula.Term:
        return formula.parse(self.cop, COP_NAMES)

    @property
    def cost_term(self) -> formula.Term:
        return formula.parse(self.cost, COST_NAMES)

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.name, self.plant) if self.plant else (self.name,)

    @property
    def position(self) -> Point | None:
        return self.at
