"""Sentences on how far a design can be trusted: the checks that it passed, and the bound on what utilities cost."""

from islands.network.design import Design
from islands.pinch.cascade import least_utility_cost
from islands.quantities import CORRECTION_FACTOR, MONEY, MONEY_A_YEAR, SHARE, TEMPERATURE_DIFFERENCE
from islands.report.media import MEDIUM_REPORTS


def checks_passed(design: Design) -> list[str]:
    """Return a sentence for each check that applies to the design. Return none if it breaks a rule."""
    if design.faults:
        return []
    problem = design.problem
    checks = [f"Every heat balance closes; no error exceeds {max(design.worst_balance, 1e-15):.1e} of the duty."]
    checks += _approach_kept(design)
    if problem.forbidden:
        checks.append("No forbidden match is used.")
    checks += _ft_kept(design)
    for report in MEDIUM_REPORTS:
        checks += report.checks_passed(design)
    if problem.stages:
        checks.append(f"It fits the superstructure of {problem.stages} stages.")
    if problem.locked:
        checks.append("Every locked unit is in place.")
    if limits := problem.limits.model_dump(exclude_defaults=True):
        checks.append(f"It keeps the limits: {', '.join(limits)}.")
    return checks


def _approach_kept(design: Design) -> list[str]:
    problem = design.problem
    smallest = design.smallest_approach
    if smallest is None:
        return []
    if any(medium.dt_contribution is not None for medium in problem.media.values()):
        required = "each unit keeps the sum of its two sides' contributions"
    else:
        required = f"{TEMPERATURE_DIFFERENCE.text(problem.min_approach)} is required"
    return [f"The smallest approach is {TEMPERATURE_DIFFERENCE.text(smallest, '.3f')}, where {required}."]


def _ft_kept(design: Design) -> list[str]:
    factors = [unit.ft for now in design.operations for unit in now.units if unit.ft and unit.duty]
    if not factors:
        return []
    smallest = CORRECTION_FACTOR.text(min(factors))
    return [f"The smallest Ft is {smallest}, where {design.problem.limits.min_ft:g} is required."]


def bound_sentence(design: Design) -> str:
    """Return how the design's running cost compares with the least possible, or "" if there is no such bound."""
    least = least_utility_cost(design.problem)
    if least is None:
        return ""
    paid_for = "utilities and CO₂" if design.problem.co2_price else "utilities"
    bound = f"can pay less than {MONEY_A_YEAR.text(least)} for {paid_for}"
    if design.problem.heat_pumps:
        power = ", with its power" if design.heat_pumps else ""
        return f"Without a heat pump, no network {bound}. This one pays {MONEY.text(design.running_cost)}{power}."
    excess = max(design.running_cost - least, 0.0)
    more = MONEY.text(excess)
    if abs(least) > 0.01 * excess:  # a share of next to nothing would say nothing
        more += f" ({SHARE.text(excess / abs(least))})"
    return (
        f"No network {bound}; this one pays {more} more. "
        "That bounds the utilities only, not the total cost: reaching it takes more units and area."
    )
