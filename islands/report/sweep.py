"""A sweep's table, and a sweep as a file of the form that the suffix names."""

import os
from pathlib import Path
from urllib.parse import quote

from islands.archipelago.results import Sweep
from islands.network.design import Design
from islands.network.investment import investment_of
from islands.network.retrofit.savings import savings_of
from islands.problem.schema.fields import about
from islands.problem.schema.keys import describe_keys
from islands.problem.schema.model import Problem
from islands.quantities import AREA, CO2, COUNT, HEAT_FLOW, MONEY, MONEY_PER_YEAR, NUMBER, TEMPERATURE, YEARS
from islands.report.exports import Makers, write_by_suffix
from islands.report.pages import filled_template
from islands.report.pumps import break_even_note
from islands.report.spreadsheets import table_csv, workbook
from islands.report.tables.totals import built_area
from islands.report.tabular import Cell, Table, number_column, text_column

_DESIGN_COLUMNS = (
    number_column("Total", MONEY_PER_YEAR),
    number_column("Utilities", MONEY_PER_YEAR),
    number_column("CO₂ charge", MONEY_PER_YEAR),
    number_column("Units", COUNT),
    number_column("Area", AREA, ",.0f"),
    number_column("Heating", HEAT_FLOW, ",.0f"),
    number_column("Pump heat", HEAT_FLOW, ",.0f"),
    number_column("CO₂", CO2),
    number_column("Changes", COUNT),
    number_column("Investment", MONEY),
    number_column("Payback", YEARS),
)


def sweep_table(sweep: Sweep) -> Table:
    """Return a row for each point, with the figures of its design."""
    rows: list[list[Cell]] = []
    for point in sweep.points:
        if point.design is None:
            rows.append([point.value, *(None for _ in _DESIGN_COLUMNS), "no network"])
        else:
            rows.append([point.value, *_design_cells(point.design), None])
    columns = [number_column("Value", NUMBER), *_DESIGN_COLUMNS, text_column("Note")]
    return Table.by_rows("Sweep", columns, rows).without_blank_columns()


def _design_cells(design: Design) -> list[Cell]:
    """Return a cell for each of `_DESIGN_COLUMNS`. It is blank where the problem has no such thing."""
    problem = design.problem
    savings = savings_of(design) if problem.retrofit else None
    co2_charge = design.co2 * problem.co2_price
    return [
        design.tac,
        design.running_cost - co2_charge,
        co2_charge or None,
        len(design.units),
        built_area(design),
        design.heating,
        sum(pump.heat for pump in design.heat_pumps) if problem.heat_pumps else None,
        design.co2 or None,
        len(design.changes) if savings else None,
        investment_of(design),
        savings.payback if savings else None,
    ]


def key_caption(problem: Problem, key: str) -> str:
    """Return a swept key in words with its unit, such as "Price of steam, per kW and year"; else the key itself."""
    owner, _, name = key.rpartition(".")
    medium = problem.media.get(owner)
    if medium is not None and name in type(medium).model_fields:
        described = about(type(medium), name)
        words, quantity = f"{described.label} of {owner}", described.quantity
    elif known := describe_keys().get(key):
        words, quantity = known.label, known.quantity
    else:
        return key
    if quantity is TEMPERATURE:
        quantity = problem.temperature_scale
    return quantity.caption(words) if quantity and quantity.unit != words.lower() else words


def write_sweep(sweep: Sweep, file: Path) -> None:
    """Write the sweep's page, its chart or its table."""
    from islands.report import charts

    caption = key_caption(sweep.problem, sweep.key)
    solved = [(point.value, point.design) for point in sweep.points if point.design]

    def page() -> str:
        return filled_template(
            "sweep.html",
            problem=sweep.problem,
            sweep=sweep,
            caption=caption,
            curve=charts.inline_svg(charts.sweep_curve(caption, solved)) if solved else None,
            points=sweep_table(sweep),
            links=[_link(file, point.folder / "report.html") for point in sweep.points],
            note=break_even_note(sweep),
        )

    makers: Makers = {
        ".html": page,
        ".svg": lambda: charts.render(charts.sweep_curve(caption, solved), "svg"),
        ".png": lambda: charts.render(charts.sweep_curve(caption, solved), "png"),
        ".csv": lambda: table_csv(sweep_table(sweep)),
        ".xlsx": lambda: workbook([sweep_table(sweep)]),
    }
    write_by_suffix(file, makers)


def _link(page: Path, target: Path) -> str:
    """Return the address of the target as seen from the page. It is relative, so that both can be moved together."""
    return quote(Path(os.path.relpath(target, page.parent)).as_posix())
