"""A network that has passed the check, with its temperatures, areas and costs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from islands.network.model import Network
from islands.network.sizing import Cut, Passage
from islands.problem.schema.fields import UnitKind
from islands.problem.schema.media import Stream
from islands.problem.schema.model import Problem, Situation

TOLERANCE = 1e-6  # K on temperatures; relative on duties and areas

# Filled by the API, since drawing builds on this package and not the reverse.
NOTEBOOK_VIEWS: dict[str, Callable[["Design"], str]] = {}


@dataclass(frozen=True)
class SizedUnit:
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
    utility_cost: float
    co2: float = 0.0  # tonnes a year
    shells: int | None = None  # None in counterflow
    ft: float | None = None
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
        """The least temperature difference, also inside it."""
        return min((cut.hot - cut.cold for cut in self.cuts), default=math.inf)

    @property
    def is_enlarged(self) -> bool:
        return self.added_area > 0

    @property
    def added_area(self) -> float:
        """To an installed unit. `area` is what a clean unit needs, and added area is clean."""
        added = self.area - (self.installed_area or math.inf) * self.cleanliness
        return added if added > TOLERANCE * (self.installed_area or 0.0) else 0.0

    @property
    def usable_area(self) -> float:
        """The clean area that it has at its disposal."""
        return max(self.area, self.locked_area or 0.0, (self.installed_area or 0.0) * self.cleanliness)

    @property
    def built_area(self) -> float:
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
    name: str
    evaporating: float
    condensing: float
    cop: float  # 0 while it is idle
    heat: float  # kW, of its condensers
    power: float
    cost: float  # of the machine, per year
    power_cost: float
    co2: float
    investment: float | None

    @property
    def lift(self) -> float:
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
    periods: tuple["Design", ...] = ()
    period: str = ""
    share: float = 1.0  # of the year
    off: frozenset[str] = frozenset()
    changes: tuple[Change, ...] = ()
    faults: tuple[str, ...] = ()  # only the plant as built may have any
    heat_pumps: tuple[SizedPump, ...] = ()  # like `loops`

    @property
    def operations(self) -> tuple["Design", ...]:
        """Its periods, or else itself."""
        return self.periods or (self,)

    @property
    def situation(self) -> Situation:
        """Of one period, or of a design without any."""
        return Situation(self.period, self.share, self.problem, self.off)

    def in_period(self, name: str) -> "Design":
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
            costs["pipework"] = sum(c.cost for c in self.changes if c.kind in ("move", "branch", "remove"))
        if self.problem.retrofit and self.problem.retrofit.clean:
            costs["cleaning"] = sum(change.cost for change in self.changes if change.kind == "clean")
        if price := self.problem.branch_price:
            costs["branches"] = price * self.network.branches
        if self.problem.heat_pumps:
            costs["heat_pumps"] = sum(pump.cost for pump in self.heat_pumps)
            costs["power"] = sum(pump.power_cost for pump in self.heat_pumps)
        return costs

    @property
    def tac(self) -> float:
        """Total annual cost."""
        return sum(self.breakdown.values())

    @property
    def co2(self) -> float:
        """Tonnes a year."""
        return sum(unit.co2 for unit in self.units) + sum(pump.co2 for pump in self.heat_pumps)

    @property
    def running_cost(self) -> float:
        """Of the utilities, the pumps' power and their CO₂, per year."""
        power = sum(pump.power_cost for pump in self.heat_pumps)
        return sum(unit.utility_cost for unit in self.units) + power + self.co2 * self.problem.co2_price

    def _mean(self, duty: Callable[["Design"], float]) -> float:
        return sum(period.share * duty(period) for period in self.periods) if self.periods else duty(self)

    @property
    def heating(self) -> float:
        """In kW. With periods, this and the next three are means over the year."""
        return self._mean(lambda now: sum(unit.duty for unit in now.units if unit.kind == "heater"))

    @property
    def cooling(self) -> float:
        return self._mean(lambda now: sum(unit.duty for unit in now.units if unit.kind == "cooler"))

    @property
    def recovered(self) -> float:
        """Heat that passes from hot to cold streams. What a loop or a pump carries counts once; power does not."""

        def passed(now: Design) -> float:
            taken = sum(u.duty for u in now.units if isinstance(now.problem.media[u.cold], Stream))
            direct = taken - sum(u.duty for u in now.units if u.kind == "heater")
            return max(direct - sum(pump.power for pump in now.heat_pumps), 0.0)

        return self._mean(passed)

    @property
    def power(self) -> float:
        """Of the heat pumps, in kW."""
        return self._mean(lambda now: sum(pump.power for pump in now.heat_pumps))

    @property
    def utility_loads(self) -> dict[str, float]:
        loads = dict.fromkeys((utility.name for utility in self.problem.utilities), 0.0)
        for now in self.operations:
            for unit in now.units:
                if unit.kind != "exchanger":
                    loads[unit.hot if unit.kind == "heater" else unit.cold] += unit.duty * (
                        now.share if self.periods else 1
                    )
        return loads

    @property
    def smallest_approach(self) -> float | None:
        return min((unit.approach for now in self.operations for unit in now.units if unit.cuts), default=None)

    def __repr__(self) -> str:
        return f"<Design of {self.problem.name}: {len(self.units)} units, {self.tac:,.2f} per year>"

    def _repr_svg_(self) -> str | None:
        """Notebooks call this."""
        return NOTEBOOK_VIEWS["svg"](self) if NOTEBOOK_VIEWS else None
