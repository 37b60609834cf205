"""The one place where a user's file becomes bytes and text."""

import codecs
import json
import re
import stat
from collections import Counter
from pathlib import Path
from typing import Any

from islands.errors import InputError, warn

MAX_FILE_BYTES = 20_000_000

# Those that are tried for a file that is not Unicode. The first is taken unless a degree sign points to another.
_CODE_PAGES = ("Windows-1252", "gbk", "cp932", "cp949", "mac-roman", "cp850")
# UTF-32 comes first, since its little-endian mark begins like that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """Return the file's content. Raise InputError if it cannot be read, or is larger than MAX_FILE_BYTES."""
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
    """Return the file's text with plain line feeds, from any Unicode encoding or else from a code page."""
    text = _decode(read_bytes(path), path)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as UTF-8 text, or a table as .csv or .xlsx.")
    text = re.sub(r"\r\r?\n|\r", "\n", text)
    return text.lstrip("\ufeff").rstrip("\x1a")  # a further byte order mark, and the end-of-file mark of DOS


def read_json(path: Path) -> Any:
    """Return the value in a JSON file. Raise InputError if it is not valid, or an object has one key twice."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            repeated, _ = Counter(key for key, _ in pairs).most_common(1)[0]
            raise InputError(f"{path} has the key {repeated!r} twice in one object. Keep one.")
        return result

    try:
        return json.loads(read_text(path), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {str(error)[:200]}. Correct it there.") from None


def _decode(data: bytes, path: Path) -> str:
    encoding = _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is damaged at byte {error.start}. Save it again as UTF-8.") from None
    _refuse_damaged_utf8(data, path)
    return _decode_code_page(data, path)


def _evident_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding that a byte order mark shows, or the zero bytes of UTF-16. Otherwise return None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:200]
    if start.count(0) <= len(start) // 3:
        return None
    return "utf-16-le" if start[1::2].count(0) > start[0::2].count(0) else "utf-16-be"


def _refuse_damaged_utf8(data: bytes, path: Path) -> None:
    """Raise InputError if data that is not valid UTF-8 has so many sound letters that it is no code page either."""
    text = data.decode("utf-8", errors="replace")
    sound_letters = len(re.findall(r"[^\x00-\x7f\ufffd]", text))
    faults = text.count("\ufffd")
    if sound_letters >= 2 * faults:
        line = _line_at(text, text.index("\ufffd"))
        raise InputError(f"{path}, line {line}: a character there is not UTF-8, unlike the rest. Type it again.")


def _decode_code_page(data: bytes, path: Path) -> str:
    """Return the text in its likeliest code page, with a warning if a word could be garbled."""
    code_page = next((name for name in _CODE_PAGES if _shows_degrees(data, name)), _CODE_PAGES[0])
    text = data.decode(code_page, errors="replace")
    if doubtful := re.search(r"\w*[^\x00-\x7f°²·€£\xa0]\w*", text):
        message = (
            f"{path} is not UTF-8 and was read as {code_page}. If {doubtful[0]!r} on line "
            f"{_line_at(text, doubtful.start())} is garbled, save it as UTF-8."
        )
        warn(message)
    return text


def _shows_degrees(data: bytes, code_page: str) -> bool:
    """Return whether the data has °C or °F in that code page. Their bytes for the degree sign tell the pages apart."""
    return re.search("°[CF]|℃", data[:100_000].decode(code_page, errors="replace")) is not None


def _line_at(text: str, position: int) -> int:
    """Return the number of the line that holds that position, counted from 1."""
    return text.count("\n", 0, position) + 1
