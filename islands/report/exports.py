"""A design as a file of the kind that the suffix names."""

import csv
import io
from collections.abc import Callable, Mapping
from pathlib import Path

from islands.errors import InputError
from islands.files import write_output
from islands.network.check.doubts import design_warnings
from islands.network.design import Design
from islands.network.files import network_text
from islands.network.retrofit.savings import savings_of
from islands.report.grid import grid_scene, grid_svg
from islands.report.page import RunRecord, report_html
from islands.report.retrofit import pinch_table, project_table, savings_notes, savings_table, work_table
from islands.report.tables import (
    Cell,
    Table,
    cost_table,
    layout_table,
    loop_table,
    period_table,
    pump_table,
    unit_table,
    utility_table,
)


def write_export(design: Design, run: RunRecord | None, file: Path, period: str | None = None) -> None:
    """Write the file. `period` picks what the diagram and the CSV table show, and adds a sheet to the workbook."""
    if period is not None:
        design.problem.period_number(period)  # an unknown one is refused for every form
    makers: dict[str, Callable[[], str | bytes]] = {
        ".html": lambda: report_html(design, run, period),
        ".svg": lambda: grid_svg(design, period),
        ".png": lambda: grid_scene(design, period).png(),
        ".csv": lambda: table_csv(_with_kinds(design, period)),
        ".xlsx": lambda: workbook(_sheets(design, period)),
        ".json": lambda: network_text(design),
    }
    write_by_suffix(file, makers)


def _with_kinds(design: Design, period: str | None) -> Table:
    """The unit table. By the kinds, `import` tells utilities from streams."""
    table = unit_table(design, period)
    rows = [[*row, unit.kind] for row, unit in zip(table.rows, design.units, strict=True)]
    return Table(table.title, table.columns | {"Kind": ""}, rows)


def write_by_suffix(file: Path, makers: Mapping[str, Callable[[], str | bytes]]) -> None:
    if file.suffix.lower() not in makers:
        raise InputError(f"{file}: end the name in one of {', '.join(makers)}.")
    write_output(file, makers[file.suffix.lower()]())


def _sheets(design: Design, period: str | None) -> list[Table]:
    """Return the tables of the workbook. They are for the whole year, and a period adds one of its own."""
    sheets = [
        _with_kinds(design, None),
        cost_table(design),
        loop_table(design.loops, design.problem.degrees),
        pump_table(design.heat_pumps, design.problem.degrees),
        layout_table(design),
        utility_table(design),
        period_table(design),
    ]
    notes = design_warnings(design)
    if period is not None:
        sheets.insert(1, _with_kinds(design, period))
        notes.append(
            f"The sheet {sheets[1].title} shows the units in period {period}, with their utility costs as if that "
            "lasted all year. All other sheets are for the whole year."
        )
    if design.problem.retrofit:
        savings = savings_of(design)
        notes += savings_notes(design, savings)
        sheets += [
            work_table(design),
            project_table(design, savings),
            savings_table(savings),
            pinch_table(design, savings.baseline),
        ]
    return [*sheets, Table("Notes", {"Note": ""}, [[note.strip()] for note in notes])]


def table_csv(table: Table) -> bytes:
    def inert(cell: Cell) -> Cell:
        """A spreadsheet would run a name such as =A1 as a formula."""
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell

    text = io.StringIO()
    csv.writer(text).writerows([table.columns, *(map(inert, row) for row in table.rows)])
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles m² and °C


def workbook(tables: list[Table]) -> bytes:
    import openpyxl
    from openpyxl.styles import Font

    formats = {"": "@", "d": "0", ",.0f": "#,##0", ".1%": "0.0%", ".0%": "0%", ".3f": "0.000"}
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for table in [tables[0], *(table for table in tables[1:] if table.rows)]:
        sheet = book.create_sheet(table.title)
        for row in (list(table.columns), *table.rows):
            sheet.append(row)
        sheet.freeze_panes = "A2"
        for column, spec in zip(sheet.columns, table.columns.values(), strict=True):
            column[0].font = Font(bold=True)
            widest = max(len(cell.value) for cell in column if isinstance(cell.value, str))
            sheet.column_dimensions[column[0].column_letter].width = min(max(widest + 2, 14), 90)
            for cell in column[1:]:
                cell.number_format = formats.get(spec, "#,##0.00")
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # text, even if it starts with =
    book.save(file)
    return file.getvalue()
