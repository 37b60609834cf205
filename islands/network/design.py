"""A network that has passed the check, with its temperatures, areas and costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from islands.network.model import Network
from islands.network.sizing import Cut, Passage
from islands.problem.schema.fields import UnitKind
from islands.problem.schema.model import Problem, Situation
from islands.quantities import MONEY_PER_YEAR

TOLERANCE = 1e-6  # K on temperatures; relative on duties and areas

# Filled by the API, since drawing builds on this package and not the reverse.
NOTEBOOK_VIEWS: dict[str, Callable[[Design], str]] = {}


@dataclass(frozen=True)
class SizedUnit:
    """An exchanger, heater or cooler with its temperatures, its area and its costs.

    Duties are in kW, areas in m², `u` in kW/(m² K), and the heat capacity flows in kW/K. `area` is what a clean unit
    needs for the duty; `built_area` is what stands in the plant.
    """

    id: str
    hot: str
    cold: str
    kind: UnitKind
    stage: int | None
    duty: float
    area: float
    u: float
    t_hot_in: float
    t_hot_out: float
    t_cold_in: float
    t_cold_out: float
    cp_hot: float  # through its own branch; infinite where that side keeps one temperature
    cp_cold: float
    cost: float  # by its formula, per year
    utility_cost: float  # of the utility that it draws, per year
    co2: float = 0.0  # tonnes a year
    shells: int | None = None  # None in counterflow
    ft: float | None = None  # the factor on the mean temperature difference; None in counterflow
    installed_area: float | None = None  # of a unit of the plant as built
    sized_in: str | None = None  # the period that needs the most area
    cuts: tuple[Cut, ...] = field(default=(), repr=False)  # the boundaries of its zones; none while it is idle
    passages: tuple[Passage, ...] = field(default=(), repr=False, compare=False)  # hot, then cold
    cleanliness: float = 1.0  # of its installed area, as it is run
    cleaned: bool = False
    locked_area: float | None = None
    investment: float | None = None  # None where its formula does not tell that from the yearly cost

    @property
    def approach(self) -> float:
        """The least temperature difference in K, at its ends or inside it. It is infinite while the unit is idle."""
        return min((cut.hot - cut.cold for cut in self.cuts), default=math.inf)

    @property
    def is_enlarged(self) -> bool:
        """Whether it is an installed unit that needs more area than it has."""
        return self.added_area > 0

    @property
    def added_area(self) -> float:
        """The area, which is clean, that an installed unit needs beyond what it has. It is 0 for a new unit."""
        if not self.installed_area:
            return 0.0
        added = self.area - self.installed_area * self.cleanliness
        return added if added > TOLERANCE * self.installed_area else 0.0

    @property
    def usable_area(self) -> float:
        """The area of a clean unit that would pass as much as this one does once it is built."""
        return max(self.area, self.locked_area or 0.0, (self.installed_area or 0.0) * self.cleanliness)

    @property
    def built_area(self) -> float:
        """The area that it really has once it is built, fouled or not."""
        return self.installed_area + self.added_area if self.installed_area else self.usable_area


@dataclass(frozen=True)
class Change:
    """One item of a retrofit's work list."""

    kind: Literal["new", "enlarge", "move", "branch", "remove", "clean", "pump"]
    unit: str | None  # None for a branch or a heat pump
    work: str  # what to do, and where
    added_area: float
    cost: float  # per year
    investment: float | None  # None where its formula does not tell that from the yearly cost
    medium: str | None = None  # the path of a branch, or the heat pump


@dataclass(frozen=True)
class SizedLoop:
    """A heat recovery loop with its flow in kW/K, its two temperatures, its duty in kW and its cost per year."""

    name: str
    cp: float
    cold: float
    hot: float
    duty: float
    cost: float
    # The rest is None for a loop that is costed by a formula.
    piping_cost: float | None = None
    pumping_cost: float | None = None
    pipe_diameter: float | None = None
    pump_power: float | None = None


@dataclass(frozen=True)
class SizedPump:
    """A heat pump with its two temperatures, its heat and power in kW, and its costs. Its units are listed apart."""

    name: str
    evaporating: float
    condensing: float
    cop: float  # 0 while it is idle
    heat: float  # kW, of its condensers
    power: float
    cost: float  # of the machine, per year
    power_cost: float  # per year
    co2: float  # tonnes a year
    investment: float | None

    @property
    def lift(self) -> float:
        """The condensing less the evaporating temperature, in K."""
        return self.condensing - self.evaporating


@dataclass(frozen=True, repr=False)
class Design:
    """A checked and costed network."""

    problem: Problem
    network: Network
    units: tuple[SizedUnit, ...]
    loops: tuple[SizedLoop, ...]
    outlets: dict[str, float]  # each stream's final temperature
    worst_balance: float  # the largest error in any heat balance, relative to its duty

    # With periods, `units` and `loops` are as in the period that sizes each, with their costs for the whole year,
    # and `outlets` are the first period's. Each period is a design of its own, whose units may be idle.
    periods: tuple[Design, ...] = ()
    period: str = ""
    share: float = 1.0  # of the year
    off: frozenset[str] = frozenset()
    changes: tuple[Change, ...] = ()
    faults: tuple[str, ...] = ()  # only the plant as built, and a draft that is drawn by hand, may have any
    heat_pumps: tuple[SizedPump, ...] = ()  # like `loops`

    @property
    def operations(self) -> tuple[Design, ...]:
        """The design of each period. A design without periods has one, which is itself."""
        return self.periods or (self,)

    @property
    def situation(self) -> Situation:
        """The plant's conditions in this period, or those of a design without periods."""
        return Situation(self.period, self.share, self.problem, self.off)

    def in_period(self, name: str) -> Design:
        """Return the design of the period of that name. Raise InputError if there is none."""
        return self.periods[self.problem.period_number(name)]

    @property
    def breakdown(self) -> dict[str, float]:
        """Cost per year of units, utilities, loops, CO₂ and pipework. It adds up to `tac`."""
        costs = {
            "exchangers": sum(unit.cost for unit in self.units),
            "utilities": sum(unit.utility_cost for unit in self.units),
            "loop_piping": sum(loop.piping_cost or 0.0 for loop in self.loops),
            "loop_pumping": sum(loop.pumping_cost or 0.0 for loop in self.loops),
            "loop_formulas": sum(loop.cost for loop in self.loops if loop.piping_cost is None),
        }
        if self.problem.co2_price:
            costs["co2"] = self.co2 * self.problem.co2_price
        if self.problem.retrofit:
            costs["pipework"] = self._cost_of_changes("move", "branch", "remove")
        if self.problem.retrofit and self.problem.retrofit.clean:
            costs["cleaning"] = self._cost_of_changes("clean")
        if price := self.problem.branch_price:
            costs["branches"] = price * self.network.branches
        if self.problem.heat_pumps:
            costs["heat_pumps"] = sum(pump.cost for pump in self.heat_pumps)
            costs["power"] = sum(pump.power_cost for pump in self.heat_pumps)
        return costs

    def _cost_of_changes(self, *kinds: str) -> float:
        return sum(change.cost for change in self.changes if change.kind in kinds)

    @property
    def tac(self) -> float:
        """The total annual cost."""
        return sum(self.breakdown.values())

    @property
    def co2(self) -> float:
        """The tonnes of CO₂ that its utilities and heat pumps emit in a year."""
        return sum(unit.co2 for unit in self.units) + sum(pump.co2 for pump in self.heat_pumps)

    @property
    def running_cost(self) -> float:
        """The cost per year of the utilities, of the heat pumps' power, and of the CO₂ of both."""
        power = sum(pump.power_cost for pump in self.heat_pumps)
        return sum(unit.utility_cost for unit in self.units) + power + self.co2 * self.problem.co2_price

    def _mean(self, duty: Callable[[Design], float]) -> float:
        """Return the mean over the year of a figure that each period has."""
        return sum(period.share * duty(period) for period in self.periods) if self.periods else duty(self)

    @property
    def heating(self) -> float:
        """The duty of all heaters in kW, as the mean over the year."""
        return self._mean(lambda now: sum(unit.duty for unit in now.units if unit.kind == "heater"))

    @property
    def cooling(self) -> float:
        """The duty of all coolers in kW, as the mean over the year."""
        return self._mean(lambda now: sum(unit.duty for unit in now.units if unit.kind == "cooler"))

    @property
    def recovered(self) -> float:
        """The kW that pass from hot to cold streams, as the mean over the year.

        What a loop or a heat pump carries counts once, and a pump's power does not count.
        """

        def passed(now: Design) -> float:
            streams = {stream.name for stream in now.problem.streams}
            taken = sum(unit.duty for unit in now.units if unit.cold in streams)
            return max(taken - now.heating - now.power, 0.0)

        return self._mean(passed)

    @property
    def power(self) -> float:
        """The electric power of all heat pumps in kW, as the mean over the year."""
        return self._mean(lambda now: sum(pump.power for pump in now.heat_pumps))

    @property
    def utility_loads(self) -> dict[str, float]:
        """The kW drawn from each utility, as the mean over the year."""
        loads = dict.fromkeys((utility.name for utility in self.problem.utilities), 0.0)
        for now in self.operations:
            share = now.share if self.periods else 1
            for unit in now.units:
                if unit.kind != "exchanger":
                    loads[unit.hot if unit.kind == "heater" else unit.cold] += unit.duty * share
        return loads

    @property
    def smallest_approach(self) -> float | None:
        """The least temperature difference in any unit and period, in K. It is None if no unit runs."""
        return min((unit.approach for now in self.operations for unit in now.units if unit.cuts), default=None)

    def __repr__(self) -> str:
        return f"<Design of {self.problem.name}: {len(self.units)} units, {MONEY_PER_YEAR.text(self.tac, ',.2f')}>"

    def _repr_svg_(self) -> str | None:
        """Return the grid diagram, which is how a notebook shows a design."""
        return NOTEBOOK_VIEWS["svg"](self) if NOTEBOOK_VIEWS else None
