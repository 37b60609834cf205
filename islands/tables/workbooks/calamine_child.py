"""A script that reads an xlsb, xls or ods workbook from standard input, and prints its sheets as JSON."""

import contextlib
import io
import json
import sys
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, MergedCellsNotSupported, SheetTypeEnum, SheetVisibleEnum

MOST_BYTES = 2 * 2**30


def main(wanted: str, most_rows: int, most_columns: int) -> None:
    """Print an object that says of each sheet, by its name, whether it is `visible`.

    The sheet called `wanted`, or each visible one if that is empty, also has its full `length` in rows, its first
    `rows`, and its `merged` ranges as top, left, bottom and right.
    """
    _limit_memory()
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets: dict[str, dict[str, Any]] = {}
    for metadata in book.sheets_metadata:
        if metadata.typ != SheetTypeEnum.WorkSheet:
            continue
        is_visible = metadata.visible == SheetVisibleEnum.Visible
        sheets[metadata.name] = {"visible": is_visible}
        if metadata.name == wanted or (not wanted and is_visible):
            sheet = book.get_sheet_by_name(metadata.name)
            sheets[metadata.name] |= {
                "length": sheet.end[0] + 1 if sheet.end else 0,
                "rows": [row[:most_columns] for row in sheet.to_python(skip_empty_area=False, nrows=most_rows)],
                "merged": _merged_ranges(sheet),
            }
    json.dump(sheets, sys.stdout, default=str)


def _merged_ranges(sheet: CalamineSheet) -> list[tuple[int, int, int, int]]:
    try:
        return [(*first, *last) for first, last in sheet.merged_cell_ranges]
    except MergedCellsNotSupported:  # in ods, where ods.py finds them
        return []


def _limit_memory() -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):  # a lower limit may be in force already
            resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
