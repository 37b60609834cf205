"""What stands round a table: units in its title, and the minimum approach."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from islands.tables.grid import Cell
from islands.tables.headers import split_heading, squeezed
from islands.tables.numbers import looks_numeric
from islands.tables.units import TEMPERATURES, is_unit, measures

_APPROACH = re.compile(
    r"(d|δ|delta)?t?min|(d|δ|delta)tm|emat|hrat|min(imum)?(temp(erature)?)?(approach|difference)(temp(erature)?)?"
)
_MENTION = re.compile(
    r"(?:\bin\s+|[(\[=:]\s*|(?<![\d.]\s)(?<![\d.])(?=°))([^\d\s][^;,]*?)(?=\s+and\b|\s+unless\b|[;,]|\.?\s*$|\.\s)"
)


def units_in_title(text: str, fields: Iterable[str]) -> dict[str, set[str]]:
    """The units that a line of prose gives for each field."""
    found: dict[str, set[str]] = defaultdict(set)
    for clause in re.split(r"[;,]|\band\b", text[:400]):
        # A lone letter is a temperature scale only where the words say so.
        about_temperature = re.search(r"(?i)°|deg|temp|kelvin|fahrenheit|celsius|units", clause) and not re.search(
            r"(?i)[δΔ∆]|approach|min", clause
        )
        for unit in (mention[1].strip(" ()[]") for mention in _MENTION.finditer(clause)):
            for name in fields:
                if (
                    name not in (*"xyz", "dt_contribution")
                    and measures(unit, name)
                    and (about_temperature or name not in TEMPERATURES)
                ):
                    found[name].add(unit)
    return found


def approach_in(row: Sequence[Cell]) -> Cell | None:
    """The value, if the row is one like "ΔTmin, 10" or "Minimum approach = 10 K"."""
    cells = list(dict.fromkeys(cell for cell in row if cell != ""))
    if len(cells) == 1 and isinstance(cells[0], str):
        cells = [part.strip() for part in re.split("[=:]", cells[0], maxsplit=1)]
    if not 2 <= len(cells) <= 3 or not looks_numeric(cells[1]):
        return None
    label, unit = split_heading(str(cells[0]))
    if (
        not _APPROACH.fullmatch(squeezed(label))
        or squeezed(label) == "min"
        or (cells[2:] and not is_unit(str(cells[2])))
    ):
        return None
    return f"{cells[1]} {cells[2] if cells[2:] else unit}".strip()
