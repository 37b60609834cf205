"""Tables as the contents of a CSV file or of an Excel workbook."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from islands.report.tabular import Cell, Table

_FORMULA_STARTS = ("=", "+", "-", "@")
# Excel's number formats, by Python's.
_EXCEL_FORMATS = {"": "@", "d": "0", ",.0f": "#,##0", ".1%": "0.0%", ".0%": "0%", ".3f": "0.000"}
_OTHER_EXCEL_FORMAT = "#,##0.00"
_NARROWEST_COLUMN = 14  # letters
_WIDEST_COLUMN = 90


def table_csv(table: Table) -> bytes:
    """Return the table as CSV, with its numbers unrounded."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.columns)
    writer.writerows(map(_inert, row) for row in table.rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles m² and °C


def _inert(cell: Cell) -> Cell:
    """Return the cell in a form that a spreadsheet will not run as a formula, as it would a name such as =A1."""
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def workbook(tables: Sequence[Table]) -> bytes:
    """Return a workbook with a sheet for the first table, and for each further one that has rows."""
    import openpyxl  # loaded late, since that is slow

    book = openpyxl.Workbook()
    book.remove(book.active)
    for table in [tables[0], *(table for table in tables[1:] if table.rows)]:
        _fill(book.create_sheet(table.title), table)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(sheet: Any, table: Table) -> None:
    from openpyxl.styles import Font

    sheet.append(list(table.columns))
    for row in table.rows:
        sheet.append(row)
    sheet.freeze_panes = "A2"
    for (heading, *cells), spec in zip(sheet.columns, table.columns.values(), strict=True):
        heading.font = Font(bold=True)
        longest = max(len(cell.value) for cell in (heading, *cells) if isinstance(cell.value, str))
        sheet.column_dimensions[heading.column_letter].width = min(max(longest + 2, _NARROWEST_COLUMN), _WIDEST_COLUMN)
        for cell in cells:
            cell.number_format = _EXCEL_FORMATS.get(spec, _OTHER_EXCEL_FORMAT)
            if isinstance(cell.value, str):
                cell.data_type = "s"  # text, even if it starts with =
