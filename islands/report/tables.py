"""Tables as plain data, shared by the terminal, the page and the spreadsheets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from islands.network.design import Design, SizedLoop, SizedUnit
from islands.network.rating import Rating
from islands.network.targets import Curve, Targets

Cell = str | float | None

_COST_NAMES = {
    "exchangers": "Exchangers, heaters and coolers",
    "utilities": "Utilities",
    "loop_piping": "Loop piping",
    "loop_pumping": "Loop pumping",
    "loop_formulas": "Loops, by formula",
}


@dataclass(frozen=True)
class Table:
    title: str
    columns: dict[str, str]  # heading: number format, or "" for text
    rows: Sequence[Sequence[Cell]]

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
    return unit.t_hot_in, unit.t_hot_out, unit.t_cold_in, unit.t_cold_out


def unit_table(design: Design) -> Table:
    staged = design.problem.stages is not None
    columns = (
        {"Unit": "", "Hot": "", "Cold": ""}
        | ({"Stage": "d"} if staged else {})
        | {"Duty kW": ",.1f", "Area m²": ",.1f"}
    )
    columns |= _temperature_columns(design.problem.degrees) | {"Cost /yr": ",.0f", "Utility /yr": ",.0f"}
    rows = [
        (
            u.id,
            u.hot,
            u.cold,
            *([u.stage] if staged else []),
            u.duty,
            u.area,
            *_temperatures(u),
            u.cost,
            u.utility_cost or None,
        )
        for u in design.units
    ]
    return Table("Units", columns, rows)


def cost_table(design: Design) -> Table:
    costs = [(_COST_NAMES[key], cost) for key, cost in design.breakdown.items() if cost or not key.startswith("loop")]
    rows = [
        (name, cost, cost / design.tac if design.tac else None)
        for name, cost in (*costs, ("Total annual cost", design.tac))
    ]
    return Table("Cost", {"Item": "", "Per year": ",.2f", "Share": ".1%"}, rows)


def loop_table(loops: Sequence[SizedLoop], degrees: str) -> Table:
    columns = {"Loop": "", "Flow kW/K": ",.1f", f"Cold {degrees}": ".1f", f"Hot {degrees}": ".1f", "Duty kW": ",.0f"}
    columns |= {"Pipe diameter m": ".3f", "Pump power kW": ",.1f"}
    return Table(
        "Loops", columns, [(o.name, o.cp, o.cold, o.hot, o.duty, o.pipe_diameter, o.pump_power) for o in loops]
    )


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
    checks = [f"Every heat balance closes; no error exceeds {max(design.worst_balance, 1e-15):.1e} of the duty."]
    if design.smallest_approach is not None:
        checks.append(
            f"The smallest approach is {design.smallest_approach:.3f} K, where {problem.min_approach:g} K is required."
        )
    if problem.forbidden:
        checks.append("No forbidden match is used.")
    if problem.stages:
        checks.append(f"It fits the superstructure of {problem.stages} stages.")
    if limits := problem.limits.model_dump(exclude_defaults=True):
        checks.append(f"It keeps the limits: {', '.join(limits)}.")
    return checks


def alternatives_table(best: Design, alternatives: dict[str, Design]) -> Table:
    columns = {"Network": "", "Per year": ",.0f", "Extra": "+.2%", "Units": "d", "Splits": "d", "Area m²": ",.0f"}
    rows = [
        (
            name,
            d.tac,
            d.tac / best.tac - 1 if best.tac else None,
            len(d.units),
            d.network.splits,
            sum(u.area for u in d.units),
            d.heating,
        )
        for name, d in {"best.json": best, **alternatives}.items()
    ]
    return Table("Alternatives", columns | {"Heating kW": ",.0f"}, rows)


def curve_table(title: str, curve: Curve, temperature: str) -> Table:
    return Table(title, {temperature: ".2f", "Heat kW": ",.1f"}, [(level, heat) for heat, level in reversed(curve)])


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
    return [units, loop_table(rating.loops, degrees), streams, utilities]
