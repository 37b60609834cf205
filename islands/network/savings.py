"""What a retrofit gains over the plant as built."""

from dataclasses import dataclass
from itertools import pairwise

from islands.network.as_built import as_built
from islands.network.design import Design, SizedUnit
from islands.network.pricing import price_of
from islands.problem.media import Loop


@dataclass(frozen=True)
class Savings:
    baseline: Design  # the plant as built
    running_saving: float  # on utilities and CO₂, per year
    cost_of_changes: float  # per year, with annuities
    co2_saved: float  # tonnes a year
    # None where the formulas do not tell investment from yearly cost:
    investment: float | None
    yearly_saving: float | None  # the running saving, less what the changes cost each year beyond their annuities

    @property
    def payback(self) -> float | None:
        """In years, without interest; None if there is no known investment, or no saving."""
        known = self.investment and self.yearly_saving is not None and self.yearly_saving > 0
        return (self.investment or 0.0) / (self.yearly_saving or 1.0) if known else None


def savings_of(design: Design) -> Savings:
    problem, baseline = design.problem, as_built(design.problem)
    investments = [change.investment for change in design.changes]
    for state in design.loops:
        loop = problem.media[state.name]
        if isinstance(loop, Loop) and all(old.name != loop.name for old in baseline.loops):
            values = {"cp": state.cp, "length": loop.length or 0.0, "annuity": problem.annuity}
            investments.append(price_of(problem, loop.annual_cost, values, loop.name).investment if state.cp else 0.0)
    investment = None if None in investments else sum(filter(None, investments), 0.0)
    running = baseline.running_cost - design.running_cost
    return Savings(
        baseline=baseline,
        running_saving=running,
        cost_of_changes=design.tac - baseline.tac + running,
        co2_saved=baseline.co2 - design.co2,
        investment=investment,
        yearly_saving=None if investment is None else baseline.tac - design.tac + problem.annuity * investment,
    )


def heat_across_pinch(now: Design, pinch: float) -> dict[str, float]:
    """In kW, by unit of one period. `pinch` is a shifted temperature.

    That is what passes from above it to below it. A heater's heat comes from above, and a cooler's goes below.
    """

    def above(unit: SizedUnit, name: str, sign: int) -> float:
        level = pinch + sign * now.problem.contribution(now.problem.media[name])
        points = [(cut.heat, cut.hot if sign > 0 else cut.cold) for cut in unit.cuts]
        return sum(
            (last - first)
            * (min(max((high - level) / (high - low), 0), 1) if high > low else high > level + sign * 1e-9)
            for (first, high), (last, low) in pairwise(points)
        )

    crossing = {}
    for unit in now.units:
        given = unit.duty if unit.kind == "heater" else above(unit, unit.hot, 1)
        crossing[unit.id] = max(given - (0.0 if unit.kind == "cooler" else above(unit, unit.cold, -1)), 0.0)
    return crossing
