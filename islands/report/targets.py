"""Targets as tables and sentences. They stay short, however large the problem."""

from collections.abc import Collection, Sequence

from islands.pinch.cascade import Loads
from islands.pinch.estimates import Estimate
from islands.pinch.spans import Curve
from islands.pinch.targets import Targets
from islands.problem.schema.model import Problem
from islands.quantities import HEAT_FLOW
from islands.report.tables import Cell, Table

MOST_ROWS, MOST_NAMED = 20, 6


def _thinned(title: str, columns: dict[str, str], rows: Sequence[Sequence[Cell]]) -> Table:
    if len(rows) <= MOST_ROWS:
        return Table(title, columns, rows)
    shown = [rows[round(k * (len(rows) - 1) / (MOST_ROWS - 1))] for k in range(MOST_ROWS)]
    return Table(f"{title} ({MOST_ROWS} of {len(rows):,} rows; --json has all)", columns, shown)


def _listed(items: Collection[str], mark: str = ", ") -> str:
    return mark.join(list(items)[:MOST_NAMED]) + f" and {len(items) - MOST_NAMED:,} more" * (len(items) > MOST_NAMED)


def curve_tables(found: Targets, degrees: str) -> list[Table]:
    def table(title: str, curve: Curve, temperature: str) -> Table:
        return _thinned(title, {temperature: ".2f", "Heat kW": ",.1f"}, [point[::-1] for point in reversed(curve)])

    return [
        table("Hot composite curve", found.hot_composite, f"Temperature {degrees}"),
        table("Cold composite curve", found.cold_composite, f"Temperature {degrees}"),
        table("Grand composite curve", found.grand_composite, f"Shifted {degrees}"),
    ]


def estimate_table(found: Sequence[Estimate]) -> Table:
    columns = {"Approach K": "g", "Area m²": ",.0f", "Units": "d"}
    columns |= {"Utilities /yr": ",.0f", "Units /yr": ",.0f", "Total /yr": ",.0f"}
    return Table("Estimates against the approach", columns, [tuple(vars(each).values()) for each in found])


def period_targets_table(found: Targets, degrees: str) -> Table:
    columns = {
        "Period": "",
        "Heating kW": ",.2f",
        "Cooling kW": ",.2f",
        f"Pinch {degrees}": "",
        "Utilities /yr": ",.0f",
    }
    rows = [
        (t.period, t.heating, t.cooling, "{:g} / {:g}".format(*t.pinches[0]) if t.pinches else "none", t.utility_cost)
        for t in found.periods
    ]
    return _thinned("Periods, each as if it lasted all year", columns, rows)


def site_table(found: Targets) -> Table:
    columns = {"Plant": "", "Heating kW": ",.1f", "Cooling kW": ",.1f"}
    own = _thinned("Site", columns, [(name, loads.heating, loads.cooling) for name, loads in found.plants.items()])
    if not found.through_utilities:
        return own
    apart = Loads(*(sum(getattr(loads, key) for loads in found.plants.values()) for key in ("heating", "cooling")))
    totals: dict[str, Loads | Targets | None] = {
        "All, each by itself": apart,
        "All, through the utilities": found.through_utilities,
        "All, if steam is raised into the mains": found.through_mains,
        "All, with direct exchange": found,
    }
    rows = [(name, total.heating, total.cooling) for name, total in totals.items() if total]
    return Table(own.title, columns, [*own.rows, *rows])


def placement_table(found: Targets, degrees: str) -> Table:
    columns = {"Heat pump": "", f"Evaporating {degrees}": ".1f", f"Condensing {degrees}": ".1f", "COP": ".2f"}
    columns |= {"Heat kW": ",.0f", "Power kW": ",.0f", "Saves /yr": ",.0f", "Machine /yr": ",.0f"}
    title = "Heat pumps, each at its best place"
    if found.periods:
        title += f" in period {found.periods[0].period}, as if that lasted all year"
    return _thinned(title, columns, [tuple(vars(p).values()) for p in found.heat_pumps])


def summary_table(found: Targets, problem: Problem) -> Table:
    degrees, bans = problem.degrees, found.with_bans
    pinches = _listed([f"{hot:g} {degrees} hot, {cold:g} {degrees} cold" for hot, cold in found.pinches], "; ")
    loads = sorted(found.utilities.items(), key=lambda item: -item[1] * (len(found.utilities) > MOST_NAMED))
    mix = _listed([f"{name} {load:,.2f} kW" for name, load in loads if load]) or "none needed"
    unserved = "none: these utilities cannot serve the streams; islands run says why"
    lines = {
        "Period": found.period or ("all, as the mean over the year" if found.periods else ""),
        "Minimum approach": f"{found.min_approach:g} K",
        "Minimum heating": f"{found.heating:,.2f} kW",
        "Minimum cooling": f"{found.cooling:,.2f} kW",
        "Heat recovery": f"{found.recovery:,.2f} kW at most",
        "Pinch": ""
        if found.periods
        else pinches or "none: a threshold problem, which needs at most one kind of utility",
        "Cheapest mix": (unserved if found.utility_cost is None else mix) if problem.utilities else "",
        "Its cost": f"{found.utility_cost:,.2f} per year" if found.utility_cost else "",
        "With the bans": f"heating {bans.heating:,.2f} kW, cooling {bans.cooling:,.2f} kW, "
        f"{bans.utility_cost or 0:,.2f} per year"
        if bans
        else "",
    }
    return Table("Targets", {"Item": "", "Value": ""}, [row for row in lines.items() if row[1]])


def target_notes(found: Targets, problem: Problem) -> list[str]:
    notes = [f"In period {t.period}, {cause}" for t in found.periods for cause in t.causes][:MOST_NAMED]
    notes += found.causes
    if found.with_bans:
        extra = (found.with_bans.utility_cost or 0.0) - (found.utility_cost or 0.0)
        loops = ", even with loops that cost nothing" if problem.loops else ""
        notes.append(f"The forbidden matches cost at least {max(extra, 0):,.0f} a year in utilities{loops}.")
    elif problem.forbidden:
        notes.append("These figures ignore the forbidden matches: with them, the utilities cannot serve the streams.")
    notes += _site_notes(found, problem)
    if problem.heat_pumps:
        notes.append(
            "All targets leave the heat pumps out, and a pump can beat them. Its place and saving are for it alone "
            "between the streams, before exchangers; the search also tries it on utilities."
        )
    return notes


def _site_notes(found: Targets, problem: Problem) -> list[str]:
    """Say what raising steam could save on a site, and what is then left for loops and pipes."""
    if not found.through_utilities:
        return []
    notes = []
    indirect = found.through_utilities.heating
    beyond = "the utilities carry between them" if problem.utilities else "each does alone; no utility is given"
    if found.through_mains and round(indirect - found.through_mains.heating):
        notes.append(
            f"Raising steam into the listed mains could save up to "
            f"{HEAT_FLOW.text(indirect - found.through_mains.heating, ',.0f')} of heating. A search raises steam only "
            "where a cold utility stands for that: list one at the main's temperature, with its credit as a negative "
            "price."
        )
        indirect, beyond = found.through_mains.heating, "that steam would carry between them"
    gain = HEAT_FLOW.text(max(indirect - found.heating, 0), ",.0f")
    return [*notes, f"Loops or pipes between the plants could save up to {gain} of heating beyond what {beyond}."]


def estimate_note(found: Targets) -> str:
    best = min(found.estimates, key=lambda each: each.total_cost)
    one_period = (
        f" It is for period {found.periods[0].period} alone, as if that lasted all year, so it does not respect the "
        "periods: a real network shares its units between them."
        if found.periods
        else ""
    )
    return (
        f"The estimate is least at {best.min_approach:g} K. Set min_approach to that or less: the search chooses each "
        f"unit's own approach above it.{one_period}"
    )
