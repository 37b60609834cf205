"""A retrofit as tables: the work list, what it saves, and where the plant as built wastes heat."""

from islands.network.design import Design
from islands.network.savings import Savings, heat_across_pinch
from islands.network.targets import period_targets
from islands.network.worth import projects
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
    rows = [
        ("Utilities and CO₂ as built, per year", savings.baseline.running_cost),
        ("Saved by running it differently, with no change", savings.operating_saving),
        ("Saved beyond that by the changes, per year", savings.running_saving),
        ("Cost of the changes, per year", savings.cost_of_changes),
        ("Investment", savings.investment),
        ("Yearly saving, before annuities", savings.yearly_saving),
        ("Payback, years", savings.payback),
        ("CO₂ saved, tonnes a year", savings.co2_saved or None),
    ]
    return Table("Savings", {"Item": "", "Value": ",.2f"}, [row for row in rows if row[1] is not None])


def savings_notes(design: Design, savings: Savings) -> list[str]:
    notes = (
        []
        if design.changes
        else ["Nothing is to be changed: this is the best way found to run the plant as it stands."]
    )
    if savings.investment is None:
        notes.append(
            "The cost formulas do not separate investment from yearly cost, so there is no payback to give. For "
            "one, set "
            "finance, and write each purchase as annuity * (its price)."
        )
    elif savings.payback is None and savings.investment:
        notes.append("The changes save nothing each year, so they never pay back.")
    if savings.baseline.faults:
        notes.append("The plant as built breaks rules that the retrofit keeps, so the saving may understate its worth:")
        notes += [f"  {fault}" for fault in savings.baseline.faults]
    return notes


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
