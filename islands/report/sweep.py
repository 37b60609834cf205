"""A sweep's table and its page."""

import os
from pathlib import Path
from urllib.parse import quote

from islands.archipelago.results import Sweep
from islands.network.investment import investment_of
from islands.network.retrofit.savings import savings_of
from islands.report.exports import table_csv, workbook, write_by_suffix
from islands.report.page import render
from islands.report.pumps import break_even_note
from islands.report.tables import Cell, Table


def sweep_table(sweep: Sweep) -> Table:
    columns = {
        "Value": ",.10g",
        "Total /yr": ",.0f",
        "Utilities /yr": ",.0f",
        "CO₂ charge /yr": ",.0f",
        "Units": "d",
        "Area m²": ",.0f",
        "Heating kW": ",.0f",
    }
    columns |= {
        "Pump heat kW": ",.0f",
        "CO₂ t/yr": ",.0f",
        "Changes": "d",
        "Investment": ",.0f",
        "Payback years": ",.2f",
        "Note": "",
    }
    rows: list[list[Cell]] = []
    for point in sweep.points:
        if (design := point.design) is None:
            rows.append([point.value, *[None] * (len(columns) - 2), "no network"])
            continue
        savings, area = savings_of(design) if design.problem.retrofit else None, sum(u.built_area for u in design.units)
        charge = design.co2 * design.problem.co2_price
        pumped = sum(pump.heat for pump in design.heat_pumps) if design.problem.heat_pumps else None
        costs = [design.tac, design.running_cost - charge, charge or None]
        sizes = [len(design.units), area, design.heating, pumped, design.co2 or None]
        work = [len(design.changes) if savings else None, investment_of(design), savings.payback if savings else None]
        rows.append([point.value, *costs, *sizes, *work, None])
    return Table("Sweep", columns, rows).without_blank_columns()


def write_sweep(sweep: Sweep, file: Path) -> None:
    """The page links to the points' reports by relative paths."""
    from islands.report import charts

    found = [(point.value, point.design) for point in sweep.points if point.design]

    def page() -> str:
        links = [
            quote(Path(os.path.relpath(point.folder / "report.html", file.parent)).as_posix()) for point in sweep.points
        ]
        curve = charts.inline_svg(charts.sweep_curve(sweep.key, found)) if found else None
        return render(
            "sweep.html",
            problem=sweep.problem,
            sweep=sweep,
            curve=curve,
            points=sweep_table(sweep),
            links=links,
            note=break_even_note(sweep),
        )

    write_by_suffix(
        file,
        {
            ".html": page,
            ".svg": lambda: charts.render(charts.sweep_curve(sweep.key, found), "svg"),
            ".png": lambda: charts.render(charts.sweep_curve(sweep.key, found), "png"),
            ".csv": lambda: table_csv(sweep_table(sweep)),
            ".xlsx": lambda: workbook([sweep_table(sweep)]),
        },
    )
