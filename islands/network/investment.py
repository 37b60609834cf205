"""What a design takes to build, and how soon that pays back.

An investment is None where the cost formulas do not tell it from the yearly cost; see `check.money.price_of`.
"""

from collections.abc import Iterable

from islands.network.check.media import MEDIUM_CHECKS
from islands.network.check.money import price_of
from islands.network.design import Design
from islands.problem.physics import formula
from islands.problem.schema.paths import splits_in


def investment_of(design: Design) -> float | None:
    """Return what it takes to build the design, or in a retrofit to make its changes."""
    if design.problem.retrofit:
        parts = [*(change.investment for change in design.changes), *unlisted_investments(design).values()]
    else:
        parts = [*(unit.investment for unit in design.units), *_investments_in_media(design).values()]
    return total_of([*parts, _investment_in_branches(design)])


def unlisted_investments(design: Design) -> dict[str, float | None]:
    """Return, by name, the investment in each medium that a retrofit builds but its work list lacks: a new loop."""
    listed = {change.medium for change in design.changes if change.kind == "pump"}
    return {name: amount for name, amount in _investments_in_media(design).items() if name not in listed}


def _investments_in_media(design: Design) -> dict[str, float | None]:
    return {name: amount for check in MEDIUM_CHECKS for name, amount in check.investments(design).items()}


def _investment_in_branches(design: Design) -> float | None:
    """Return what `branch_cost` asks for the branches that the plant does not have yet."""
    problem = design.problem
    paths = problem.retrofit.paths.values() if problem.retrofit else ()
    installed = sum(len(split.split) - 1 for path in paths for split in splits_in(path))
    added = design.network.branches - installed
    if added <= 0:
        return 0.0
    each = price_of(problem, formula.parse(problem.branch_cost, ("annuity",)), {}, "branch_cost").investment
    return None if each is None else added * each


def total_of(investments: Iterable[float | None]) -> float | None:
    """Return the sum, or None if any part is not known."""
    total = 0.0
    for investment in investments:
        if investment is None:
            return None
        total += investment
    return total


def payback(investment: float | None, yearly_saving: float | None) -> float | None:
    """Return the years until the saving has repaid the investment, without interest.

    Return None if either is not known, or there is no investment or no saving.
    """
    if not investment or yearly_saving is None or yearly_saving <= 0:
        return None
    return investment / yearly_saving
