"""A retrofit as tables: the work list, what it saves, and where the plant as built wastes heat."""

from islands.network.design import Design
from islands.network.investment import unlisted_investments
from islands.network.retrofit.baseline import REAL_GAIN
from islands.network.retrofit.projects import projects
from islands.network.retrofit.savings import Savings
from islands.pinch.crossing import heat_across_pinch
from islands.pinch.targets import period_targets
from islands.quantities import MONEY_PER_YEAR
from islands.report.tables import Cell, Table


def work_table(design: Design) -> Table:
    columns = {"Change": "d", "Work": "", "Added m²": ",.1f", "Cost /yr": ",.0f", "Investment": ",.0f"}
    rows = [(k, c.work, c.added_area or None, c.cost, c.investment) for k, c in enumerate(design.changes, 1)]
    return Table("Work list", columns, rows)


def project_table(design: Design, savings: Savings) -> Table:
    """What each unit's changes are worth by themselves; or each group's, where they only work together."""
    columns = {"Units": "", "Changes": "", "Saves /yr": ",.0f", "Costs /yr": ",.0f", "Net /yr": ",.0f"}
    rows = [
        (
            ", ".join(project.units),
            ", ".join(map(str, project.changes)),
            project.saving,
            project.cost,
            None if project.saving is None else project.saving - project.cost,
            project.investment or None,
            project.payback,
        )
        for project in projects(design, savings)
    ]
    columns |= {"Investment": ",.0f", "Payback years": ",.2f"}
    return Table("Each project by itself", columns, rows).without_blank_columns()


def savings_table(savings: Savings) -> Table:
    """Return the running cost as built, what the best operation saves, and what the changes save beyond that."""
    if savings.best_operation and savings.best_operation.faults:
        operating = "Saved by running it differently, though it still breaks rules"
    elif savings.baseline.faults:
        operating = "Saved by running it within the rules, with no change"
    else:
        operating = "Saved by running it differently, with no change"
    rows = [
        ("Utilities and CO₂ as built, per year", savings.baseline.running_cost),
        (operating, savings.operating_saving),
        ("Saved beyond that by the changes, per year", savings.running_saving),
        ("Cost of the changes, per year", savings.cost_of_changes),
        ("Investment", savings.investment),
        ("Yearly saving, before annuities", savings.yearly_saving),
        ("Payback, years", savings.payback),
        ("CO₂ saved, tonnes a year", round(savings.co2_saved, 2) or None),
    ]
    # Adding 0.0 turns the -0.0 that rounding may leave into 0.0.
    shown = [(item, round(value, 6) + 0.0) for item, value in rows if value is not None]
    return Table("Savings", {"Item": "", "Value": ",.2f"}, shown)


def savings_notes(design: Design, savings: Savings) -> list[str]:
    """Return what a reader has to know about the savings: whether the design pays, and what they count from."""
    notes = _verdict(design, savings)
    if savings.investment is None:
        notes.append(
            "The cost formulas do not separate investment from yearly cost, so there is no payback to give. For "
            "one, set finance, and write each purchase as annuity * (its price)."
        )
    elif savings.payback is None and savings.investment:
        notes.append("The changes save nothing each year, so they never pay back.")
    return notes + _baseline_notes(savings)


def _verdict(design: Design, savings: Savings) -> list[str]:
    """Say so if the design is only a way to run the plant, or is dearer than the best such way."""
    best = savings.best_operation
    assert best is not None
    extra = design.tac - best.tac
    if extra <= REAL_GAIN * abs(best.tac) or best.faults:
        if design.changes or unlisted_investments(design) or design.faults:
            return []
        return ["Nothing is to be changed: this is the best way found to run the plant as it stands."]
    dearer = f"costs {MONEY_PER_YEAR.text(extra)} more than the best way found to run the plant as it stands."
    if design.changes:
        return [f"With the cost of its changes, this design {dearer}"]
    return [f"This network changes nothing in the plant, and {dearer}"]


def _baseline_notes(savings: Savings) -> list[str]:
    """Say what the savings count from, where that is not simply the plant at its best."""
    today, best = savings.baseline, savings.best_operation
    assert best is not None
    if best.faults:
        opening = (
            "No way to run the plant as built was found that passes the check. So the savings count from the "
            f"operation that comes nearest, whose utilities and CO₂ cost {MONEY_PER_YEAR.text(best.running_cost)}. "
            "It breaks these rules, which the retrofit keeps:"
        )
        return [opening, *(f"  {fault}" for fault in best.faults)]
    if today.faults:
        opening = (
            "The savings count from the cheapest way found to run the plant within the rules, whose utilities and "
            f"CO₂ cost {MONEY_PER_YEAR.text(best.running_cost)}. As it runs today, the plant breaks these:"
        )
        return [opening, *(f"  {fault}" for fault in today.faults)]
    return []


def pinch_table(design: Design, baseline: Design) -> Table:
    """Empty in a threshold problem."""
    rows: list[list[Cell]] = []
    for before, after in zip(baseline.operations, design.operations, strict=True):
        for pinch in period_targets(before.situation, with_mix=False).pinches[:1]:
            then, now = (heat_across_pinch(state, sum(pinch) / 2) for state in (before, after))
            rows += [
                [before.period or None, u.id, u.hot, u.cold, u.duty, then[u.id], now.get(u.id)] for u in before.units
            ]
    columns = {"Period": "", "Unit": "", "Hot": "", "Cold": "", "Duty as built kW": ",.1f"}
    columns |= {"Across as built kW": ",.1f", "Across after kW": ",.1f"}
    return Table("Heat across the pinch", columns, rows).without_blank_columns()
