"""Workbooks. openpyxl reads xlsx and xlsm, where we also look for what it does not tell; calamine reads the rest."""

import io
import json
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from islands.errors import InputError, suggestion
from islands.tables.grid import MAX_COLUMNS, MAX_ROWS, UNCALCULATED, Cell, Sheet, check_length, trimmed

MAX_UNPACKED_BYTES = 100_000_000
CALAMINE_SECONDS = 60

Box = tuple[int, int, int, int]  # first row and column, then last; all counted from 0


def workbook_sheets(path: Path, data: bytes, wanted: str) -> list[Sheet]:
    """The visible sheets, or else the one that is `wanted`."""
    try:
        if not data.startswith(b"PK"):
            return _calamine_sheets(path, data, wanted)
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path} unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB. Save the table on its own."
                )
            is_xlsx = "xl/workbook.xml" in archive.namelist()
            return _xlsx_sheets(path, data, archive, wanted) if is_xlsx else _calamine_sheets(path, data, wanted)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, the XML parser or the readers
        raise InputError(
            f"{path} cannot be read as a workbook ({str(error)[:100]}). If it has a password, take that off. "
            "Save it as plain .xlsx or .csv."
        ) from None


def _chosen(path: Path, visible: Mapping[str, bool], wanted: str) -> list[str]:
    if wanted and wanted not in visible:
        raise InputError(f"{path} has no sheet {wanted}. {suggestion(wanted, visible)}")
    return [wanted] if wanted else [name for name, shown in visible.items() if shown]


def _filled(rows: list[list[Cell]], merged: Iterable[Box]) -> list[list[Cell]]:
    """A merged cell holds for its whole range."""
    room = 20 * MAX_ROWS  # sound ranges never overlap, and seldom add up to much
    for top, left, bottom, right in merged:
        value = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        stop = min(right + 1, MAX_COLUMNS)
        for row in rows[top : bottom + 1] if value != "" and room > 0 else ():
            row += [""] * (stop - len(row))
            row[left:stop], room = [value] * (stop - left), room - (stop - left)
    return rows


def _calamine_sheets(path: Path, data: bytes, wanted: str) -> list[Sheet]:
    """In a child process, since a damaged or huge file can make that library end the process that it runs in."""
    command = [
        sys.executable,
        "-P",
        str(Path(__file__).with_name("calamine_child.py")),
        wanted,
        str(MAX_ROWS),
        str(MAX_COLUMNS),
    ]
    child = subprocess.run(command, input=data, capture_output=True, timeout=CALAMINE_SECONDS, check=False)
    if child.returncode:
        raise ValueError(child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "it is too large")
    found = json.loads(child.stdout)
    sheets = []
    for name in _chosen(path, {name: sheet["visible"] for name, sheet in found.items()}, wanted):
        check_length(f"{path}, sheet {name}", found[name]["length"])
        sheets.append(Sheet(path, name, _filled(list(map(trimmed, found[name]["rows"])), found[name]["merged"])))
    return sheets


def _xlsx_sheets(path: Path, data: bytes, archive: zipfile.ZipFile, wanted: str) -> list[Sheet]:
    import openpyxl

    book, index = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True),
        ElementTree.fromstring(archive.read("xl/workbook.xml")),
    )
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    members = {
        entry.get("name"): next(targets[value] for key, value in entry.items() if key.endswith("}id"))
        for entry in index.iterfind("{*}sheets/{*}sheet")
    }
    # openpyxl takes an absent fullCalcOnLoad for true.
    is_stale = any(settings.get("fullCalcOnLoad") in ("1", "true") for settings in index.iterfind("{*}calcPr"))
    sheets = []
    for name in _chosen(path, {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}, wanted):
        book[name].reset_dimensions()  # some programs state a wrong size
        rows = list(map(trimmed, islice(book[name].iter_rows(values_only=True, max_col=MAX_COLUMNS), 2 * MAX_ROWS)))
        check_length(f"{path}, sheet {name}", max((k for k, row in enumerate(rows, 1) if row), default=0))
        member = members[name].lstrip("/") if members[name].startswith("/") else f"xl/{members[name]}"
        with archive.open(member) as source:
            sheets.append(_with_markup(Sheet(path, name, rows), source, is_stale))
    return sheets


def _with_markup(sheet: Sheet, source: Any, is_stale: bool) -> Sheet:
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
                    row += [""] * (column + 1 - len(row))
                    row[column] = UNCALCULATED
            element.clear()
    return replace(
        sheet,
        rows=_filled(sheet.rows, merged),
        hidden_rows=frozenset(hidden_rows),
        hidden_columns=frozenset(hidden_columns),
    )
