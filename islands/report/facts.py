"""A design at a glance, and one unit at a glance: the figures that the workbench shows beside the grid."""

from islands.network.design import Design, SizedUnit
from islands.network.investment import investment_of
from islands.quantities import (
    AREA,
    CORRECTION_FACTOR,
    HEAT_FLOW,
    LARGE_COUNT,
    MONEY,
    MONEY_A_YEAR,
    MONEY_PER_YEAR,
    SHARE,
    TEMPERATURE_DIFFERENCE,
    Quantity,
)

VISIBLE_AREA = 0.05  # m²; two areas that differ by less are written alike


def headline_figures(design: Design) -> dict[str, str]:
    """Return the design's main figures as text, each under the words that follow it, such as "units"."""
    figures = {MONEY_PER_YEAR.unit: MONEY_PER_YEAR.number(design.tac)}
    investment = investment_of(design)
    if investment is not None:
        figures["investment"] = MONEY.number(investment)
    figures[f"{HEAT_FLOW.unit} of heating"] = HEAT_FLOW.number(design.heating, ",.0f")
    figures[f"{HEAT_FLOW.unit} of cooling"] = HEAT_FLOW.number(design.cooling, ",.0f")
    figures["units"] = LARGE_COUNT.number(len(design.units))
    splits = design.network.splits
    figures["split" if splits == 1 else "splits"] = LARGE_COUNT.number(splits)
    return figures


def unit_facts(design: Design, unit: SizedUnit, now: SizedUnit) -> dict[str, str]:
    """Return what there is to say of a unit, by label. `unit` has its size and costs, and `now` is it in one period."""
    facts = {"Duty": HEAT_FLOW.text(now.duty), "Area": AREA.text(unit.built_area)}
    if unit.is_enlarged:
        facts["Area"] += f", {AREA.number(unit.added_area)} of it added"
    if abs(now.area - unit.built_area) > VISIBLE_AREA:
        facts["Needs"] = f"{AREA.text(now.area)} clean"
    if now.installed_area:
        facts["Cleanliness"] = SHARE.text(now.cleanliness, ".0%")
    if now.shells and now.ft:
        facts["Shells"] = f"{now.shells}, Ft {CORRECTION_FACTOR.number(now.ft)}"
    scale = design.problem.temperature_scale
    facts[f"Hot, {now.hot}"] = _from_to(scale, now.t_hot_in, now.t_hot_out)
    facts[f"Cold, {now.cold}"] = _from_to(scale, now.t_cold_in, now.t_cold_out)
    if now.duty:
        facts["Approach"] = TEMPERATURE_DIFFERENCE.text(now.approach, scale.spec)
    cost_of_work = sum(change.cost for change in design.changes if change.unit == unit.id)
    facts["Cost"] = MONEY_A_YEAR.text(cost_of_work or unit.cost)
    if unit.utility_cost:
        facts["Utility"] = MONEY_A_YEAR.text(unit.utility_cost)
    return facts


def _from_to(scale: Quantity, inlet: float, outlet: float) -> str:
    return f"{scale.number(inlet)} → {scale.text(outlet)}"
