"""Tell the kind of a workbook from its content, and hand it to its reader."""

import io
import warnings
import zipfile
from pathlib import Path

from islands.errors import InputError
from islands.tables.grid import Sheet
from islands.tables.workbooks.calamine import calamine_sheets
from islands.tables.workbooks.ods import with_ods_markup
from islands.tables.workbooks.xlsx import xlsx_sheets

MAX_UNPACKED_BYTES = 100_000_000


def workbook_sheets(path: Path, data: bytes, wanted: str) -> list[Sheet]:
    """Return the sheet called `wanted`, or all visible sheets if that is empty. `data` is the file's content."""
    try:
        if not data.startswith(b"PK"):  # xls is the only kind that is no zip archive
            return calamine_sheets(path, data, wanted)
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            return _zipped_sheets(path, data, archive, wanted)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, the XML parser or the readers
        raise InputError(
            f"{path} cannot be read as a workbook ({str(error)[:100]}). If it has a password, take that off. "
            "Save it as plain .xlsx or .csv."
        ) from None


def _zipped_sheets(path: Path, data: bytes, archive: zipfile.ZipFile, wanted: str) -> list[Sheet]:
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB. Save the table on its own.")
    if "xl/workbook.xml" in archive.namelist():
        return xlsx_sheets(path, data, archive, wanted)
    sheets = calamine_sheets(path, data, wanted)
    if "content.xml" not in archive.namelist():  # xlsb, which has no XML to look into
        return sheets
    with archive.open("content.xml") as content:
        return with_ods_markup(sheets, content)
