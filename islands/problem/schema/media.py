"""Streams, utilities and loops. Whatever flows through one side of a unit is called a medium.

Field names are the keys of the problem file. The fourth kind of medium, the heat pump, has a module of its own.
"""

import math
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from islands.problem.physics import formula
from islands.problem.physics.curve import HeatCurve, Piece
from islands.problem.physics.hydraulics import Hydraulics, hydraulics
from islands.problem.schema.fields import (
    About,
    Approach,
    Count,
    Entry,
    Kind,
    LoopFormula,
    Name,
    NonNegative,
    Number,
    Overshoot,
    Point,
    Positive,
    Selector,
    Temperature,
    TemperatureRange,
    UnitKind,
    as_range,
    ascending,
)
from islands.quantities import (
    CO2_FACTOR,
    COUNT,
    DENSITY,
    ELECTRICITY_PRICE,
    ENERGY_PRICE,
    FILM_COEFFICIENT,
    HEAT_CAPACITY_FLOW,
    HEAT_FLOW,
    LENGTH,
    MONEY_PER_YEAR,
    OPERATING_HOURS,
    SHARE,
    SPECIFIC_HEAT,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    VISCOSITY,
)

MAX_SEGMENTS = 5000  # of one stream
HOURS_IN_A_LEAP_YEAR = 8784
_DUTY_TOLERANCE = 0.005  # relative, where a stream gives both cp and duty
_HYDRAULIC_KEYS = ("length", "density", "heat_capacity", "viscosity", "pump_efficiency", "electricity_price", "hours")


class Medium(Entry):
    """Whatever can flow through one side of a unit: a stream, a utility, a loop or a heat pump's working fluid."""

    name: Annotated[Name, About("Name", "The name by which rules, networks and reports refer to it.")]
    h: Annotated[
        Positive | None,
        About(
            "h",
            "The film coefficient. It may be left out where cost rules give u for all its matches.",
            FILM_COEFFICIENT,
            example=1,
        ),
    ] = None
    dt_contribution: Annotated[
        Approach | None,
        About(
            "Share of the approach",
            "Its part of the approach, in place of half of min_approach. A unit needs the sum of its two sides' parts.",
            TEMPERATURE_DIFFERENCE,
            since=2,
        ),
    ] = None

    @property
    def labels(self) -> tuple[str, ...]:
        """The words by which a selector may pick it: its name, and then its plant if it has one."""
        return (self.name,)

    def selected_by(self, selector: Selector) -> bool:
        """Return whether any pattern of the selector fits one of its labels, exactly or as a glob.

        `Problem.selects` is stricter: it does not read a pattern as a glob if that is the exact name of something.
        """
        return any(label == pattern or fnmatchcase(label, pattern) for label in self.labels for pattern in selector)

    @property
    def position(self) -> Point | None:
        """Its coordinates in m, or None if it has none."""
        return None

    @property
    def resistance(self) -> float:
        """The film resistance 1 / h in m² K/kW, or NaN if it has no film coefficient."""
        return 1 / (self.h or math.nan)


class SitedMedium(Medium):
    """A medium with a place on the site. That is any but a loop, which runs from one place to another."""

    plant: Annotated[
        Name | None, About("Plant", "The plant that it belongs to. A rule can select a whole plant by this name.")
    ] = None
    at: Annotated[
        Point | None,
        About("Position", "Its two or three coordinates, for distance in cost formulas and for the site plan.", LENGTH),
    ] = None

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.name, self.plant) if self.plant else (self.name,)

    @property
    def position(self) -> Point | None:
        return self.at


class Segment(Entry):
    """A part of a stream with one heat capacity flow, or one phase change. It begins where the one before it ends."""

    target: Annotated[Temperature, About("Target", "The temperature at which the segment ends.", TEMPERATURE)]
    cp: Annotated[
        Positive | None, About("CP", "The heat capacity flow in the segment. Give this or duty.", HEAT_CAPACITY_FLOW)
    ] = None
    duty: Annotated[
        Positive | None, About("Duty", "The heat that the segment gives or takes. Give this or cp.", HEAT_FLOW)
    ] = None
    h: Annotated[
        Positive | None, About("h", "The film coefficient in the segment, in place of the stream's.", FILM_COEFFICIENT)
    ] = None

    @model_validator(mode="after")
    def _has_either_cp_or_duty(self) -> Self:
        if (self.cp is None) == (self.duty is None):
            has = "neither cp nor duty" if self.cp is None else "both cp and duty"
            raise ValueError(
                f"this segment has {has}. Give one of them: cp in {HEAT_CAPACITY_FLOW.unit}, "
                f"or duty in {HEAT_FLOW.unit}."
            )
        return self


class Stretch(NamedTuple):
    """A segment, or a whole stream that has none, with both its temperatures and its duty worked out."""

    inlet: float
    outlet: float
    duty: float  # kW
    h: float | None  # kW/(m² K)


class Stream(SitedMedium):
    """A process stream, which must be cooled (a hot stream) or heated (a cold one) from its supply to its target.

    `target` is always held as a range. The two ends of a fixed target are equal.
    """

    supply: Annotated[Temperature, About("Supply", "The temperature at which the stream is available.", TEMPERATURE)]
    target: Annotated[
        Annotated[TemperatureRange, BeforeValidator(as_range)] | None,
        About("Target", "The temperature that it must reach, or a range in which any outlet will do.", TEMPERATURE),
    ] = None
    cp: Annotated[
        Positive | None,
        About("CP", "The heat capacity flow: mass flow times specific heat. Give this or duty.", HEAT_CAPACITY_FLOW),
    ] = None
    duty: Annotated[
        Positive | None,
        About("Duty", "The heat that it gives or takes from supply to target. Give this or cp.", HEAT_FLOW),
    ] = None
    kind: Annotated[
        Kind | None,
        About("Kind", "Whether it is hot or cold. Only a stream that condenses or boils at one temperature needs it."),
    ] = None
    segments: Annotated[
        Annotated[tuple[Segment, ...], Field(min_length=1, max_length=MAX_SEGMENTS)] | None,
        About(
            "Segments",
            "The parts of a stream whose cp varies, in the order of flow. They replace target, cp and duty.",
            since=2,
        ),
    ] = None
    max_overshoot: Annotated[
        Overshoot | None,
        About(
            "Most overshoot",
            "How far a branch of this stream may run past the target before it mixes with the others.",
            TEMPERATURE_DIFFERENCE,
            since=2,
        ),
    ] = None
    max_branches: Annotated[
        Count | None,
        About("Most branches", "The most branches side by side on this stream, in place of the limit.", COUNT, since=3),
    ] = None
    max_units: Annotated[
        Count | None,
        About("Most units", "The most units on this stream, heaters and coolers included.", COUNT, since=3),
    ] = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.segments:
            self._check_segments(self.segments)
        elif self.target is None:
            raise ValueError("its target is missing. Give target, or segments.")
        elif self.changes_phase:
            self._check_phase_change()
        else:
            self._check_temperature_change(*self.target)
        return self

    def _check_segments(self, segments: tuple[Segment, ...]) -> None:
        if given := [key for key in ("target", "cp", "duty") if getattr(self, key) is not None]:
            raise ValueError(f"segments replace {' and '.join(given)}. Remove one or the other.")
        start = self.supply
        for number, segment in enumerate(segments, 1):
            end = segment.target
            if start == end and segment.cp:
                raise ValueError(f"segment {number} stays at {end:g}, so it changes phase. Give it a duty, and no cp.")
            cools_down = end < start
            if start != end and cools_down != self.is_hot:
                raise ValueError(
                    f"segment {number} runs backwards, from {start:g} to {end:g}, in a "
                    f"{'hot' if self.is_hot else 'cold'} stream. List the segments in the order of flow."
                )
            start = end
        if self.changes_phase and self.kind is None:
            raise ValueError('all its segments keep one temperature. Give it kind = "hot" or "cold".')

    def _check_phase_change(self) -> None:
        if self.duty is None or self.kind is None or self.cp is not None:
            raise ValueError(
                'supply equals target, so it condenses or boils. Give it a duty and kind = "hot" or "cold", and no cp.'
            )

    def _check_temperature_change(self, lowest_target: float, highest_target: float) -> None:
        if lowest_target < self.supply < highest_target:
            raise ValueError("its supply lies inside its target range. Remove the stream or move the range.")
        if self.cp is None and lowest_target < highest_target:
            raise ValueError(f"give cp ({HEAT_CAPACITY_FLOW.unit}): a target range needs it.")
        if self.cp is None and self.duty is None:
            raise ValueError(f"give cp ({HEAT_CAPACITY_FLOW.unit}) or duty ({HEAT_FLOW.unit}).")
        cools_down = self.supply > lowest_target
        if self.kind and (self.kind == "hot") != cools_down:
            raise ValueError(f"it is marked {self.kind}, but its temperatures say otherwise. Correct either.")
        if self.cp and self.duty and not math.isclose(self.duty, self.max_duty, rel_tol=_DUTY_TOLERANCE):
            raise ValueError(
                f"cp and duty disagree: cp gives {HEAT_FLOW.text(self.max_duty, 'g')}, "
                f"duty says {HEAT_FLOW.text(self.duty, 'g')}. Keep only the right one."
            )

    @property
    def target_range(self) -> tuple[float, float]:
        """The lowest and the highest acceptable outlet temperature."""
        if self.segments:
            return self.segments[-1].target, self.segments[-1].target
        return self.target or (self.supply, self.supply)

    @property
    def changes_phase(self) -> bool:
        """Whether it condenses or boils all the way, and so keeps one temperature."""
        return self.target_range == (self.supply, self.supply)

    @property
    def is_hot(self) -> bool:
        """Whether it gives heat."""
        if self.kind:
            return self.kind == "hot"
        return self.supply > self.target_range[0]

    @property
    def near_target(self) -> float:
        """The acceptable outlet temperature that is nearest to the supply, and so takes the least heat."""
        lowest, highest = self.target_range
        return highest if self.is_hot else lowest

    @property
    def far_target(self) -> float:
        """The acceptable outlet temperature that is farthest from the supply, and so takes the most heat."""
        lowest, highest = self.target_range
        return lowest if self.is_hot else highest

    @property
    def flow(self) -> float:
        """The mean heat capacity flow in kW/K. It is infinite if the stream keeps one temperature."""
        if self.changes_phase:
            return math.inf
        return self.cp or self.max_duty / abs(self.supply - self.far_target)

    @property
    def min_duty(self) -> float:
        """The heat in kW that it must exchange, to reach `near_target`."""
        if self.cp:
            return self.cp * abs(self.supply - self.near_target)
        return self.max_duty

    @cached_property
    def max_duty(self) -> float:
        """The heat in kW that it may exchange, to reach `far_target`."""
        return sum(stretch.duty for stretch in self.stretches())

    def stretches(self) -> Iterator[Stretch]:
        """Yield each segment in the order of flow, or else the whole stream as far as `far_target`."""
        inlet = self.supply
        for part in self.segments or (self,):
            outlet = part.target if isinstance(part, Segment) else self.far_target
            duty = part.cp * abs(outlet - inlet) if part.cp else part.duty
            yield Stretch(inlet, outlet, duty or 0.0, part.h or self.h)
            inlet = outlet

    @cached_property
    def curve(self) -> HeatCurve:
        """Its temperature against the heat that it has exchanged since its supply."""
        pieces = []
        heat = 0.0
        for stretch in self.stretches():
            slope = (stretch.outlet - stretch.inlet) / stretch.duty
            pieces.append(Piece(heat, stretch.inlet, slope, stretch.h))
            heat += stretch.duty
        return HeatCurve(pieces)

    @property
    def ends_in_phase_change(self) -> bool:
        """Whether its last segment keeps one temperature.

        No branch may then run past the target, since the problem does not say what the cp would be there.
        """
        return self.curve.pieces[-1].slope == 0

    @property
    def resistance(self) -> float:
        """The film resistance 1 / h in m² K/kW, averaged over the duty. It is NaN if any segment lacks its h."""
        return sum(stretch.duty / (stretch.h or math.nan) for stretch in self.stretches()) / self.max_duty


class Utility(SitedMedium):
    """Heating or cooling that is bought, such as steam or cooling water. Each unit gets a flow of its own."""

    supply: Annotated[
        Temperature, About("Supply", "The temperature at which the utility enters a heater or cooler.", TEMPERATURE)
    ]
    kind: Annotated[Kind, About("Kind", "Whether it is hot and heats streams, or is cold and cools them.")]
    target: Annotated[Temperature, About("Target", "The temperature at which it leaves.", TEMPERATURE)]
    price: Annotated[
        Number, About("Price", "What it costs. A negative price is a credit, as for raising steam.", ENERGY_PRICE)
    ]
    max_duty: Annotated[
        NonNegative | None,
        About("Capacity", "The most heat that all its units together may pass, in each period.", HEAT_FLOW, since=2),
    ] = None
    co2: Annotated[Number, About("CO₂", "The CO₂ that its use emits.", CO2_FACTOR, since=2)] = 0.0

    @model_validator(mode="after")
    def _runs_the_right_way(self) -> Self:
        cools_down = self.supply > self.target
        if self.supply != self.target and self.is_hot != cools_down:
            change = "cool down" if self.is_hot else "warm up"
            raise ValueError(f"a {self.kind} utility must {change}. Swap supply and target, or correct kind.")
        return self

    @property
    def is_hot(self) -> bool:
        """Whether it gives heat."""
        return self.kind == "hot"


class Loop(Medium):
    """A heat recovery loop: a fluid that circulates between hot streams (its source) and cold ones (its sink).

    The search chooses its flow and temperatures. It is costed either by a formula, or as pipes and pumps.
    """

    source: Annotated[Selector, About("Source", "The hot streams that may heat the loop.")] = ("*",)
    sink: Annotated[Selector, About("Sink", "The cold streams that the loop may heat.")] = ("*",)
    cost: Annotated[
        LoopFormula | None,
        About(
            "Yearly cost",
            "A formula in cp, length and annuity, in place of the cost of pipes and pumps.",
            MONEY_PER_YEAR,
        ),
    ] = None
    length: Annotated[Positive | None, About("Length", "The length of the pipe, one way.", LENGTH)] = None
    density: Annotated[Positive | None, About("Density", "The density of the fluid.", DENSITY)] = None
    heat_capacity: Annotated[
        Positive | None, About("Specific heat", "The specific heat capacity of the fluid.", SPECIFIC_HEAT)
    ] = None
    viscosity: Annotated[Positive | None, About("Viscosity", "The dynamic viscosity of the fluid.", VISCOSITY)] = None
    pump_efficiency: Annotated[
        Annotated[float, Field(strict=True, ge=1e-3, le=1)] | None,
        About("Pump efficiency", "The pumps' hydraulic power over their electric power, as a fraction.", SHARE),
    ] = None
    electricity_price: Annotated[
        NonNegative | None, About("Electricity", "The price of the electricity for the pumps.", ELECTRICITY_PRICE)
    ] = None
    hours: Annotated[
        Annotated[float, Field(strict=True, ge=0, le=HOURS_IN_A_LEAP_YEAR)] | None,
        About("Operation", "How long the pumps run.", OPERATING_HOURS),
    ] = None
    cp_range: Annotated[
        Annotated[tuple[NonNegative, Positive], AfterValidator(ascending)] | None,
        About("CP", "The least and the most heat capacity flow that the loop may carry.", HEAT_CAPACITY_FLOW),
    ] = None
    temperature_range: Annotated[
        TemperatureRange | None,
        About("Temperatures", "The lowest and the highest temperature allowed in its two pipes.", TEMPERATURE),
    ] = None

    @model_validator(mode="after")
    def _is_costed_in_one_way(self) -> Self:
        given = [key for key in _HYDRAULIC_KEYS if getattr(self, key) is not None]
        if self.cost is None:
            if missing := [key for key in _HYDRAULIC_KEYS if key not in given]:
                raise ValueError(f"give {', '.join(missing)}; or give a cost formula instead.")
            return self
        if unused := [key for key in given if key != "length"]:
            raise ValueError(f"cost replaces {', '.join(unused)}. Remove one or the other.")
        if self.length is None and "length" in formula.names_in(self.annual_cost):
            raise ValueError(f"its cost uses length. Give length in {LENGTH.unit}.")
        return self

    @property
    def hydraulics(self) -> Hydraulics | None:
        """The size and the cost of its pipes and pumps, or None if a formula gives its cost."""
        if self.cost:
            return None
        return hydraulics(**{key: getattr(self, key) for key in _HYDRAULIC_KEYS})

    @property
    def annual_cost(self) -> formula.Term:
        """Its cost per year, as an expression in cp, length and annuity."""
        if parts := self.hydraulics:
            return parts.piping + parts.pumping
        return formula.parse(self.cost or "", formula.LOOP_NAMES)

    @property
    def source_path(self) -> str:
        """The name, in a network's paths, of the half on which the loop is heated."""
        return f"{self.name}.source"

    @property
    def sink_path(self) -> str:
        """The name, in a network's paths, of the half on which the loop gives its heat back."""
        return f"{self.name}.sink"


def unit_kind(hot: Medium, cold: Medium) -> UnitKind:
    """Return "heater" for a unit on a hot utility, "cooler" for one on a cold utility, and "exchanger" otherwise."""
    if isinstance(hot, Utility):
        return "heater"
    if isinstance(cold, Utility):
        return "cooler"
    return "exchanger"


def distance(hot: Medium, cold: Medium) -> float | None:
    """Return the one-way distance in m, along the axes as pipes run. Return None unless both have coordinates."""
    if hot.position is None or cold.position is None:
        return None
    return sum(abs(here - there) for here, there in zip(hot.position, cold.position, strict=True))
