"""What a workbook's XML says beyond the values of its cells: merged, hidden and uncalculated ones."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

from islands.tables.grid import MAX_COLUMNS, MAX_ROWS, UNCALCULATED, Cell, Sheet

Box = tuple[int, int, int, int]  # first row and column, then last; all counted from 0


def filled(rows: list[list[Cell]], merged: Iterable[Box]) -> list[list[Cell]]:
    """A merged cell holds for its whole range."""
    room = 20 * MAX_ROWS  # sound ranges never overlap, and seldom add up to much
    for top, left, bottom, right in merged:
        value = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        stop = min(right + 1, MAX_COLUMNS)
        for row in rows[top : bottom + 1] if value != "" and room > 0 else ():
            row += [""] * (stop - len(row))
            row[left:stop], room = [value] * (stop - left), room - (stop - left)
    return rows


def with_xlsx_markup(sheet: Sheet, source: Any, is_stale: bool) -> Sheet:
    """Merged, hidden and uncalculated cells. A workbook that asks to be recalculated has zeros that mean nothing."""
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    merged: list[Box] = []
    hidden_rows, hidden_columns, number = set(), set[int](), 0
    for _, element in ElementTree.iterparse(source):
        tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
        if tag == "col" and is_hidden:
            hidden_columns.update(range(int(element.get("min", 1)) - 1, min(int(element.get("max", 1)), MAX_COLUMNS)))
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref", ""))
            merged.append((top - 1, left - 1, bottom - 1, right - 1))
        elif tag == "row":
            number = int(element.get("r", number + 1))
            if is_hidden:
                hidden_rows.add(number)
            for place, cell in enumerate(element if number <= len(sheet.rows) else ()):
                value, row = cell.findtext("{*}v") or "", sheet.rows[number - 1]
                column = coordinate_to_tuple(cell.attrib["r"])[1] - 1 if "r" in cell.attrib else place
                lacks_value = (not value and cell.get("t") != "str") or (is_stale and value == "0")
                if cell.find("{*}f") is not None and lacks_value and column < MAX_COLUMNS:
                    _put(row, column, UNCALCULATED)
            element.clear()
    return replace(
        sheet,
        rows=filled(sheet.rows, merged),
        hidden_rows=frozenset(hidden_rows),
        hidden_columns=frozenset(hidden_columns),
    )


def _put(row: list[Cell], column: int, cell: Cell) -> None:
    row += [""] * (column + 1 - len(row))
    row[column] = cell


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """By plain name. Of a cell's two value types, the later is LibreOffice's, which tells errors."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def with_ods_markup(sheets: Sequence[Sheet], source: Any) -> list[Sheet]:
    """Also errors, which the values show as blanks."""
    marked = {sheet.name: sheet for sheet in sheets}
    for _, element in ElementTree.iterparse(source):
        if element.tag.endswith("}table"):
            if (name := _attributes(element).get("name", "")) in marked:
                marked[name] = _with_ods_table(marked[name], element)
            element.clear()
    return list(marked.values())


def _runs(elements: Iterable[ElementTree.Element], kind: str, most: int) -> Iterable[tuple[range, Any, dict[str, str]]]:
    """One element may stand for many rows or columns. Give their numbers from 0, the element and its attributes."""
    start = 0
    for element in elements:
        about = _attributes(element)
        stop = start + max(int(about.get(f"number-{kind}-repeated", 1)), 1)
        if start < most:
            yield range(start, min(stop, most)), element, about
        start = stop


def _with_ods_table(sheet: Sheet, table: ElementTree.Element) -> Sheet:
    merged: list[Box] = []
    columns = _runs(table.iterfind(".//{*}table-column"), "columns", MAX_COLUMNS)
    hidden_columns = {k for run, _, about in columns if about.get("visibility", "visible") != "visible" for k in run}
    hidden_rows = set[int]()
    for numbers, row, about in _runs(table.iterfind(".//{*}table-row"), "rows", MAX_ROWS):
        hidden_rows.update(k + 1 for k in numbers if about.get("visibility", "visible") != "visible")
        for places, cell, own in _runs(row, "columns", MAX_COLUMNS):
            down, across = (int(own.get(f"number-{kind}-spanned", 1)) - 1 for kind in ("rows", "columns"))
            if down > 0 or across > 0:
                merged.append((numbers[0], places[0], numbers[0] + down, places[0] + across))
            is_uncalculated = "formula" in own and "value-type" not in own and not len(cell)
            if is_uncalculated or own.get("value-type") == "error":
                sheet.rows.extend([] for _ in range(numbers[0] + 1 - len(sheet.rows)))
                _put(sheet.rows[numbers[0]], places[0], UNCALCULATED if is_uncalculated else "".join(cell.itertext()))
    return replace(
        sheet,
        rows=filled(sheet.rows, merged),
        hidden_rows=frozenset(hidden_rows),
        hidden_columns=frozenset(hidden_columns),
    )
