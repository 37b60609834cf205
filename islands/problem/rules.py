"""Rules on matches, and limits on the whole network."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from islands.problem.fields import (
    Count,
    Entry,
    Name,
    NonNegative,
    Number,
    PerPeriod,
    Positive,
    Selector,
    UnitFormula,
    UnitKind,
)
from islands.problem.media import Medium, unit_kind

Arrangement = Literal["counterflow", "1-2"]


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
    formula: UnitFormula | None = None
    u: Positive | None = None
    type: Arrangement | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.formula is None and self.u is None and self.type is None:
            raise ValueError("give a formula, a u, a type, or several of them.")
        return self


class RequiredMatch(Pairing):
    min_duty: NonNegative = 0.0

    def __str__(self) -> str:
        return f"{', '.join(self.hot)} with {', '.join(self.cold)}"


class Lock(Entry):
    """This match exists under this id; and, where they are given, has this duty and is built at this area."""

    id: Name
    hot: Name
    cold: Name
    duty: PerPeriod | None = None
    area: Positive | None = None


class Limits(Entry):
    max_branches: Count | None = None
    max_units: Count | None = None
    min_duty: NonNegative | None = None
    max_area: Positive | None = None
    utilities_at_ends: Annotated[bool, Field(strict=True)] = False
    required: Annotated[tuple[RequiredMatch, ...], Field(max_length=200)] = ()
    max_overshoot: Annotated[float, Field(strict=True, ge=0, le=1e4)] | None = None
    min_ft: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.75
    max_co2: Number | None = None
    max_new_units: Annotated[int, Field(strict=True, ge=0, le=10**6)] | None = None
    max_changes: Annotated[int, Field(strict=True, ge=0, le=10**6)] | None = None
    max_nesting: Count | None = None
    min_fraction: Annotated[float, Field(strict=True, ge=0, le=0.5)] | None = None
    max_units_per_match: Count | None = None


class Finance(Entry):
    interest: Annotated[float, Field(strict=True, ge=0, le=1)]
    years: Annotated[float, Field(strict=True, ge=0.01, le=1000)]
