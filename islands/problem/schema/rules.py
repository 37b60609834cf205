"""Rules on matches, locks, limits on the whole network, and finance. Field names are the keys of the problem file.

A match is a pair of a hot and a cold medium that a unit could join.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from islands.problem.schema.fields import (
    About,
    Count,
    CountFromZero,
    Entry,
    Flag,
    Fraction,
    Name,
    NonNegative,
    Number,
    Overshoot,
    PerPeriod,
    Positive,
    Selector,
    UnitFormula,
    UnitKind,
)
from islands.problem.schema.media import Medium, unit_kind
from islands.quantities import (
    AREA,
    CO2,
    COUNT,
    FILM_COEFFICIENT,
    HEAT_FLOW,
    MONEY_PER_YEAR,
    RATIO,
    SHARE,
    TEMPERATURE_DIFFERENCE,
    YEARS,
)

MAX_REQUIRED = 200
Arrangement = Literal["counterflow", "1-2"]


class Pairing(Entry):
    """A set of matches: each hot medium that one selector picks, with each cold medium that the other picks."""

    hot: Annotated[Selector, About("Hot", "The hot sides that it is for, by name, plant or pattern.")] = ("*",)
    cold: Annotated[Selector, About("Cold", "The cold sides that it is for, by name, plant or pattern.")] = ("*",)

    def pairs(self, hot: Medium, cold: Medium) -> bool:
        """Return whether the selectors pick these two, as `Medium.selected_by` judges it."""
        return hot.selected_by(self.hot) and cold.selected_by(self.cold)


class MatchRule(Pairing):
    """A set of matches that may be narrowed to one kind of unit or one stage. Each entry of `forbidden` is one."""

    unit: Annotated[UnitKind | None, About("Only for", "The one kind of unit that the rule is for.")] = None
    stage: Annotated[Count | None, About("Stage", "The one stage that the rule is for.", COUNT)] = None

    def applies(self, hot: Medium, cold: Medium, stage: int | None) -> bool:
        """Return whether the rule covers a unit between these two in that stage, which is None if it has none."""
        return self.stage in (None, stage) and self.unit in (None, unit_kind(hot, cold)) and self.pairs(hot, cold)


class CostRule(MatchRule):
    """The cost, the overall coefficient or the type of the units that it covers. For each, the last rule wins."""

    formula: Annotated[
        UnitFormula | None,
        About(
            "Formula",
            "The cost of one unit, as a formula in area, annuity and the unit's other figures.",
            MONEY_PER_YEAR,
            example="annuity * (20000 + 2500 * area^0.8)",
        ),
    ] = None
    u: Annotated[
        Positive | None,
        About("U", "The overall heat transfer coefficient, in place of what the two sides' h give.", FILM_COEFFICIENT),
    ] = None
    type: Annotated[
        Arrangement | None,
        About("Type", "Pure counterflow, or shells in series with one shell pass and two tube passes each.", since=2),
    ] = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.formula is None and self.u is None and self.type is None:
            raise ValueError("give a formula, a u, a type, or several of them.")
        return self


class RequiredMatch(Pairing):
    """A set of matches of which every network must use at least one."""

    min_duty: Annotated[
        NonNegative, About("Least duty", "The heat that the selected units must pass in all.", HEAT_FLOW)
    ] = 0.0

    def __str__(self) -> str:
        return f"{', '.join(self.hot)} with {', '.join(self.cold)}"


class Lock(Entry):
    """A unit that every network must have, under this id and between these two sides."""

    id: Annotated[Name, About("Tag", "The name that the unit has in every network.")]
    hot: Annotated[Name, About("Hot", "The name of its hot side.")]
    cold: Annotated[Name, About("Cold", "The name of its cold side.")]
    duty: Annotated[
        PerPeriod | None, About("Duty", "The heat that it must pass: one number, or one for each period.", HEAT_FLOW)
    ] = None
    area: Annotated[
        Positive | None, About("Area", "The area at which it is built and costed. It may need no more.", AREA)
    ] = None


class Limits(Entry):
    """Limits that every reported network keeps. One that is None does not apply."""

    max_branches: Annotated[
        Count | None,
        About(
            "Most branches",
            "The most branches side by side on any stream or loop, bypasses included. With 1 there are no splits.",
            COUNT,
        ),
    ] = None
    max_units: Annotated[
        Count | None, About("Most units", "The most units in the network, heaters and coolers included.", COUNT)
    ] = None
    min_duty: Annotated[
        NonNegative | None, About("Least duty", "The least duty of a new unit, in its busiest period.", HEAT_FLOW)
    ] = None
    max_area: Annotated[
        Positive | None, About("Largest area", "The largest area of one shell of a new or enlarged unit.", AREA)
    ] = None
    utilities_at_ends: Annotated[
        Flag, About("Utilities at the ends", "Whether heaters and coolers must come after all exchangers on a stream.")
    ] = False
    required: Annotated[
        tuple[RequiredMatch, ...],
        Field(max_length=MAX_REQUIRED),
        About("Required matches", "Matches that every network must use."),
    ] = ()
    max_overshoot: Annotated[
        Overshoot | None,
        About(
            "Most overshoot",
            "How far a branch may run past its stream's target before it mixes, unless the stream sets its own.",
            TEMPERATURE_DIFFERENCE,
            since=2,
        ),
    ] = None
    min_ft: Annotated[
        Fraction,
        About("Least Ft", "The least factor by which a 1-2 unit may correct its log mean difference.", RATIO, since=2),
    ] = 0.75
    max_co2: Annotated[
        Number | None, About("Most CO₂", "The most CO₂ that utilities and heat pumps may emit in all.", CO2, since=2)
    ] = None
    max_new_units: Annotated[
        CountFromZero | None, About("Most new units", "The most units that a retrofit may add.", COUNT, since=2)
    ] = None
    max_changes: Annotated[
        CountFromZero | None, About("Most changes", "The most changes that a retrofit may make.", COUNT, since=2)
    ] = None
    max_nesting: Annotated[
        Count | None,
        About("Deepest nesting", "How deep splits may nest. With 1 no split lies inside another.", COUNT, since=3),
    ] = None
    min_fraction: Annotated[
        Annotated[float, Field(strict=True, ge=0, le=0.5)] | None,
        About("Least fraction", "The least fraction of a split's flow that a branch may take.", SHARE, since=3),
    ] = None
    max_units_per_match: Annotated[
        Count | None, About("Most units a match", "The most units between the same two sides.", COUNT, since=3)
    ] = None


class Finance(Entry):
    """The terms on which an investment is turned into a cost per year."""

    interest: Annotated[Fraction, About("Interest", "The yearly interest rate, as a fraction.", SHARE, example=0.1)]
    years: Annotated[
        float,
        Field(strict=True, ge=0.01, le=1000),
        About("Years", "The time over which an investment is paid off.", YEARS),
    ]
