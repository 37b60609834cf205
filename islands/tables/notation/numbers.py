"""Numbers with either decimal mark. Which one a table uses is settled by its own unambiguous cells."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from islands.tables.grid import Cell
from islands.tables.options import DECIMAL_MARKS, NotationError

_NUMBER = re.compile(r"([-+]?)([\d.,]*\d[.,]?)([eE][-+]?\d{1,3})?(?![\d.,])\s*(.*)")
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # as in 1.704, whose mark may also separate thousands
_WHOLE_PART = re.compile(r"\d*|[1-9]\d{0,2}([.,]\d{3})+")
_NAME_OF_MARK = {mark: name for name, mark in DECIMAL_MARKS.items()}


class NumberError(NotationError):
    """A cell cannot be read as a number."""


class _Parts(NamedTuple):
    sign: str
    digits: str  # with any points and commas
    exponent: str
    rest: str  # what follows the number


def _parts(text: str) -> _Parts | None:
    """Return the parts of the number that the text begins with, or None if it begins with none."""
    text = text[:100].replace("º", "°")  # the ordinal that people type for a degree sign; NFKC would make it a letter
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    text = re.sub(r'^="(.*)"$', r"\1", text)  # how some exports keep a spreadsheet from changing a number
    text = text.lstrip("'$€£ ")
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)  # spaces and apostrophes between thousands
    found = _NUMBER.fullmatch(text)
    return _Parts(*found.groups(default="")) if found else None


def _evident_mark(digits: str) -> str | None:
    """Return the decimal mark that these digits prove by themselves, or None."""
    marks = re.findall("[.,]", digits)
    if not marks or _AMBIGUOUS.fullmatch(digits):
        return None
    last: str = marks[-1]
    if marks.count(last) == 1:
        return last
    return "," if last == "." else "."  # a mark that repeats separates thousands


def looks_numeric(cell: Cell) -> bool:
    """Return whether the cell is a number, or text that begins with one."""
    return isinstance(cell, float) or _parts(cell) is not None


def relative_rounding(cell: Cell) -> float:
    """Return half a unit of the number's last printed digit, over its value: 0.05/12.5 for 12.5. For text, 0."""
    parts = _parts(cell if isinstance(cell, str) else f"{cell:.12g}")
    if parts is None:
        return 0.0
    significant = re.sub(r"\D", "", parts.digits).lstrip("0")
    return 0.5 / int(significant) if significant else 0.0


class NumberReader:
    """Reads the numbers of one table. `doubts` collects a note for each that could have meant something else."""

    def __init__(self, cells: Iterable[Cell], separator: str, mark: str | None = None) -> None:
        """Learn the decimal mark from `cells` and the file's `separator`, unless the user has given the `mark`."""
        self.doubts: list[str] = []
        self._separator = separator
        self._given_mark = mark
        self._examples: dict[str, str] = {}  # for each decimal mark, the first cell that proves it
        for cell in cells:
            if isinstance(cell, str) and (parts := _parts(cell)):
                evident = _evident_mark(parts.digits)
                if evident:
                    self._examples.setdefault(evident, cell)

    def read(self, cell: Cell) -> tuple[float, str]:
        """Return the number and whatever follows it, which should be a unit. Raise NumberError if there is none."""
        if isinstance(cell, float):
            return cell, ""
        parts = _parts(cell)
        if parts is None:
            raise NumberError(f"'{cell[:60]}' is not a number. Enter its value.")
        whole, _, decimals = parts.digits.partition(self._decimal_mark(parts.digits))
        if not _WHOLE_PART.fullmatch(whole) or not re.fullmatch(r"\d*", decimals):
            raise NumberError(f"'{cell[:60]}' is not a number. Write it without thousands separators.")
        value = float(f"{parts.sign}{_without_marks(whole)}.{decimals}{parts.exponent}")
        if not math.isfinite(value):
            raise NumberError(f"'{cell[:60]}' is too large. Correct it.")
        is_only_currency = not parts.rest.strip("$€£ ")
        return value, "" if is_only_currency else parts.rest

    def _decimal_mark(self, digits: str) -> str:
        if self._given_mark:
            return self._given_mark
        if len(self._examples) > 1 and re.search("[.,]", digits):
            raise NumberError(
                f"the table has both a decimal point ({self._examples['.']}) and a decimal comma "
                f"({self._examples[',']}). Use one of them throughout."
            )
        if _AMBIGUOUS.fullmatch(digits):
            return self._mark_of_ambiguous(digits)
        return _evident_mark(digits) or "."

    def _mark_of_ambiguous(self, digits: str) -> str:
        """Return the decimal mark to read a number like 1.704 with: by the other cells, or else by the separator."""
        own_mark = digits[-4]
        as_thousands = _without_marks(digits)
        if own_mark in self._examples:
            return own_mark
        if self._examples:
            mark, example = next(iter(self._examples.items()))
            self.doubts.append(
                f"{digits} is read as {as_thousands}, since the table has decimal {_NAME_OF_MARK[mark]}s ({example})."
            )
            return mark
        if own_mark == "." and self._separator == ",":
            return own_mark
        if own_mark == "." and self._separator != ";":
            self.doubts.append(f"{digits} is read with a decimal point, not as {as_thousands}.")
            return own_mark
        raise NumberError(
            f"{digits} could have a decimal {_NAME_OF_MARK[own_mark]} or mean {as_thousands}. "
            f"Write {digits}0 or {as_thousands}.",
            [{"decimal": name} for name in DECIMAL_MARKS],
        )


def _without_marks(digits: str) -> str:
    return re.sub("[.,]", "", digits)
