"""A network that has passed the check, with its temperatures, areas and costs."""

from collections.abc import Callable
from dataclasses import dataclass

from islands.network.model import Network
from islands.problem.model import Problem, UnitKind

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

    @property
    def approach(self) -> float:
        return min(self.t_hot_in - self.t_cold_out, self.t_hot_out - self.t_cold_in)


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


@dataclass(frozen=True, repr=False)
class Design:
    """A checked and costed network."""

    problem: Problem
    network: Network
    units: tuple[SizedUnit, ...]
    loops: tuple[SizedLoop, ...]
    outlets: dict[str, float]  # each stream's final temperature
    worst_balance: float  # the largest error in any heat balance, relative to its duty

    @property
    def breakdown(self) -> dict[str, float]:
        """Cost per year of exchangers (with heaters and coolers), utilities and loops. It adds up to `tac`."""
        return {
            "exchangers": sum(unit.cost for unit in self.units),
            "utilities": sum(unit.utility_cost for unit in self.units),
            "loop_piping": sum(loop.piping_cost or 0.0 for loop in self.loops),
            "loop_pumping": sum(loop.pumping_cost or 0.0 for loop in self.loops),
            "loop_formulas": sum(loop.cost for loop in self.loops if loop.piping_cost is None),
        }

    @property
    def tac(self) -> float:
        """Total annual cost."""
        return sum(self.breakdown.values())

    @property
    def heating(self) -> float:
        return sum(unit.duty for unit in self.units if unit.kind == "heater")

    @property
    def cooling(self) -> float:
        return sum(unit.duty for unit in self.units if unit.kind == "cooler")

    @property
    def recovered(self) -> float:
        """Heat that passes from hot to cold streams. What a loop carries counts once."""
        exchanged = sum(unit.duty for unit in self.units if unit.kind == "exchanger")
        return exchanged - sum(loop.duty for loop in self.loops)

    @property
    def smallest_approach(self) -> float | None:
        return min((unit.approach for unit in self.units), default=None)

    def __repr__(self) -> str:
        return f"<Design of {self.problem.name}: {len(self.units)} units, {self.tac:,.2f} per year>"

    def _repr_svg_(self) -> str | None:
        """Notebooks call this."""
        return NOTEBOOK_VIEWS["svg"](self) if NOTEBOOK_VIEWS else None
