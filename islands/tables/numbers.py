"""Numbers with either decimal mark. Which one a table uses is settled by its own unambiguous cells."""

import math
import re
import unicodedata
from collections.abc import Iterable

from islands.tables.grid import Cell

_NUMBER = re.compile(r"([-+]?)([\d.,]*\d[.,]?)([eE][-+]?\d{1,3})?(?![\d.,])\s*(.*)")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NAMES = {".": "point", ",": "comma"}


class NumberError(ValueError):
    def __init__(self, message: str, marks: str = "") -> None:
        super().__init__(message)
        self.marks = marks  # the decimal marks that would settle it


def _parts(text: str) -> re.Match[str] | None:
    text = unicodedata.normalize("NFKC", text[:100].replace("º", "°")).replace("−", "-").replace("–", "-")
    text = re.sub(r'^="(.*)"$', r"\1", text).lstrip("'$€£ ")
    return _NUMBER.fullmatch(re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text))


def _evident_mark(digits: str) -> str | None:
    marks = re.findall("[.,]", digits)
    if not marks or _EITHER.fullmatch(digits):
        return None
    return str(marks[-1]) if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or _parts(cell) is not None


class NumberReader:
    def __init__(self, cells: Iterable[Cell], separator: str, mark: str | None = None) -> None:
        self._separator, self._given = separator, mark
        self._examples: dict[str, str] = {}
        self.doubts: list[str] = []
        for cell in cells:
            if isinstance(cell, str) and (parts := _parts(cell)) and (mark := _evident_mark(parts[2])):
                self._examples.setdefault(mark, cell)

    def read(self, cell: Cell) -> tuple[float, str]:
        """Return the number and whatever follows it, which should be a unit."""
        if isinstance(cell, float):
            return cell, ""
        if not (parts := _parts(cell)):
            raise NumberError(f"'{cell[:60]}' is not a number. Enter its value.")
        sign, digits, exponent, rest = parts.groups()
        mark = self._mark(digits)
        whole, _, decimals = digits.partition(mark)
        if not re.fullmatch(r"\d*|[1-9]\d{0,2}([.,]\d{3})+", whole) or not re.fullmatch(r"\d*", decimals):
            raise NumberError(f"'{cell[:60]}' is not a number. Write it without thousands separators.")
        value = float(f"{sign}{re.sub('[.,]', '', whole)}.{decimals}{exponent or ''}")
        if not math.isfinite(value):
            raise NumberError(f"'{cell[:60]}' is too large. Correct it.")
        return value, rest.strip("$€£ ") and rest

    def rounding(self, cell: Cell) -> float:
        """Half a unit of its last printed digit, over its value."""
        parts = _parts(cell if isinstance(cell, str) else f"{cell:.12g}")
        digits = re.sub(r"\D", "", parts[2]).lstrip("0") if parts else ""
        return 0.5 / int(digits) if digits else 0.0

    def _mark(self, digits: str) -> str:
        if self._given:
            return self._given
        if len(self._examples) > 1 and re.search("[.,]", digits):
            raise NumberError(
                f"the table has both a decimal point ({self._examples['.']}) and a decimal comma "
                f"({self._examples[',']}). Use one of them throughout."
            )
        if not _EITHER.fullmatch(digits):
            return _evident_mark(digits) or "."
        own, thousands = digits[-4], re.sub("[.,]", "", digits)
        if own in self._examples or (own == "." and self._separator == "," and not self._examples):
            return own
        if self._examples:
            mark = next(iter(self._examples))
            self.doubts.append(
                f"{digits} is read as {thousands}, since the table has decimal "
                f"{_NAMES[mark]}s ({self._examples[mark]})."
            )
            return mark
        if own == "." and self._separator != ";":
            self.doubts.append(f"{digits} is read with a decimal point, not as {thousands}.")
            return own
        raise NumberError(
            f"{digits} could have a decimal {_NAMES[own]} or mean {thousands}. Write {digits}0 or {thousands}.",
            ".,",
        )
