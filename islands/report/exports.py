"""A design as a file of the kind that the suffix names."""

import csv
import io
from collections.abc import Callable
from pathlib import Path

from islands.errors import InputError
from islands.files import write_output
from islands.network.design import Design
from islands.network.files import network_text
from islands.report.grid import grid_scene, grid_svg
from islands.report.page import RunRecord, report_html
from islands.report.tables import Cell, Table, cost_table, loop_table, unit_table


def write_export(design: Design, run: RunRecord | None, file: Path) -> None:
    makers: dict[str, Callable[[], str | bytes]] = {
        ".html": lambda: report_html(design, run),
        ".svg": lambda: grid_svg(design),
        ".png": lambda: grid_scene(design).png(),
        ".csv": lambda: _csv(unit_table(design)),
        ".xlsx": lambda: _workbook(
            [unit_table(design), cost_table(design), loop_table(design.loops, design.problem.degrees)]
        ),
        ".json": lambda: network_text(design),
    }
    if file.suffix.lower() not in makers:
        raise InputError(f"{file}: end the name in one of {', '.join(makers)}.")
    write_output(file, makers[file.suffix.lower()]())


def _csv(table: Table) -> bytes:
    def inert(cell: Cell) -> Cell:
        """A spreadsheet would run a name such as =A1 as a formula."""
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell

    text = io.StringIO()
    csv.writer(text).writerows([table.columns, *(map(inert, row) for row in table.rows)])
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles m² and °C


def _workbook(tables: list[Table]) -> bytes:
    import openpyxl
    from openpyxl.styles import Font

    formats = {"": "@", "d": "0", ",.0f": "#,##0", ".1%": "0.0%", ".3f": "0.000"}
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
            sheet.column_dimensions[column[0].column_letter].width = min(max(widest + 2, 14), 50)
            for cell in column[1:]:
                cell.number_format = formats.get(spec, "#,##0.00")
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # text, even if it starts with =
    book.save(file)
    return file.getvalue()
