"""The plant as built, and the prices of changing it. Field names are the keys of the problem file."""

import math
from typing import Annotated, Literal

from pydantic import Field

from islands.problem.physics import formula
from islands.problem.schema.fields import (
    LEAST_POSITIVE,
    About,
    ChangeFormula,
    Count,
    Entry,
    Flag,
    Name,
    NonNegative,
    PerPeriod,
    Positive,
    Selector,
    Shells,
    Temperature,
    Text,
    UnitFormula,
    about,
    formula_in,
)
from islands.problem.schema.paths import LoopState, Path
from islands.quantities import AREA, COUNT, HEAT_FLOW, MONEY_PER_YEAR, SHARE, TEMPERATURE

MAX_INSTALLED = 2000
MAX_INSTALLED_ON_PATH = 60  # the search keeps their order in the bits of one word
CLEAN_NAMES = ("area", "annuity")


class Service(Entry):
    """The media that each side of an installed unit may be moved to. Without a selector, `Retrofit.repipe` decides."""

    hot: Annotated[Selector | None, About("Hot", "What its hot side may be moved to.")] = None
    cold: Annotated[Selector | None, About("Cold", "What its cold side may be moved to.")] = None


class InstalledUnit(Entry):
    """An exchanger, heater or cooler that the plant has today."""

    id: Annotated[Name, About("Tag", "The unit's name in the plant, by which the paths refer to it.")]
    hot: Annotated[Name, About("Hot", "The name of what flows through its hot side today.")]
    cold: Annotated[Name, About("Cold", "The name of what flows through its cold side today.")]
    area: Annotated[
        Positive | None,
        About("Area", "The area of all its shells. If it is left out, the unit has what today's duties need.", AREA),
    ] = None
    shells: Annotated[Shells, About("Shells", "The number of its shells in series.", COUNT)] = 1
    duty: Annotated[
        PerPeriod | None, About("Duty", "The heat that it passes today: one number, or one for each period.", HEAT_FLOW)
    ] = None
    stage: Annotated[Count | None, About("Stage", "Its stage, in a problem that has stages.", COUNT)] = None
    cleanliness: Annotated[
        Annotated[float, Field(strict=True, ge=LEAST_POSITIVE, le=100)] | None,
        About("Cleanliness", "Its real overall coefficient over the one that the problem gives it.", SHARE, since=3),
    ] = None
    fixed: Annotated[
        Flag, About("Fixed", "Whether it must keep its sides, its size and its order among fixed units.", since=3)
    ] = False
    max_growth: Annotated[
        NonNegative | None,
        About("Most growth", "The area that this unit may gain, over its installed area.", SHARE, since=3),
    ] = None
    max_temperature: Annotated[
        Temperature | None, About("Hottest inlet", "The hottest inlet that it can stand.", TEMPERATURE, since=3)
    ] = None
    serves: Annotated[
        Service, About("May serve", "Where each of its sides may be moved to, in place of repipe.", since=3)
    ] = Service()
    take_out: Annotated[
        Flag, About("Take out", "Whether it must go, so that no design may use it in any place.", since=4)
    ] = False


class Retrofit(Entry):
    """The units and paths of an existing plant, and what each kind of change to it costs."""

    enlarge: Annotated[
        UnitFormula | None,
        About(
            "Enlarge",
            "The cost of enlarging a unit, in which area is the added area. Until it is set, no unit may grow.",
            MONEY_PER_YEAR,
            example="annuity * (8000 + 800 * area)",
        ),
    ] = None
    move: Annotated[
        ChangeFormula,
        About("Move an end", "The cost of moving one end of a unit.", MONEY_PER_YEAR, example="annuity * 10000"),
    ] = "0"
    split: Annotated[
        ChangeFormula, About("New branch", "The cost of each new branch.", MONEY_PER_YEAR, example="annuity * 10000")
    ] = "0"
    remove: Annotated[
        ChangeFormula, About("Take out", "The cost of taking a unit out.", MONEY_PER_YEAR, example="annuity * 2000")
    ] = "0"
    clean: Annotated[
        Annotated[str, formula_in(CLEAN_NAMES)] | None,
        About(
            "Keep clean",
            "The cost of keeping one unit clean. Until it is set, none is cleaned.",
            MONEY_PER_YEAR,
            example="15000 + 60 * area",
            since=3,
        ),
    ] = None
    # Where it is None, the search keeps to "process", and the check only warns of a network that does not.
    repipe: Annotated[
        Literal["process", "any"] | None,
        About("Repipe", "Whether ends may move only between process streams, or onto and off utilities too.", since=3),
    ] = None
    max_growth: Annotated[
        NonNegative | None,
        About("Most growth", "The area that any unit may gain, over its installed area.", SHARE, example=0.5, since=3),
    ] = None
    units: Annotated[
        tuple[InstalledUnit, ...],
        Field(max_length=MAX_INSTALLED),
        About("Installed units", "The exchangers, heaters and coolers that the plant has today."),
    ]
    paths: Annotated[
        dict[Text, Path], About("Paths", "For each stream, the units and splits that it passes, in the order of flow.")
    ]
    loops: Annotated[tuple[LoopState, ...], About("Loops in use", "How each of the plant's loops runs today.")] = ()

    @property
    def knows_duties(self) -> bool:
        """Whether today's duty is given for every unit."""
        return all(unit.duty is not None for unit in self.units)

    def growth_allowed(self, unit: InstalledUnit) -> float:
        """Return the area that may be added to the unit, over its installed area. It is infinite without a limit."""
        if self.enlarge is None:
            return 0.0
        if unit.max_growth is not None:
            return unit.max_growth
        if unit.fixed:
            return 0.0
        return math.inf if self.max_growth is None else self.max_growth

    def price(self, change: Literal["move", "split", "remove"], annuity: float) -> float:
        """Return the cost per year of one such change. Raise FormulaError if its formula gives no cost."""
        return formula.change_cost(getattr(self, change), annuity)


def _price_hint(key: str) -> str:
    """Return a line of TOML that gives an example of that price, with a comment that explains it."""
    description = about(Retrofit, key)
    line = f'{key} = "{description.example}"  # {MONEY_PER_YEAR.unit}. {description.help}'
    if Retrofit.model_fields[key].default == "0":
        line += " It is free until it is set."
    return line


# A written file has these lines, commented out, for the prices that are still to be set.
PRICE_HINTS = {key: _price_hint(key) for key in ("enlarge", "move", "split", "remove", "clean")}
