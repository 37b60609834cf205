"""The plant as built, and what changing it costs."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from islands.problem import formula
from islands.problem.fields import (
    ChangeFormula,
    Count,
    Entry,
    Name,
    NonNegative,
    PerPeriod,
    Positive,
    Selector,
    Shells,
    Temperature,
    Text,
    UnitFormula,
)
from islands.problem.paths import LoopState, Path

MAX_INSTALLED = 2000
MAX_INSTALLED_ON_PATH = 60  # the search keeps their order in the bits of one word

# Commented lines for a written file whose prices are still to be set.
PRICE_HINTS = {
    "enlarge": 'enlarge = "annuity * (8000 + 800 * area)"  # of the added area; until it is set, no unit may grow',
    "move": 'move = "annuity * 10000"  # for each moved end; free until it is set',
    "split": 'split = "annuity * 10000"  # for each new branch; free until it is set',
    "remove": 'remove = "annuity * 2000"  # for each unit taken out; free until it is set',
    "clean": 'clean = "15000 + 60 * area"  # per year, to keep one unit clean; until it is set, none is cleaned',
}
CLEAN_NAMES = ("area", "annuity")


def _clean_formula(text: str) -> str:
    formula.parse(text, CLEAN_NAMES)
    return text


class Service(Entry):
    """Where each side of an installed unit may go."""

    hot: Selector | None = None
    cold: Selector | None = None


class InstalledUnit(Entry):
    id: Name
    hot: Name
    cold: Name
    area: Positive | None = None  # without it, what today's duties need
    shells: Shells = 1
    duty: PerPeriod | None = None
    stage: Count | None = None
    cleanliness: Annotated[float, Field(strict=True, ge=1e-12, le=100)] | None = None  # its real U over the problem's
    fixed: Annotated[bool, Field(strict=True)] = False
    max_growth: NonNegative | None = None
    max_temperature: Temperature | None = None
    serves: Service = Service()
    take_out: Annotated[bool, Field(strict=True)] = False  # no design may use it, in any place


class Retrofit(Entry):
    enlarge: UnitFormula | None = None  # of the added area; without it no unit may grow
    move: ChangeFormula = "0"
    split: ChangeFormula = "0"
    remove: ChangeFormula = "0"
    clean: Annotated[str, AfterValidator(_clean_formula)] | None = None
    repipe: Literal["process", "any"] | None = None  # the search takes None for "process"; the check only warns
    max_growth: NonNegative | None = None  # added area over installed area
    units: Annotated[tuple[InstalledUnit, ...], Field(max_length=MAX_INSTALLED)]
    paths: dict[Text, Path]
    loops: tuple[LoopState, ...] = ()

    @property
    def knows_duties(self) -> bool:
        return all(unit.duty is not None for unit in self.units)

    def growth_allowed(self, unit: InstalledUnit) -> float:
        """The area that may be added, over its installed area."""
        if self.enlarge is None:
            return 0.0
        if unit.max_growth is not None:
            return unit.max_growth
        return 0.0 if unit.fixed else math.inf if self.max_growth is None else self.max_growth

    def price(self, change: Literal["move", "split", "remove"], annuity: float) -> float:
        return formula.calculate_cost(formula.parse(getattr(self, change), ("annuity",)), {"annuity": annuity})
