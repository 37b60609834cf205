"""Workbooks. openpyxl reads xlsx and xlsm, and calamine the rest."""

import io
import json
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from xml.etree import ElementTree

from islands.errors import InputError, suggestion
from islands.patching import replaced
from islands.tables.grid import MAX_COLUMNS, MAX_ROWS, Cell, Sheet, check_length, trimmed
from islands.tables.headers import is_any_header
from islands.tables.markup import filled, with_ods_markup, with_xlsx_markup

MAX_UNPACKED_BYTES = 100_000_000
CALAMINE_SECONDS = 60
FIRST_ROWS = 2000  # a longer sheet with no header among these is a log of something else, and is not read on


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
            if "xl/workbook.xml" in archive.namelist():
                return _xlsx_sheets(path, data, archive, wanted)
            sheets = _calamine_sheets(path, data, wanted)
            if "content.xml" not in archive.namelist():
                return sheets
            with archive.open("content.xml") as source:
                return with_ods_markup(sheets, source)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, the XML parser or the readers
        raise InputError(
            f"{path} cannot be read as a workbook ({str(error)[:100]}). If it has a password, take that off. "
            "Save it as plain .xlsx or .csv."
        ) from None


def _is_unrelated(rows: list[list[Cell]]) -> bool:
    texts = (row for row in rows if sum(isinstance(cell, str) and cell != "" for cell in row) > 1)
    return not any(map(is_any_header, texts))


def _chosen(path: Path, visible: Mapping[str, bool], wanted: str) -> list[str]:
    if wanted and wanted not in visible:
        raise InputError(f"{path} has no sheet {wanted}. {suggestion(wanted, visible)}")
    return [wanted] if wanted else [name for name, shown in visible.items() if shown]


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
        rows = list(map(trimmed, found[name]["rows"]))
        if wanted or not _is_unrelated(rows):
            check_length(f"{path}, sheet {name}", found[name]["length"])
        sheets.append(Sheet(path, name, filled(rows, found[name]["merged"])))
    return sheets


def _xlsx_sheets(path: Path, data: bytes, archive: zipfile.ZipFile, wanted: str) -> list[Sheet]:
    import openpyxl
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

    # It would parse a whole sheet only to learn its size, which some programs state wrongly anyway.
    with replaced(ReadOnlyWorksheet, "_get_size", lambda sheet: None):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    index = ElementTree.fromstring(archive.read("xl/workbook.xml"))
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
        unread = map(trimmed, book[name].iter_rows(values_only=True, max_col=MAX_COLUMNS))
        rows = list(islice(unread, FIRST_ROWS))
        if len(rows) == FIRST_ROWS and rows[-1] and not wanted and len(book.worksheets) > 1 and _is_unrelated(rows):
            sheets.append(Sheet(path, name, rows))
            continue
        rows += islice(unread, 2 * MAX_ROWS)
        check_length(f"{path}, sheet {name}", max((k for k, row in enumerate(rows, 1) if row), default=0))
        member = members[name].lstrip("/") if members[name].startswith("/") else f"xl/{members[name]}"
        with archive.open(member) as source:
            sheets.append(with_xlsx_markup(Sheet(path, name, rows), source, is_stale))
    return sheets
