"""A design, a unit and a medium at a glance: the figures that the workbench shows beside the grid.

With periods, a label says whether its figure is for the period in view or for the whole year.
"""

from islands.network.design import Design, SizedUnit
from islands.network.investment import investment_of
from islands.problem.schema.media import Stream, Utility
from islands.problem.sides import side_of
from islands.quantities import (
    AREA,
    CORRECTION_FACTOR,
    ENERGY_PRICE,
    HEAT_CAPACITY_FLOW,
    HEAT_FLOW,
    LARGE_COUNT,
    MONEY,
    MONEY_A_YEAR,
    MONEY_PER_YEAR,
    SHARE,
    TEMPERATURE_DIFFERENCE,
    Quantity,
)
from islands.report.media import state_tables
from islands.report.media.interface import flow_in_words

VISIBLE_AREA = 0.05  # m²; two areas that differ by less are written alike
VISIBLE_HEAT = 0.05  # kW

Facts = dict[str, str]  # figures as text, by their labels


def headline_figures(design: Design, now: Design | None = None) -> Facts:
    """Return the design's main figures, each under the words that follow it, such as "units".

    Heating and cooling are those of the period `now`, or without one the means over the year.
    """
    figures = {MONEY_PER_YEAR.unit: MONEY_PER_YEAR.number(design.tac)}
    investment = investment_of(design)
    if investment is not None:
        figures["investment"] = MONEY.number(investment)
    shown = now or design
    when = " in the period" if shown.period else ""
    figures[f"{HEAT_FLOW.unit} of heating{when}"] = HEAT_FLOW.number(shown.heating, ",.0f")
    figures[f"{HEAT_FLOW.unit} of cooling{when}"] = HEAT_FLOW.number(shown.cooling, ",.0f")
    figures["unit" if len(design.units) == 1 else "units"] = LARGE_COUNT.number(len(design.units))
    splits = design.network.splits
    figures["split" if splits == 1 else "splits"] = LARGE_COUNT.number(splits)
    return figures


def unit_state(design: Design, unit: SizedUnit, now: SizedUnit) -> Facts:
    """Return how a unit runs in one period. `unit` has its size and costs, and `now` is it in that period."""
    scale = design.problem.temperature_scale
    facts = {
        "Duty": HEAT_FLOW.text(now.duty),
        f"Hot, {now.hot}": _from_to(scale, now.t_hot_in, now.t_hot_out),
        f"Cold, {now.cold}": _from_to(scale, now.t_cold_in, now.t_cold_out),
    }
    if now.duty:
        facts["Approach"] = TEMPERATURE_DIFFERENCE.text(now.approach, scale.spec)
    if abs(now.area - unit.built_area) > VISIBLE_AREA:
        facts["Needs"] = f"{AREA.text(now.area)} clean"
    if now.shells and now.ft:
        facts["Shells"] = f"{now.shells}, Ft {CORRECTION_FACTOR.number(now.ft)}"
    return facts


def unit_size_and_cost(design: Design, unit: SizedUnit) -> Facts:
    """Return what holds of a unit for the whole year."""
    facts = {"Area": AREA.text(unit.built_area)}
    if unit.is_enlarged:
        facts["Area"] += f", {AREA.number(unit.added_area)} of it added"
    if unit.sized_in and not unit.installed_area:
        facts["Sized for"] = unit.sized_in
    if unit.installed_area:
        facts["Cleanliness"] = SHARE.text(unit.cleanliness, ".0%")
    cost_of_work = sum(change.cost for change in design.changes if change.unit == unit.id)
    facts["Cost"] = MONEY_A_YEAR.text(cost_of_work or unit.cost)
    if unit.utility_cost:
        facts["Utility"] = MONEY_A_YEAR.text(unit.utility_cost)
    return facts


def medium_state(now: Design, name: str) -> Facts:
    """Return what a stream, a utility, a loop or a heat pump does in one period."""
    if name in now.off:
        return {"Flow": "off"}
    side = side_of(now.problem, name, is_hot=True)
    if side.stream:
        return _stream_state(now, side.stream)
    if side.utility:
        return _utility_state(now, side.utility)
    for table in state_tables(now):
        for name_in_row, *cells in table.formatted():
            if name_in_row == name:
                return {label: cell for label, cell in zip(list(table.columns)[1:], cells, strict=True) if cell}
    return {"Duty": "not used"}


def _stream_state(now: Design, stream: Stream) -> Facts:
    scale = now.problem.temperature_scale
    own = [unit for unit in now.units if stream.name in (unit.hot, unit.cold)]
    exchanged = sum(unit.duty for unit in own if unit.kind == "exchanger")
    by_utilities = sum(unit.duty for unit in own if unit.kind != "exchanger")
    flow = flow_in_words(stream.flow, stream.curve)
    facts = {
        "Temperatures": _from_to(scale, stream.supply, stream.near_target),
        "CP": f"{flow} {HEAT_CAPACITY_FLOW.unit}" if flow[0].isdigit() else flow,
        "Has to give" if stream.is_hot else "Has to take": HEAT_FLOW.text(stream.min_duty),
        "In exchangers": HEAT_FLOW.text(exchanged),
        "Left to utilities": HEAT_FLOW.text(by_utilities),
    }
    if (unserved := stream.min_duty - exchanged - by_utilities) > VISIBLE_HEAT:
        facts["Not served"] = HEAT_FLOW.text(unserved)
    if stream.plant:
        facts["Plant"] = stream.plant
    return facts


def _utility_state(now: Design, utility: Utility) -> Facts:
    facts = {
        "Temperatures": _from_to(now.problem.temperature_scale, utility.supply, utility.target),
        "Load": HEAT_FLOW.text(now.utility_loads[utility.name]),
        "Price": ENERGY_PRICE.text(utility.price),
    }
    if utility.max_duty is not None:
        facts["Capacity"] = HEAT_FLOW.text(utility.max_duty)
    return facts


def medium_cost(design: Design, name: str) -> Facts:
    """Return what a utility costs over the whole year. It is empty for any other medium."""
    if not side_of(design.problem, name, is_hot=True).is_utility:
        return {}
    return {"Cost": MONEY_A_YEAR.text(sum(unit.utility_cost for unit in design.units if name in (unit.hot, unit.cold)))}


def _from_to(scale: Quantity, inlet: float, outlet: float) -> str:
    return f"{scale.number(inlet)} → {scale.text(outlet)}"
