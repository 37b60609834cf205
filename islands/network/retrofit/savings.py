"""What a retrofit gains over the plant as built, once that is run as well as it can be."""

from dataclasses import dataclass

from islands.network.design import Design
from islands.network.investment import investment_of, payback, unlisted_investments
from islands.network.retrofit.baseline import baseline_of

ROUNDING = 1e-9  # of the running cost; a smaller difference between two operations is none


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
    operating = baseline.running_cost - best.running_cost
    return Savings(
        baseline=baseline,
        running_saving=running,
        cost_of_changes=design.tac - best.tac + running,
        co2_saved=best.co2 - design.co2,
        investment=investment,
        yearly_saving=None if investment is None else best.tac - design.tac + problem.annuity * investment,
        operating_saving=operating if abs(operating) > ROUNDING * abs(baseline.running_cost) else 0.0,
        best_operation=best,
    )
