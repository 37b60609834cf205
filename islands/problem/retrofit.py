"""The plant as built, and what changing it costs."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from islands.problem import formula
from islands.problem.fields import Count, Entry, Name, PerPeriod, Positive, Shells, Text, UnitFormula
from islands.problem.paths import LoopState, Path

MAX_INSTALLED = 2000
MAX_INSTALLED_ON_PATH = 60  # the search keeps their order in the bits of one word

# Commented lines for a written file whose prices are still to be set.
PRICE_HINTS = {
    "enlarge": 'enlarge = "annuity * (8000 + 800 * area)"  # of the added area; until it is set, no unit may grow',
    "move": 'move = "annuity * 10000"  # for each moved end; free until it is set',
    "split": 'split = "annuity * 10000"  # for each new branch; free until it is set',
    "remove": 'remove = "annuity * 2000"  # for each unit taken out; free until it is set',
}


def _change_formula(text: str) -> str:
    formula.parse(text, ("annuity",))
    return text


ChangeFormula = Annotated[str, AfterValidator(_change_formula)]


class InstalledUnit(Entry):
    id: Name
    hot: Name
    cold: Name
    area: Positive | None = None  # without it, what today's duties need
    shells: Shells = 1
    duty: PerPeriod | None = None
    stage: Count | None = None


class Retrofit(Entry):
    enlarge: UnitFormula | None = None  # of the added area; without it no unit may grow
    move: ChangeFormula = "0"
    split: ChangeFormula = "0"
    remove: ChangeFormula = "0"
    units: Annotated[tuple[InstalledUnit, ...], Field(max_length=MAX_INSTALLED)]
    paths: dict[Text, Path]
    loops: tuple[LoopState, ...] = ()

    @property
    def knows_duties(self) -> bool:
        return all(unit.duty is not None for unit in self.units)

    def price(self, change: Literal["move", "split", "remove"], annuity: float) -> float:
        return formula.calculate_cost(formula.parse(getattr(self, change), ("annuity",)), {"annuity": annuity})
