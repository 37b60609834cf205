"""xlsx and xlsm workbooks: the values from openpyxl, and merged, hidden and uncalculated cells from their XML."""

import io
import zipfile
from itertools import islice
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from islands.patching import replaced
from islands.tables.grid import MAX_COLUMNS, MAX_ROWS, UNCALCULATED, Cell, Sheet, as_row, check_length
from islands.tables.workbooks.common import Markup, MergedRange, chosen_sheets, has_header, put_cell

FIRST_ROWS = 2000  # a longer sheet with no header among these is a log of something else, and is not read on

_TRUE = ("1", "true")


def xlsx_sheets(path: Path, data: bytes, archive: zipfile.ZipFile, wanted: str) -> list[Sheet]:
    """Return the sheet called `wanted`, or all visible sheets. `archive` is `data`, opened."""
    import openpyxl
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

    # openpyxl would parse a whole sheet only to learn its size, which some programs state wrongly anyway.
    with replaced(ReadOnlyWorksheet, "_get_size", lambda sheet: None):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    index = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    members = _members_by_sheet(archive, index)
    # This is read from the XML, since openpyxl takes an absent fullCalcOnLoad for true.
    needs_recalculation = any(each.get("fullCalcOnLoad") in _TRUE for each in index.iterfind("{*}calcPr"))
    is_visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
    may_skip_logs = not wanted and len(book.worksheets) > 1

    sheets = []
    for name in chosen_sheets(path, is_visible, wanted):
        unread = map(as_row, book[name].iter_rows(values_only=True, max_col=MAX_COLUMNS))
        rows = list(islice(unread, FIRST_ROWS))
        is_long = len(rows) == FIRST_ROWS and bool(rows[-1])
        if may_skip_logs and is_long and not has_header(rows):
            sheets.append(Sheet(path, name, rows))
            continue
        rows += islice(unread, 2 * MAX_ROWS)  # rows that are only formatted come as empty ones, and do not count
        last_filled = max((number for number, row in enumerate(rows, 1) if row), default=0)
        check_length(f"{path}, sheet {name}", last_filled)
        with archive.open(members[name]) as xml:
            sheets.append(_with_markup(Sheet(path, name, rows), xml, needs_recalculation))
    return sheets


def _members_by_sheet(archive: zipfile.ZipFile, index: ElementTree.Element) -> dict[str | None, str]:
    """Return the name of the archive's member that holds each sheet. `index` is the workbook's own XML."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    members = {}
    for entry in index.iterfind("{*}sheets/{*}sheet"):
        target = next(targets[value] for key, value in entry.items() if key.endswith("}id"))
        members[entry.get("name")] = target.lstrip("/") if target.startswith("/") else f"xl/{target}"
    return members


def _with_markup(sheet: Sheet, xml: IO[bytes], needs_recalculation: bool) -> Sheet:
    """Return the sheet with the merged, hidden and uncalculated cells that its XML shows."""
    from openpyxl.utils import range_boundaries

    markup = Markup()
    row_number = 0
    for _, element in ElementTree.iterparse(xml):
        tag = element.tag.rpartition("}")[2]
        is_hidden = element.get("hidden") in _TRUE
        if tag == "col" and is_hidden:
            first = int(element.get("min", 1))
            last = min(int(element.get("max", 1)), MAX_COLUMNS)
            markup.hidden_columns.update(range(first - 1, last))
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref", ""))
            markup.merged.append(MergedRange(top - 1, left - 1, bottom - 1, right - 1))
        elif tag == "row":
            row_number = int(element.get("r", row_number + 1))
            if is_hidden:
                markup.hidden_rows.add(row_number)
            if len(element) and row_number <= len(sheet.rows):
                _mark_uncalculated(sheet.rows[row_number - 1], element, needs_recalculation)
            element.clear()
    return markup.applied_to(sheet)


def _mark_uncalculated(row: list[Cell], element: ElementTree.Element, needs_recalculation: bool) -> None:
    """Put UNCALCULATED in the place of each formula that has no result.

    A workbook that asks to be recalculated was written by a program that stores 0 for every result.
    """
    from openpyxl.utils import coordinate_to_tuple

    for position, cell in enumerate(element):
        column = coordinate_to_tuple(cell.attrib["r"])[1] - 1 if "r" in cell.attrib else position
        value = cell.findtext("{*}v") or ""
        is_text = cell.get("t") == "str"  # whose result may well be empty
        lacks_result = (not value and not is_text) or (needs_recalculation and value == "0")
        if cell.find("{*}f") is not None and lacks_result and column < MAX_COLUMNS:
            put_cell(row, column, UNCALCULATED)
