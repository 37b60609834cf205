"""What an ods workbook's XML says beyond the values: merged, hidden and uncalculated cells, and errors."""

from collections.abc import Iterable, Iterator, Sequence
from typing import IO, NamedTuple
from xml.etree import ElementTree

from islands.tables.grid import MAX_COLUMNS, MAX_ROWS, UNCALCULATED, Sheet
from islands.tables.workbooks.common import Markup, MergedRange, put_cell


class _Repeated(NamedTuple):
    """One XML element, which may stand for many equal rows, columns or cells."""

    positions: range  # counted from 0
    element: ElementTree.Element
    attributes: dict[str, str]

    @property
    def is_hidden(self) -> bool:
        return self.attributes.get("visibility", "visible") != "visible"


def with_ods_markup(sheets: Sequence[Sheet], content: IO[bytes]) -> list[Sheet]:
    """Return the sheets with the markup that `content`, the workbook's content.xml, gives them."""
    by_name = {sheet.name: sheet for sheet in sheets}
    for _, element in ElementTree.iterparse(content):
        if element.tag.endswith("}table"):
            name = _attributes(element).get("name", "")
            if name in by_name:
                by_name[name] = _with_markup(by_name[name], element)
            element.clear()
    return list(by_name.values())


def _with_markup(sheet: Sheet, table: ElementTree.Element) -> Sheet:
    markup = Markup()
    for column in _repeated(table.iterfind(".//{*}table-column"), "columns", MAX_COLUMNS):
        if column.is_hidden:
            markup.hidden_columns.update(column.positions)
    for row in _repeated(table.iterfind(".//{*}table-row"), "rows", MAX_ROWS):
        if row.is_hidden:
            markup.hidden_rows.update(position + 1 for position in row.positions)
        top = row.positions[0]
        for cell in _repeated(row.element, "columns", MAX_COLUMNS):
            left = cell.positions[0]
            height = int(cell.attributes.get("number-rows-spanned", 1))
            width = int(cell.attributes.get("number-columns-spanned", 1))
            if height > 1 or width > 1:
                markup.merged.append(MergedRange(top, left, top + height - 1, left + width - 1))
            fault = _fault_in(cell)
            if fault is not None:
                while len(sheet.rows) <= top:
                    sheet.rows.append([])
                put_cell(sheet.rows[top], left, fault)
    return markup.applied_to(sheet)


def _fault_in(cell: _Repeated) -> str | None:
    """Return UNCALCULATED or an error such as #DIV/0!, both of which calamine shows as empty. None if it is sound."""
    if "formula" in cell.attributes and "value-type" not in cell.attributes and not len(cell.element):
        return UNCALCULATED
    if cell.attributes.get("value-type") == "error":
        return "".join(cell.element.itertext())
    return None


def _repeated(elements: Iterable[ElementTree.Element], direction: str, limit: int) -> Iterator[_Repeated]:
    """Yield each element with the "rows" or "columns" that it stands for, as far as they lie below `limit`."""
    start = 0
    for element in elements:
        attributes = _attributes(element)
        stop = start + max(int(attributes.get(f"number-{direction}-repeated", 1)), 1)
        if start < limit:
            yield _Repeated(range(start, min(stop, limit)), element, attributes)
        start = stop


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Return the attributes by their names without namespace.

    A cell has two called value-type. The later one wins, and that is LibreOffice's own, which tells errors.
    """
    return {name.rpartition("}")[2]: value for name, value in element.items()}
