"""Tables as plain data, shared by the terminal, the page and the spreadsheets."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from islands.network.comparison import difference_in_words
from islands.network.design import Design, SizedLoop, SizedPump, SizedUnit
from islands.network.fractions import largest_fractions
from islands.network.investment import investment_of
from islands.network.simulate.bypass import bypass_of, has_spare_area
from islands.network.simulate.rating import Rating
from islands.pinch.cascade import least_utility_cost
from islands.pinch.targets import Targets
from islands.problem.schema.paths import nesting
from islands.search.state import ORIGINS
from islands.tables.columns import ColumnReading

Cell = str | float | None

_TEMPERATURES = ("t_hot_in", "t_hot_out", "t_cold_in", "t_cold_out")
COST_NAMES = {
    "exchangers": "Exchangers, heaters and coolers",
    "utilities": "Utilities",
    "loop_piping": "Loop piping",
    "loop_pumping": "Loop pumping",
    "loop_formulas": "Loops, by formula",
    "co2": "CO₂",
    "pipework": "Moves, branches and removals",
    "cleaning": "Cleaning",
    "branches": "Charge for branches",
    "heat_pumps": "Heat pumps",
    "power": "Their power",
}


@dataclass(frozen=True)
class Table:
    title: str
    columns: dict[str, str]  # heading: number format, or "" for text
    rows: Sequence[Sequence[Cell]]

    def without_blank_columns(self) -> "Table":
        used = [k for k in range(len(self.columns)) if any(row[k] is not None for row in self.rows)]
        columns = list(self.columns.items())
        return Table(self.title, dict(columns[k] for k in used), [[row[k] for k in used] for row in self.rows])

    def formatted(self) -> list[list[str]]:
        formats = self.columns.values()
        return [
            ["" if cell is None else format(cell, spec) for cell, spec in zip(row, formats, strict=True)]
            for row in self.rows
        ]


def amount(value: float) -> str:
    """At least three significant digits, and no exponent."""
    return f"{value:,.{min(max(2 - math.floor(math.log10(abs(value) or 1)), 0), 5)}f}"


def _temperature_columns(degrees: str) -> dict[str, str]:
    return {f"{end} {degrees}": ".1f" for end in ("Hot in", "Hot out", "Cold in", "Cold out")}


def _temperatures(unit: SizedUnit) -> tuple[float, ...]:
    return tuple(getattr(unit, name) for name in _TEMPERATURES)


def unit_table(design: Design, period: str | None = None) -> Table:
    """Return a row for each unit, as it runs in `period`, or by default in the period that sizes it.

    The utility costs of a period are what they would be if it lasted all year.
    """
    units = design.units if period is None else design.in_period(period).units
    staged, shelled = design.problem.stages is not None, any(unit.shells for unit in design.units)
    is_fouled = any(unit.cleanliness is not None for unit in design.problem.installed)
    columns: list[tuple[str, str, bool, Callable[[SizedUnit], Cell]]] = [
        ("Unit", "", True, lambda unit: unit.id),
        ("Hot", "", True, lambda unit: unit.hot),
        ("Cold", "", True, lambda unit: unit.cold),
        ("Stage", "d", staged, lambda unit: unit.stage),
        ("Sized in", "", bool(design.periods) and period is None, lambda unit: unit.sized_in),
        ("Period", "", period is not None, lambda unit: period),
        ("Duty kW", ",.1f", True, lambda unit: unit.duty),
        ("Area m²", ",.1f", True, lambda unit: unit.area),
        ("Installed m²", ",.1f", design.problem.retrofit is not None, lambda unit: unit.installed_area),
        ("Clean", ".0%", is_fouled, lambda unit: unit.cleanliness if unit.installed_area else None),
        ("Locked m²", ",.1f", any(unit.locked_area for unit in design.units), lambda unit: unit.locked_area),
        ("Shells", "d", shelled, lambda unit: unit.shells),
        ("Ft", ".3f", shelled, lambda unit: unit.ft),
        *(
            (heading, spec, True, attrgetter(name))
            for (heading, spec), name in zip(
                _temperature_columns(design.problem.degrees).items(), _TEMPERATURES, strict=True
            )
        ),
        ("Cost /yr", ",.0f", True, lambda unit: unit.cost),
        ("Utility /yr", ",.0f", True, lambda unit: unit.utility_cost or None),
    ]
    shown = [(heading, spec, cell) for heading, spec, is_shown, cell in columns if is_shown]
    return Table(
        "Units" if period is None else "Chosen period",
        {heading: spec for heading, spec, _ in shown},
        [[cell(unit) for *_, cell in shown] for unit in units],
    )


def cost_table(design: Design) -> Table:
    costs = [
        (COST_NAMES[key], cost) for key, cost in design.breakdown.items() if cost or key in ("exchangers", "utilities")
    ]
    has_shares = design.tac > 0 and min(cost for _, cost in costs) >= 0  # with a net credit, shares mean nothing
    rows = [
        (name, cost, cost / design.tac if has_shares else None)
        for name, cost in (*costs, ("Total annual cost", design.tac))
    ]
    return Table("Cost", {"Item": "", "Per year": ",.2f", "Share": ".1%"}, rows).without_blank_columns()


def utility_table(design: Design) -> Table:
    """With periods, cost and CO₂ are each period's part of the year's."""
    rows: list[list[Cell]] = []
    for now in design.operations:
        loads, share = now.utility_loads, now.share if design.periods else 1.0
        for utility in now.situation.utilities:
            load, most = loads[utility.name], utility.max_duty
            use, co2 = load / most if most else None, share * load * utility.co2 if utility.co2 else None
            rows.append([now.period or None, utility.name, load, most, use, share * load * utility.price + 0.0, co2])
    columns = {"Period": "", "Utility": "", "Load kW": ",.1f", "Capacity kW": ",.1f", "Used": ".1%", "Cost /yr": ",.0f"}
    return Table("Utilities", columns | {"CO₂ t/yr": ",.1f"}, rows).without_blank_columns()


def _state_in_period(unit: SizedUnit, whole: SizedUnit, period: str, *, is_bypassed: bool) -> str | None:
    if not unit.duty:
        return "idle"
    if period == whole.sized_in:
        return "sizes it"
    if unit.kind != "exchanger":
        return "throttled"
    if has_spare_area(unit, whole.usable_area) and not is_bypassed:
        return "flow turned down"  # both sides keep one temperature, so it is the flow that sets the duty
    return None


def period_table(design: Design) -> Table:
    """Every unit in every period, with how much of its area that needs, and the bypass that takes up the rest."""
    rows: list[list[Cell]] = []
    for place, whole in enumerate(design.units if design.periods else ()):
        bypass = bypass_of(design, place)
        for number, now in enumerate(design.periods):
            unit = now.units[place]
            share = bypass.shares[number] if bypass else None
            used = unit.area / whole.usable_area if whole.usable_area else None
            state = _state_in_period(unit, whole, now.period, is_bypassed=bool(share))
            bypassed = (bypass.medium, share) if bypass and share else (None, None)
            temperatures = _temperatures(unit) if unit.duty else (None,) * 4
            rows.append([unit.id, now.period, unit.duty, unit.area, used, state, *bypassed, *temperatures])
    columns = {
        "Unit": "",
        "Period": "",
        "Duty kW": ",.1f",
        "Needs m²": ",.1f",
        "Area used": ".1%",
        "State": "",
        "Bypass on": "",
    }
    return Table("Periods", columns | {"Bypassed": ".1%"} | _temperature_columns(design.problem.degrees), rows)


def bound_sentence(design: Design) -> str:
    least = least_utility_cost(design.problem)
    if least is None:
        return ""
    excess = max(design.running_cost - least, 0.0)
    relative = f" ({excess / abs(least):.1%})" if abs(least) > 0.01 * excess and least else ""
    what = "utilities and CO₂" if design.problem.co2_price else "utilities"
    if design.problem.heat_pumps:
        return (
            f"Without a heat pump, no network can pay less than {least:,.0f} a year for {what}. This one pays "
            f"{design.running_cost:,.0f}{', with its power' if design.heat_pumps else ''}."
        )
    return (
        f"No network can pay less than {least:,.0f} a year for {what}; this one pays {excess:,.0f}{relative} more. "
        "That bounds the utilities only, not the total cost: reaching it takes more units and area."
    )


def loop_table(loops: Sequence[SizedLoop], degrees: str) -> Table:
    columns = {"Loop": "", "Flow kW/K": ",.1f", f"Cold {degrees}": ".1f", f"Hot {degrees}": ".1f", "Duty kW": ",.0f"}
    columns |= {"Pipe diameter m": ".3f", "Pump power kW": ",.1f"}
    return Table(
        "Loops", columns, [(o.name, o.cp, o.cold, o.hot, o.duty, o.pipe_diameter, o.pump_power) for o in loops]
    )


def pump_table(pumps: Sequence[SizedPump], degrees: str) -> Table:
    """With periods, each is shown in the one that sizes it, with the whole year's costs."""
    columns = {"Heat pump": "", f"Evaporating {degrees}": ".1f", f"Condensing {degrees}": ".1f", "Lift K": ".1f"}
    columns |= {"COP": ".2f", "Heat kW": ",.0f", "Power kW": ",.0f", "Machine /yr": ",.0f", "Power /yr": ",.0f"}
    keys = ("name", "evaporating", "condensing", "lift", "cop", "heat", "power", "cost", "power_cost", "investment")
    rows = [[*(getattr(pump, key) for key in keys), pump.co2 or None] for pump in pumps]
    return Table("Heat pumps", columns | {"Investment": ",.0f", "CO₂ t/yr": ",.0f"}, rows).without_blank_columns()


def layout_table(design: Design, *, complete: bool = False) -> Table:
    """How complicated it is, and what it takes to build."""
    paths = design.network.paths.values()
    fractions = [fraction for _, fraction in largest_fractions(design.network)]
    figures: dict[tuple[str, str], Cell] = {
        ("Units", "d"): len(design.units),
        ("Matches", "d"): len({(unit.hot, unit.cold) for unit in design.units}),
        ("Splits", "d"): design.network.splits,
        ("Extra branches", "d"): design.network.branches,
        ("Nesting", "d"): max(map(nesting, paths), default=0),
        ("Smallest branch", ".1%"): min(fractions, default=None),
        ("Area m²", ",.0f"): sum(unit.built_area for unit in design.units),
        ("Investment", ",.0f"): investment_of(design),
    }
    table = Table("Layout", dict(figures.keys()), [list(figures.values())])
    return table if complete else table.without_blank_columns()


def operator_table(history: np.ndarray) -> Table:
    """What each source of networks brought, over the epochs that the history holds."""
    rows: list[list[Cell]] = []
    for origin, name in zip(ORIGINS, ("Crossover", "Mutation", "Seeds and annealing alone"), strict=True):
        tried, kept = (int(history[f"{origin}_{count}"].sum()) for count in ("tried", "kept"))
        rows += [[name, tried, kept, kept / tried]] if tried else []
    rows += [["Migration and warm starts", None, int(history["accepted_migrants"].sum()), None]] * bool(rows)
    return Table("Search", {"Source": "", "Tried": ",d", "Admitted": ",d", "Share": ".0%"}, rows)


def energy_table(design: Design, targets: Targets) -> Table:
    rows = [
        ("Heat recovered", design.recovered, targets.recovery),
        ("Heating", design.heating, targets.heating),
        ("Cooling", design.cooling, targets.cooling),
    ]
    return Table(
        "Energy", {"Item": "", "Network kW": ",.1f", f"Target at {targets.min_approach:g} K, kW": ",.1f"}, rows
    )


def checks_passed(design: Design) -> list[str]:
    problem = design.problem
    if design.faults:
        return []
    required = f"{problem.min_approach:g} K is required"
    if any(medium.dt_contribution is not None for medium in problem.media.values()):
        required = "each unit keeps the sum of its two sides' contributions"
    checks = [f"Every heat balance closes; no error exceeds {max(design.worst_balance, 1e-15):.1e} of the duty."]
    if design.smallest_approach is not None:
        checks.append(f"The smallest approach is {design.smallest_approach:.3f} K, where {required}.")
    if problem.forbidden:
        checks.append("No forbidden match is used.")
    if fts := [unit.ft for now in design.operations for unit in now.units if unit.ft and unit.duty]:
        checks.append(f"The smallest Ft is {min(fts):.3f}, where {problem.limits.min_ft:g} is required.")
    if any(utility.max_duty is not None for now in design.operations for utility in now.problem.utilities):
        checks.append("Every utility stays within its capacity.")
    if problem.stages:
        checks.append(f"It fits the superstructure of {problem.stages} stages.")
    if problem.locked:
        checks.append("Every locked unit is in place.")
    if limits := problem.limits.model_dump(exclude_defaults=True):
        checks.append(f"It keeps the limits: {', '.join(limits)}.")
    return checks


def alternatives_table(best: Design, alternatives: dict[str, Design]) -> Table:
    columns = {"Network": "", "Per year": ",.0f", "Extra": "+.2%", "Units": "d", "Splits": "d", "Area m²": ",.0f"}
    rows = [
        (
            name,
            d.tac,
            (d.tac - best.tac) / abs(best.tac) if best.tac else None,
            len(d.units),
            d.network.splits,
            sum(u.built_area for u in d.units),
            d.heating,
            None if d is best else difference_in_words(best, d),
        )
        for name, d in {"best.json": best, **alternatives}.items()
    ]
    return Table("Alternatives", columns | {"Heating kW": ",.0f", "How it differs": ""}, rows)


def column_table(columns: Sequence[ColumnReading]) -> Table:
    """Return how `import` read each column of its source."""
    rows = [(c.sheet or None, c.heading or c.key, c.field or "passed over", c.remark) for c in columns]
    return Table(
        "Columns", dict.fromkeys(("Sheet", "Column", "Read as", "Unit, or why"), ""), rows
    ).without_blank_columns()


def rating_tables(rating: Rating) -> list[Table]:
    design, degrees = rating.design, rating.design.problem.degrees
    units = Table(
        "Units",
        {"Unit": "", "Hot": "", "Cold": "", "Design kW": ",.1f", "Duty kW": ",.1f"} | _temperature_columns(degrees),
        [
            (u.id, u.hot, u.cold, old.duty, u.duty, *_temperatures(u))
            for old, u in zip(design.units, rating.units, strict=True)
        ],
    )
    streams = Table(
        "Streams",
        {"Stream": "", f"Outlet {degrees}": ".2f", f"Target {degrees}": "", "Result": ""},
        [
            (
                s.name,
                s.outlet,
                " to ".join(dict.fromkeys(f"{end:g}" for end in s.target)),
                f"MISSED: {amount(abs(s.shortfall))} kW too {'little' if s.shortfall > 0 else 'much'}"
                if s.shortfall
                else "met",
            )
            for s in rating.streams
        ],
    )
    loads = [
        (name, sum(u.duty for u in design.units if name in (u.hot, u.cold)), load)
        for name, load in rating.utility_loads.items()
    ]
    utilities = Table("Utilities", {"Utility": "", "Design kW": ",.1f", "Load kW": ",.1f"}, loads)
    return [units, loop_table(rating.loops, degrees), pump_table(rating.heat_pumps, degrees), streams, utilities]
