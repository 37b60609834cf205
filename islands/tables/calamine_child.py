"""A script: reads an xlsb, xls or ods workbook from standard input, and prints its sheets as JSON."""

import contextlib
import io
import json
import sys
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MOST_BYTES = 2 * 2**30


def main(wanted: str, most_rows: int, most_columns: int) -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):  # a lower limit may be in force already
            resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), dict[str, Any]()
    for about in (about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet):
        sheets[about.name] = {"visible": about.visible == SheetVisibleEnum.Visible}
        if about.name == wanted or (not wanted and sheets[about.name]["visible"]):
            sheet = book.get_sheet_by_name(about.name)
            sheets[about.name] |= {
                "length": sheet.end[0] + 1 if sheet.end else 0,
                "rows": [row[:most_columns] for row in sheet.to_python(skip_empty_area=False, nrows=most_rows)],
                "merged": [(*first, *last) for first, last in sheet.merged_cell_ranges or ()],
            }
    json.dump(sheets, sys.stdout, default=str)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
