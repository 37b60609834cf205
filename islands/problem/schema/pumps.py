"""A heat pump on offer, which the search may take or leave. Field names are the keys of the problem file."""

import math
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from islands.problem.physics import formula
from islands.problem.schema.fields import About, Number, Positive, Selector, TemperatureRange, ascending, formula_in
from islands.problem.schema.media import SitedMedium
from islands.quantities import (
    CO2_FACTOR,
    ENERGY_PRICE,
    HEAT_FLOW,
    MONEY_PER_YEAR,
    RATIO,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
)

MAX_HEAT_PUMPS = 50
COP_NAMES = ("t_evap", "t_cond", "lift", "carnot")
COST_NAMES = (*COP_NAMES, "heat", "power", "annuity")
_ANY_TEMPERATURE = (-math.inf, math.inf)


def cycle_values(evaporating: Any, condensing: Any, absolute_zero: float) -> dict[str, Any]:
    """Return the variables of a `cop` formula at those temperatures, which may be numbers or expressions.

    The lift is t_cond - t_evap, in K. Carnot's COP for heating is the absolute t_cond over the lift.
    """
    # Expressions have no subtraction, so the negative is added.
    lift = condensing + -1.0 * evaporating
    carnot = (condensing + -absolute_zero) / lift
    return {"t_evap": evaporating, "t_cond": condensing, "lift": lift, "carnot": carnot}


class HeatPump(SitedMedium):
    """A heat pump that takes heat in at one evaporating temperature, and gives it out at one condensing temperature.

    The search chooses both temperatures, and the pump's size.
    """

    source: Annotated[Selector, About("Source", "The hot streams and utilities that it may take heat from.")] = ("*",)
    sink: Annotated[Selector, About("Sink", "The cold streams and utilities that it may give heat to.")] = ("*",)
    cop: Annotated[
        str,
        formula_in(COP_NAMES),
        About(
            "COP",
            "The heat that it gives over the power that it takes, as a formula in t_evap, t_cond, lift and carnot.",
            RATIO,
            example="0.45 * carnot",
        ),
    ]
    cost: Annotated[
        str,
        formula_in(COST_NAMES),
        About(
            "Yearly cost",
            "The cost of the machine, as a formula in heat, power, annuity and the variables of cop.",
            MONEY_PER_YEAR,
            example="annuity * 1200 * heat",
        ),
    ]
    power_price: Annotated[Number, About("Power", "The price of the power that drives it.", ENERGY_PRICE)]
    co2: Annotated[Number, About("CO₂", "The CO₂ that its power emits.", CO2_FACTOR)] = 0.0
    evaporating_range: Annotated[
        TemperatureRange | None,
        About("Evaporating", "The lowest and the highest temperature at which it may take heat in.", TEMPERATURE),
    ] = None
    condensing_range: Annotated[
        TemperatureRange | None,
        About(
            "Condensing",
            "The lowest and the highest temperature at which it may give heat out.",
            TEMPERATURE,
            example=(20, 125),
        ),
    ] = None
    lift_range: Annotated[
        tuple[Positive, Positive],
        AfterValidator(ascending),
        About("Lift", "The least and the most by which it may raise the temperature.", TEMPERATURE_DIFFERENCE),
    ] = (10.0, 100.0)
    max_heat: Annotated[
        Annotated[float, Field(strict=True, ge=0, le=1e12)] | None,
        About("Most heat", "The most heat that its condensers may give in all.", HEAT_FLOW),
    ] = None

    @model_validator(mode="after")
    def _ranges_fit_together(self) -> Self:
        lowest, highest = self.temperatures(condensing=False)
        if lowest > highest + 1e-9:
            raise ValueError(
                "no lift within lift_range leads from evaporating_range to condensing_range. Widen one of the three."
            )
        return self

    def temperatures(self, condensing: bool) -> tuple[float, float]:
        """Return the lowest and the highest temperature at which it can condense, or else evaporate.

        That is the side's own range, narrowed to what an allowed lift can reach from the other side's range.
        An end that nothing bounds is infinite.
        """
        cold_low, cold_high = self.evaporating_range or _ANY_TEMPERATURE
        hot_low, hot_high = self.condensing_range or _ANY_TEMPERATURE
        least_lift, most_lift = self.lift_range
        if condensing:
            return max(hot_low, cold_low + least_lift), min(hot_high, cold_high + most_lift)
        return max(cold_low, hot_low - most_lift), min(cold_high, hot_high - least_lift)

    @property
    def cop_term(self) -> formula.Term:
        """The parsed `cop` formula."""
        return formula.parse(self.cop, COP_NAMES)

    @property
    def cost_term(self) -> formula.Term:
        """The parsed `cost` formula."""
        return formula.parse(self.cost, COST_NAMES)
