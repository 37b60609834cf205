"""Targets as tables and sentences. They stay short, however large the problem."""

from collections.abc import Sequence

from islands.pinch.cascade import Loads
from islands.pinch.estimates import Estimate
from islands.pinch.spans import Curve
from islands.pinch.targets import Targets
from islands.problem.schema.model import Problem
from islands.quantities import (
    AREA,
    COUNT,
    HEAT_FLOW,
    LARGE_COUNT,
    MONEY_A_YEAR,
    MONEY_PER_YEAR,
    POWER,
    RATIO,
    TEMPERATURE_DIFFERENCE,
    Quantity,
    scale_in,
)
from islands.report.tabular import Column, Table, number_column, text_column

MOST_ROWS = 20
MOST_NAMED = 6
_EXACT = ",.2f"  # a target is written more closely than a design's figures, to be compared with published ones


def _thinned(table: Table) -> Table:
    """Return the table, or if it is too long, rows that are evenly spread from its first to its last."""
    count = len(table.rows)
    if count <= MOST_ROWS:
        return table
    shown = [table.rows[round(k * (count - 1) / (MOST_ROWS - 1))] for k in range(MOST_ROWS)]
    title = f"{table.title} ({MOST_ROWS} of {LARGE_COUNT.text(count)} rows; --json has all)"
    return Table(title, table.columns, shown)


def _listed(items: Sequence[str], separator: str = ", ") -> str:
    """Return the first few items, and how many more there are."""
    text = separator.join(items[:MOST_NAMED])
    if len(items) > MOST_NAMED:
        text += f" and {LARGE_COUNT.text(len(items) - MOST_NAMED)} more"
    return text


def curve_tables(targets: Targets, degrees: str) -> list[Table]:
    """Return the corners of the hot, the cold and the grand composite curve, hottest first."""
    temperature = number_column("Temperature", scale_in(degrees), ".2f")
    shifted = number_column("Shifted", scale_in(degrees), ".2f")
    return [
        _curve_table("Hot composite curve", targets.hot_composite, temperature),
        _curve_table("Cold composite curve", targets.cold_composite, temperature),
        _curve_table("Grand composite curve", targets.grand_composite, shifted),
    ]


def _curve_table(title: str, curve: Curve, temperature: Column) -> Table:
    rows = [(level, heat) for heat, level in reversed(curve)]
    return _thinned(Table.by_rows(title, [temperature, number_column("Heat", HEAT_FLOW)], rows))


def estimate_table(estimates: Sequence[Estimate]) -> Table:
    """Return a row for each approach, with the size and the costs that are estimated there."""
    return Table.by_columns(
        "Estimates against the approach",
        {
            number_column("Approach", TEMPERATURE_DIFFERENCE): [each.min_approach for each in estimates],
            number_column("Area", AREA, ",.0f"): [each.area for each in estimates],
            number_column("Units", COUNT): [each.units for each in estimates],
            number_column("Utilities", MONEY_PER_YEAR): [each.utility_cost for each in estimates],
            number_column("Units", MONEY_PER_YEAR): [each.unit_cost for each in estimates],
            number_column("Total", MONEY_PER_YEAR): [each.total_cost for each in estimates],
        },
    )


def period_targets_table(targets: Targets, degrees: str) -> Table:
    """Return a row for each period, with its targets and its hottest pinch."""
    periods = targets.periods
    table = Table.by_columns(
        "Periods, each as if it lasted all year",
        {
            text_column("Period"): [each.period for each in periods],
            number_column("Heating", HEAT_FLOW, _EXACT): [each.heating for each in periods],
            number_column("Cooling", HEAT_FLOW, _EXACT): [each.cooling for each in periods],
            text_column(scale_in(degrees).heading("Pinch")): [_hottest_pinch(each) for each in periods],
            number_column("Utilities", MONEY_PER_YEAR): [each.utility_cost for each in periods],
        },
    )
    return _thinned(table)


def _hottest_pinch(targets: Targets) -> str:
    if not targets.pinches:
        return "none"
    hot, cold = targets.pinches[0]
    return f"{hot:g} / {cold:g}"


def site_table(targets: Targets) -> Table:
    """Return a row for each plant, and one for each way to join them. There are none unless it is a site."""
    columns = [text_column("Plant"), number_column("Heating", HEAT_FLOW), number_column("Cooling", HEAT_FLOW)]
    rows = [(name, loads.heating, loads.cooling) for name, loads in targets.plants.items()]
    by_plant = _thinned(Table.by_rows("Site", columns, rows))
    if not targets.through_utilities:
        return by_plant
    plants = targets.plants.values()
    totals = {
        "All, each by itself": Loads(sum(each.heating for each in plants), sum(each.cooling for each in plants)),
        "All, through the utilities": targets.through_utilities,
        "All, if steam is raised into the mains": targets.through_mains,
        "All, with direct exchange": Loads(targets.heating, targets.cooling),
    }
    total_rows = [(name, loads.heating, loads.cooling) for name, loads in totals.items() if loads]
    return Table.by_rows(by_plant.title, columns, [*by_plant.rows, *total_rows])


def placement_table(targets: Targets, degrees: str) -> Table:
    """Return a row for each heat pump that has a place on the grand composite curve."""
    title = "Heat pumps, each at its best place"
    if targets.periods:
        title += f" in period {targets.periods[0].period}, as if that lasted all year"
    scale = scale_in(degrees)
    places = targets.heat_pumps
    table = Table.by_columns(
        title,
        {
            text_column("Heat pump"): [place.name for place in places],
            number_column("Evaporating", scale): [place.evaporating for place in places],
            number_column("Condensing", scale): [place.condensing for place in places],
            number_column("COP", RATIO): [place.cop for place in places],
            number_column("Heat", HEAT_FLOW, ",.0f"): [place.heat for place in places],
            number_column("Power", POWER): [place.power for place in places],
            number_column("Saves", MONEY_PER_YEAR): [place.saving for place in places],
            number_column("Machine", MONEY_PER_YEAR): [place.machine_cost for place in places],
        },
    )
    return _thinned(table)


def summary_table(targets: Targets, problem: Problem) -> Table:
    """Return the main targets, each as a name and a text."""
    rows = []
    if targets.period or targets.periods:
        rows.append(("Period", targets.period or "all, as the mean over the year"))
    rows += [
        ("Minimum approach", TEMPERATURE_DIFFERENCE.text(targets.min_approach)),
        ("Minimum heating", HEAT_FLOW.text(targets.heating, _EXACT)),
        ("Minimum cooling", HEAT_FLOW.text(targets.cooling, _EXACT)),
        ("Heat recovery", f"{HEAT_FLOW.text(targets.recovery, _EXACT)} at most"),
    ]
    if not targets.periods:
        rows.append(("Pinch", _pinches_in_words(targets, problem.temperature_scale)))
    if problem.utilities:
        rows.append(("Cheapest mix", _mix_in_words(targets)))
    if targets.utility_cost:
        rows.append(("Its cost", MONEY_PER_YEAR.text(targets.utility_cost, _EXACT)))
    if targets.with_bans:
        rows.append(("With the bans", _loads_in_words(targets.with_bans)))
    return Table.by_rows("Targets", [text_column("Item"), text_column("Value")], rows)


def _pinches_in_words(targets: Targets, scale: Quantity) -> str:
    if not targets.pinches:
        return "none: a threshold problem, which needs at most one kind of utility"
    return _listed([f"{scale.text(hot, 'g')} hot, {scale.text(cold, 'g')} cold" for hot, cold in targets.pinches], "; ")


def _mix_in_words(targets: Targets) -> str:
    if targets.utility_cost is None:
        return "none: these utilities cannot serve the streams; islands run says why"
    loads = list(targets.utilities.items())
    if len(loads) > MOST_NAMED:  # then those that are left out should be the smallest
        loads.sort(key=lambda item: -item[1])
    return _listed([f"{name} {HEAT_FLOW.text(load, _EXACT)}" for name, load in loads if load]) or "none needed"


def _loads_in_words(loads: Loads) -> str:
    return (
        f"heating {HEAT_FLOW.text(loads.heating, _EXACT)}, cooling {HEAT_FLOW.text(loads.cooling, _EXACT)}, "
        f"{MONEY_PER_YEAR.text(loads.utility_cost or 0, _EXACT)}"
    )


def target_notes(targets: Targets, problem: Problem) -> list[str]:
    """Return what a reader has to know about the targets: what raises them, and what they leave out."""
    notes = [f"In period {each.period}, {cause}" for each in targets.periods for cause in each.causes][:MOST_NAMED]
    notes += targets.causes
    notes += _ban_notes(targets, problem)
    notes += _site_notes(targets, problem)
    if problem.heat_pumps:
        notes.append(
            "All targets leave the heat pumps out, and a pump can beat them. Its place and saving are for it alone "
            "between the streams, before exchangers; the search also tries it on utilities."
        )
    return notes


def _ban_notes(targets: Targets, problem: Problem) -> list[str]:
    """Say what the forbidden matches cost, if there are any."""
    if targets.with_bans:
        extra = max((targets.with_bans.utility_cost or 0.0) - (targets.utility_cost or 0.0), 0)
        loops = ", even with loops that cost nothing" if problem.loops else ""
        return [f"The forbidden matches cost at least {MONEY_A_YEAR.text(extra)} in utilities{loops}."]
    if problem.forbidden:
        return ["These figures ignore the forbidden matches: with them, the utilities cannot serve the streams."]
    return []


def _site_notes(targets: Targets, problem: Problem) -> list[str]:
    """Say what raising steam could save on a site, and what is then left for loops and pipes."""
    if not targets.through_utilities:
        return []
    notes = []
    indirect = targets.through_utilities.heating
    beyond = "the utilities carry between them" if problem.utilities else "each does alone; no utility is given"
    if targets.through_mains and round(indirect - targets.through_mains.heating):
        saving = HEAT_FLOW.text(indirect - targets.through_mains.heating, ",.0f")
        notes.append(
            f"Raising steam into the listed mains could save up to {saving} of heating. A search raises steam only "
            "where a cold utility stands for that: list one at the main's temperature, with its credit as a negative "
            "price."
        )
        indirect = targets.through_mains.heating
        beyond = "that steam would carry between them"
    gain = HEAT_FLOW.text(max(indirect - targets.heating, 0), ",.0f")
    return [*notes, f"Loops or pipes between the plants could save up to {gain} of heating beyond what {beyond}."]


def estimate_note(targets: Targets) -> str:
    """Return advice on min_approach, from targets that have estimates."""
    best = min(targets.estimates, key=lambda each: each.total_cost)
    note = (
        f"The estimate is least at {TEMPERATURE_DIFFERENCE.text(best.min_approach)}. Set min_approach to that or less: "
        "the search chooses each unit's own approach above it."
    )
    if targets.periods:
        note += (
            f" It is for period {targets.periods[0].period} alone, as if that lasted all year, so it does not respect "
            "the periods: a real network shares its units between them."
        )
    return note
