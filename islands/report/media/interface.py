"""What the reports ask of a kind of medium."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from islands.network.design import Design
from islands.network.simulate.rating import Rating
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.paths import Path
from islands.problem.sides import MediumKind, Side
from islands.quantities import HEAT_CAPACITY_FLOW, THREE_DIGITS
from islands.report.tabular import Table


@dataclass(frozen=True)
class Lane:
    """What the grid diagram shows of one side in one period: a line from its inlet to its outlet, with its units."""

    side: Side
    path: Path
    inlet: float
    outlet: float  # or the target, of a stream that misses it
    curve: HeatCurve  # gives the temperatures between the units
    colour: str
    flow: str  # what stands in the column of heat capacity flows
    is_in_series: bool = True  # if not, its units have no order, and no temperatures between them
    remark: str = ""  # it stands where a stream has the heat that is left to serve
    on_utilities: float | None = None  # the kW of a stream's heaters or coolers
    unserved: float = 0.0  # the kW by which a stream misses its target; negative if it goes past it


@dataclass(frozen=True)
class Section:
    """The part of a design's page that is about one kind of medium."""

    heading: str
    table_id: str  # by which a link or a style finds the table in the page
    table: Table
    notes: Sequence[str] = ()
    precedes_costs: bool = False  # for what a reader decides on; other sections stand just before the units


class Transfer(NamedTuple):
    """The heat that a circuit carries from its sources to its sinks, which the site plan draws as one line."""

    name: str  # of the circuit
    duty: float  # kW
    legend: str  # what the plan's key calls such a line
    colour: str


class MediumReport(ABC):
    """The part of the reports that concerns all media of one kind. By default a kind adds nothing."""

    kind: ClassVar[MediumKind]
    cost_names: ClassVar[Mapping[str, str]] = {}  # the words for its keys in `Design.breakdown`

    def lane(self, side: Side, now: Design) -> Lane | None:
        """Return the lane of one of its sides in the grid diagram of one period, or None to draw none."""
        return None

    def state_table(self, design: Design) -> Table | None:
        """Return a row for each of these media whose way of running the design chooses, or None if it never does.

        The table is printed, is a sheet of the workbook, and stands below each period's diagram.
        """
        return None

    @abstractmethod
    def rated_table(self, rating: Rating) -> Table:
        """Return a row for each of these media, on what it does in the rating."""

    def section(self, design: Design, alternatives: Sequence[Design] | None) -> Section | None:
        """Return its part of the page, or None. `alternatives` are what else a search found, or None without one."""
        return None

    def checks_passed(self, design: Design) -> list[str]:
        """Return a sentence for each limit of these media that the design has been checked against."""
        return []

    def transfers(self, design: Design) -> list[Transfer]:
        """Return the heat that each of these media carries across the site."""
        return []


def flow_in_words(cp: float, curve: HeatCurve) -> str:
    """Return the heat capacity flow as a lane shows it: a number, or a word where no one number would be true."""
    if not cp:
        return "off"
    if cp == math.inf:
        return "latent"
    if len(curve.pieces) > 1:
        return "varies"
    return HEAT_CAPACITY_FLOW.number(cp, THREE_DIGITS)
