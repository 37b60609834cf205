"""The one place where a user's file becomes bytes and text."""

import codecs
import json
import re
import stat
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

from islands.errors import InputError, InputWarning

MAX_FILE_BYTES = 20_000_000

_CODE_PAGES = ("Windows-1252", "gbk", "cp932", "cp949", "mac-roman", "cp850")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than {MAX_FILE_BYTES // 10**6} MB. Save only the data that is needed.")
    return data


def read_text(path: Path) -> str:
    """Text with plain line feeds, from any Unicode encoding or else from a code page."""
    text = _decode(read_bytes(path), path)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as UTF-8 text, or a table as .csv or .xlsx.")
    return re.sub(r"\r\r?\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def _has_degrees(data: bytes, page: str) -> bool:
    """How the degree sign is spelt tells code pages apart."""
    return re.search("°[CF]|℃", data[:100_000].decode(page, errors="replace")) is not None


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 3:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is damaged at byte {error.start}. Save it again as UTF-8.") from None
    # A file with sound multi-byte letters and few faults is UTF-8 with a stray byte, not a code page.
    lenient = data.decode("utf-8", errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient)) >= 2 * lenient.count("\ufffd"):
        line = lenient.count("\n", 0, lenient.index("\ufffd")) + 1
        raise InputError(f"{path}, line {line}: a character there is not UTF-8, unlike the rest. Type it again.")
    page = next((name for name in _CODE_PAGES if _has_degrees(data, name)), _CODE_PAGES[0])
    text = data.decode(page, errors="replace")
    if doubtful := re.search(r"\w*[^\x00-\x7f°²·€£\xa0]\w*", text):
        line = text.count("\n", 0, doubtful.start()) + 1
        message = (
            f"{path} is not UTF-8 and was read as {page}. If {doubtful[0]!r} on line "
            f"{line} is garbled, save it as UTF-8."
        )
        warnings.warn(message, InputWarning, stacklevel=1)
    return text


def read_json(path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(result := dict(pairs)) < len(pairs):
            repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{path} has the key {repeated!r} twice in one object. Keep one.")
        return result

    try:
        return json.loads(read_text(path), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {str(error)[:200]}. Correct it there.") from None
