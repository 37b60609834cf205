"""What a retrofit gains over the plant as built, once that is run as well as it can be."""

from dataclasses import dataclass
from itertools import pairwise

from islands.network.design import Design, SizedUnit
from islands.network.investment import investment_of, payback, unlisted_investments
from islands.network.retrofit.baseline import baseline_of
from islands.problem.schema.media import Loop, Stream, Utility


@dataclass(frozen=True)
class Savings:
    """What a retrofit gains. All figures but `operating_saving` are counted from `best_operation`.

    That is the cheapest way found to run the plant as built that passes the check. Where none does, it is the way
    that comes nearest, and its `faults` say what it still breaks.
    """

    baseline: Design  # the plant as built
    running_saving: float  # on utilities and CO₂, per year
    cost_of_changes: float  # per year, with annuities
    co2_saved: float  # tonnes a year
    # None where the formulas do not tell investment from yearly cost:
    investment: float | None
    yearly_saving: float | None  # the running saving, less what the changes cost each year beyond their annuities
    operating_saving: float = 0.0  # per year, from running the plant differently, with no change to it
    best_operation: Design | None = None  # of the plant as built

    @property
    def payback(self) -> float | None:
        """In years, without interest; None if there is no known investment, or no saving."""
        return payback(self.investment, self.yearly_saving)


def savings_of(design: Design) -> Savings:
    """Return what the design saves over the plant as built. Raise InputError if its problem has none."""
    problem, investment = design.problem, investment_of(design)
    baseline, best = baseline_of(problem)
    is_an_operation = not design.changes and not design.faults and not unlisted_investments(design)
    if is_an_operation and (best.faults or design.tac < best.tac):
        best = design
    running = best.running_cost - design.running_cost
    return Savings(
        baseline=baseline,
        running_saving=running,
        cost_of_changes=design.tac - best.tac + running,
        co2_saved=best.co2 - design.co2,
        investment=investment,
        yearly_saving=None if investment is None else best.tac - design.tac + problem.annuity * investment,
        operating_saving=baseline.running_cost - best.running_cost,
        best_operation=best,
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
        if any(not isinstance(now.problem.media[name], Stream | Utility | Loop) for name in (unit.hot, unit.cold)):
            crossing[unit.id] = 0.0  # a heat pump is meant to work across it
            continue
        given = unit.duty if unit.kind == "heater" else above(unit, unit.hot, 1)
        crossing[unit.id] = max(given - (0.0 if unit.kind == "cooler" else above(unit, unit.cold, -1)), 0.0)
    return crossing
