"""The problem as validated, immutable data. Field names are the keys of the problem file."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from islands.problem import formula
from islands.problem.hydraulics import Hydraulics, hydraulics

PROBLEM_FORMAT = 1
MAX_STREAMS = 1000
MAX_UTILITIES = 200
MAX_LOOPS = 50
MAX_RULES = 5000
MAX_STAGES = 500

_HYDRAULIC_KEYS = (
    "length", "density", "heat_capacity", "viscosity", "pump_efficiency", "electricity_price", "hours",
)  # fmt: skip


def _printable(name: str) -> str:
    # The two joiners are not printable, but belong to Persian and Indic words.
    if not name.strip() or not name.replace("\u200c", "").replace("\u200d", "").isprintable():
        raise ValueError("it is blank or has control characters. Give a name on one line.")
    return name


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"write the lower value first: [{pair[1]:g}, {pair[0]:g}].")
    return pair


def _listed(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


def _as_range(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


def _unit_formula(text: str) -> str:
    formula.parse(text)
    return text


def _loop_formula(text: str) -> str:
    formula.parse(text, formula.LOOP_NAMES)
    return text


Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e12, le=1e12)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=1e-12, le=1e12)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1e12)]
Temperature = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-273.15, le=1e4)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**6)]
Name = Annotated[str, Field(max_length=200), AfterValidator(_printable)]
Selector = Annotated[tuple[str, ...], BeforeValidator(_listed), Field(min_length=1)]
Point = tuple[Number, Number, Number]
TemperatureRange = Annotated[tuple[Temperature, Temperature], AfterValidator(_ascending)]
Kind = Literal["hot", "cold"]
UnitKind = Literal["exchanger", "heater", "cooler"]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Medium(Entry):
    """Whatever can flow through one side of a unit."""

    name: Name
    h: Positive | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        """What a selector may call it."""
        return (self.name,)

    @property
    def position(self) -> Point | None:
        return None

    def selected_by(self, selector: Selector) -> bool:
        return any(label == pattern or fnmatchcase(label, pattern) for label in self.labels for pattern in selector)


class SitedMedium(Medium):
    supply: Temperature
    plant: Name | None = None
    at: Point | None = None

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.name, self.plant) if self.plant else (self.name,)

    @property
    def position(self) -> Point | None:
        return self.at


class Stream(SitedMedium):
    """A process stream. A fixed target is a range of no width."""

    target: Annotated[TemperatureRange, BeforeValidator(_as_range)]
    cp: Positive | None = None
    duty: Positive | None = None
    kind: Kind | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        low, high = self.target
        if self.changes_phase:
            if self.duty is None or self.kind is None or self.cp is not None:
                raise ValueError(
                    'supply equals target, so it condenses or boils. Give it a duty and kind = "hot" or '
                    '"cold", and no cp.'
                )
            return self
        if low < self.supply < high:
            raise ValueError("its supply lies inside its target range. Remove the stream or move the range.")
        if self.cp is None and (self.duty is None or low < high):
            raise ValueError("give cp (kW/K)" + (": a target range needs it." if low < high else " or duty (kW)."))
        if self.kind and (self.kind == "hot") != (self.supply > low):
            raise ValueError(f"it is marked {self.kind}, but its temperatures say otherwise. Correct either.")
        if self.cp and self.duty and not math.isclose(self.duty, self.max_duty, rel_tol=0.005):
            raise ValueError(
                f"cp and duty disagree: cp gives {self.max_duty:g} kW, duty says {self.duty:g} kW. "
                "Keep only the right one."
            )
        return self

    @property
    def changes_phase(self) -> bool:
        return self.target == (self.supply, self.supply)

    @property
    def is_hot(self) -> bool:
        return self.kind == "hot" if self.kind else self.supply > self.target[0]

    @property
    def near_target(self) -> float:
        """The acceptable outlet that takes the least heat."""
        return self.target[1 if self.is_hot else 0]

    @property
    def far_target(self) -> float:
        return self.target[0 if self.is_hot else 1]

    @property
    def flow(self) -> float:
        """Heat capacity flow in kW/K; infinite while condensing or boiling."""
        if self.changes_phase:
            return math.inf
        return self.cp or (self.duty or 0.0) / abs(self.supply - self.far_target)

    @property
    def min_duty(self) -> float:
        return self._duty_to(self.near_target)

    @property
    def max_duty(self) -> float:
        return self._duty_to(self.far_target)

    def _duty_to(self, outlet: float) -> float:
        return self.cp * abs(self.supply - outlet) if self.cp else self.duty or 0.0


class Utility(SitedMedium):
    kind: Kind
    target: Temperature
    price: NonNegative

    @model_validator(mode="after")
    def _runs_the_right_way(self) -> Self:
        if self.supply != self.target and self.is_hot != (self.supply > self.target):
            change = "cool down" if self.is_hot else "warm up"
            raise ValueError(f"a {self.kind} utility must {change}. Swap supply and target, or correct kind.")
        return self

    @property
    def is_hot(self) -> bool:
        return self.kind == "hot"


class Loop(Medium):
    """A heat recovery loop whose flow and temperatures the search chooses."""

    source: Selector = ("*",)
    sink: Selector = ("*",)
    cost: Annotated[str, AfterValidator(_loop_formula)] | None = None
    length: Positive | None = None
    density: Positive | None = None
    heat_capacity: Positive | None = None
    viscosity: Positive | None = None
    pump_efficiency: Annotated[float, Field(strict=True, ge=1e-3, le=1)] | None = None
    electricity_price: NonNegative | None = None
    hours: Annotated[float, Field(strict=True, ge=0, le=8784)] | None = None
    cp_range: Annotated[tuple[NonNegative, Positive], AfterValidator(_ascending)] | None = None
    temperature_range: TemperatureRange | None = None

    @model_validator(mode="after")
    def _has_one_cost(self) -> Self:
        given = [key for key in _HYDRAULIC_KEYS if getattr(self, key) is not None]
        if self.cost is None:
            if missing := [key for key in _HYDRAULIC_KEYS if key not in given]:
                raise ValueError(f"give {', '.join(missing)}; or give a cost formula instead.")
        elif unused := [key for key in given if key != "length"]:
            raise ValueError(f"cost replaces {', '.join(unused)}. Remove one or the other.")
        elif self.length is None and "length" in formula.names_in(self.annual_cost):
            raise ValueError("its cost uses length. Give length in metres.")
        return self

    @property
    def hydraulics(self) -> Hydraulics | None:
        return None if self.cost else hydraulics(**{key: getattr(self, key) for key in _HYDRAULIC_KEYS})

    @property
    def annual_cost(self) -> formula.Term:
        """An expression in cp, length and annuity."""
        if parts := self.hydraulics:
            return parts.piping + parts.pumping
        return formula.parse(self.cost or "", formula.LOOP_NAMES)

    @property
    def source_path(self) -> str:
        return f"{self.name}.source"

    @property
    def sink_path(self) -> str:
        return f"{self.name}.sink"


class Pairing(Entry):
    hot: Selector = ("*",)
    cold: Selector = ("*",)

    def pairs(self, hot: Medium, cold: Medium) -> bool:
        return hot.selected_by(self.hot) and cold.selected_by(self.cold)


class MatchRule(Pairing):
    unit: UnitKind | None = None
    stage: Count | None = None

    def applies(self, hot: Medium, cold: Medium, stage: int | None) -> bool:
        return self.stage in (None, stage) and self.unit in (None, unit_kind(hot, cold)) and self.pairs(hot, cold)


class CostRule(MatchRule):
    formula: Annotated[str, AfterValidator(_unit_formula)] | None = None
    u: Positive | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.formula is None and self.u is None:
            raise ValueError("give a formula, a u, or both.")
        return self


class RequiredMatch(Pairing):
    min_duty: NonNegative = 0.0

    def __str__(self) -> str:
        return f"{', '.join(self.hot)} with {', '.join(self.cold)}"


class Limits(Entry):
    max_branches: Count | None = None
    max_units: Count | None = None
    min_duty: NonNegative | None = None
    max_area: Positive | None = None
    utilities_at_ends: Annotated[bool, Field(strict=True)] = False
    required: Annotated[tuple[RequiredMatch, ...], Field(max_length=200)] = ()


class Finance(Entry):
    interest: Annotated[float, Field(strict=True, ge=0, le=1)]
    years: Annotated[float, Field(strict=True, ge=0.01, le=1000)]


class Problem(Entry):
    """Streams, utilities, costs and limits. Get one from `islands.load`."""

    format: Literal[1] = 1
    name: Name = "problem"
    description: str = ""
    temperature_unit: Literal["C", "K"] = "C"
    min_approach: Annotated[float, Field(strict=True, ge=0, le=1000)] = 0.1
    finance: Finance | None = None
    stages: Annotated[int, Field(strict=True, ge=1, le=MAX_STAGES)] | None = None
    streams: Annotated[tuple[Stream, ...], Field(min_length=1, max_length=MAX_STREAMS)]
    utilities: Annotated[tuple[Utility, ...], Field(max_length=MAX_UTILITIES)] = ()
    costs: Annotated[tuple[CostRule, ...], Field(max_length=MAX_RULES)] = ()
    forbidden: Annotated[tuple[MatchRule, ...], Field(max_length=MAX_RULES)] = ()
    loops: Annotated[tuple[Loop, ...], Field(max_length=MAX_LOOPS)] = ()
    limits: Limits = Limits()

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Unlike pydantic's own, this validates the changes, and carries no cached value over."""
        return self.model_validate({**self.model_dump(), **(update or {})})

    @property
    def annuity(self) -> float:
        """Equation 35: i (1+i)^n / ((1+i)^n - 1), which tends to 1/n without interest."""
        if self.finance is None:
            return 1.0
        interest, years = self.finance.interest, self.finance.years
        return interest / -math.expm1(-years * math.log1p(interest)) if interest > 1e-12 else 1 / years

    @cached_property
    def media(self) -> dict[str, Medium]:
        return {medium.name: medium for medium in (*self.streams, *self.utilities, *self.loops)}

    @property
    def degrees(self) -> str:
        return "°C" if self.temperature_unit == "C" else "K"

    @property
    def absolute_zero(self) -> float:
        return -273.15 if self.temperature_unit == "C" else 0.0

    @property
    def utilities_at_ends(self) -> bool:
        return self.limits.utilities_at_ends or self.stages is not None


def unit_kind(hot: Medium, cold: Medium) -> UnitKind:
    return "heater" if isinstance(hot, Utility) else "cooler" if isinstance(cold, Utility) else "exchanger"


def distance(hot: Medium, cold: Medium) -> float | None:
    """Manhattan distance, one way; None unless both have coordinates."""
    if hot.position is None or cold.position is None:
        return None
    return sum(abs(a - b) for a, b in zip(hot.position, cold.position, strict=True))
