"""A retrofit as tables: the work list, what it saves, and where the plant as built wastes heat."""

from collections.abc import Sequence
from dataclasses import replace

from islands.network.design import Design
from islands.network.investment import unlisted_investments
from islands.network.retrofit.baseline import REAL_GAIN
from islands.network.retrofit.projects import Project, projects
from islands.network.retrofit.savings import Savings
from islands.pinch.crossing import heat_across_pinch
from islands.pinch.targets import period_targets
from islands.quantities import AREA, CO2_IN_WORDS, COUNT, HEAT_FLOW, MONEY, MONEY_PER_YEAR, NUMBER, YEARS
from islands.report.tabular import Cell, Table, number_column, text_column

NOTABLE_INTERPLAY = 1e-3  # of the saving of all projects together


def work_table(design: Design) -> Table:
    """Return a numbered row for each change to the plant."""
    changes = design.changes
    return Table.by_columns(
        "Work list",
        {
            number_column("Change", COUNT): range(1, len(changes) + 1),
            text_column("Work"): [change.work for change in changes],
            number_column("Added", AREA): [change.added_area or None for change in changes],
            number_column("Cost", MONEY_PER_YEAR): [change.cost for change in changes],
            number_column("Investment", MONEY): [change.investment for change in changes],
        },
    )


def project_table(design: Design, savings: Savings) -> Table:
    """Return what each unit's changes are worth by themselves, or each group's where they only work together."""
    found = list(projects(design, savings))
    net_savings = [None if project.saving is None else project.saving - project.cost for project in found]
    table = Table.by_columns(
        "Each project by itself",
        {
            text_column("Units"): [", ".join(project.units) for project in found],
            text_column("Changes"): [", ".join(map(str, project.changes)) for project in found],
            number_column("Saves", MONEY_PER_YEAR): [project.saving for project in found],
            number_column("Costs", MONEY_PER_YEAR): [project.cost for project in found],
            number_column("Net", MONEY_PER_YEAR): net_savings,
            number_column("Investment", MONEY): [project.investment or None for project in found],
            number_column("Payback", YEARS): [project.payback for project in found],
        },
    )
    interplay = _interplay(found, savings)
    if interplay:
        row = ("Their effect on each other", None, interplay, None, interplay, None, None)
        table = replace(table, rows=[*table.rows, row])
    return table.without_blank_columns()


def _interplay(found: Sequence[Project], savings: Savings) -> float:
    """Return what the projects save together beyond the sum of what each saves alone, or 0 if that is negligible.

    Without it, a project that only pays once another is built would look like a mistake.
    """
    alone = [project.saving for project in found if project.saving is not None]
    if len(found) < 2 or len(alone) < len(found):
        return 0.0
    beyond = savings.running_saving - sum(alone)
    return beyond if abs(beyond) > NOTABLE_INTERPLAY * abs(savings.running_saving) else 0.0


def savings_table(savings: Savings) -> Table:
    """Return the running cost as built, what the best operation saves, and what the changes save beyond that."""
    if savings.best_operation and savings.best_operation.faults:
        operating = "Saved by running it differently, though it still breaks rules"
    elif savings.baseline.faults:
        operating = "Saved by running it within the rules, with no change"
    else:
        operating = "Saved by running it differently, with no change"
    rows = [
        (MONEY_PER_YEAR.caption("Utilities and CO₂ as built"), savings.baseline.running_cost),
        (operating, savings.operating_saving),
        (MONEY_PER_YEAR.caption("Saved beyond that by the changes"), savings.running_saving),
        (MONEY_PER_YEAR.caption("Cost of the changes"), savings.cost_of_changes),
        ("Investment", savings.investment),
        ("Yearly saving, before annuities", savings.yearly_saving),
        (YEARS.caption("Payback"), savings.payback),
        (CO2_IN_WORDS.caption("CO₂ saved"), round(savings.co2_saved, 2) or None),
    ]
    # Adding 0.0 turns the -0.0 that rounding may leave into 0.0.
    shown = [(item, round(value, 6) + 0.0) for item, value in rows if value is not None]
    return Table.by_rows("Savings", [text_column("Item"), number_column("Value", NUMBER, ",.2f")], shown)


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
            "It breaks these rules. The whole retrofit keeps them, but one project by itself may not:"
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
    """Return the heat that each installed unit passes across the pinch, as built and in the design.

    A period that is a threshold problem has no rows.
    """
    columns = [
        *map(text_column, ("Period", "Unit", "Hot", "Cold")),
        number_column("Duty as built", HEAT_FLOW),
        number_column("Across as built", HEAT_FLOW),
        number_column("Across after", HEAT_FLOW),
    ]
    rows: list[list[Cell]] = []
    for before, after in zip(baseline.operations, design.operations, strict=True):
        pinches = period_targets(before.situation, with_mix=False).pinches
        if not pinches:
            continue
        shifted_pinch = sum(pinches[0]) / 2
        across_before = heat_across_pinch(before, shifted_pinch)
        across_after = heat_across_pinch(after, shifted_pinch)
        for unit in before.units:
            names = [before.period or None, unit.id, unit.hot, unit.cold]
            rows.append([*names, unit.duty, across_before[unit.id], across_after.get(unit.id)])
    return Table.by_rows("Heat across the pinch", columns, rows).without_blank_columns()
