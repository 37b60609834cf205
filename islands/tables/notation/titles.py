"""What stands round a table: units in its title, and a row that gives the minimum approach."""

import re
from collections import defaultdict
from collections.abc import Sequence

from islands.tables.grid import Cell
from islands.tables.notation.headings import split_heading
from islands.tables.notation.numbers import looks_numeric
from islands.tables.notation.units import STREAM_TEMPERATURES, is_unit, measures
from islands.tables.notation.vocabulary import squeezed

_APPROACH = re.compile(
    r"(d|δ|delta)?t?min|(d|δ|delta)tm|emat|hrat|min(imum)?(temp(erature)?)?(approach|difference)(temp(erature)?)?"
)
# What may be a unit in prose: after "in", a bracket, = or :, or from a degree sign that follows no number.
_POSSIBLE_UNIT = re.compile(
    r"(?:\bin\s+|[(\[=:]\s*|(?<![\d.]\s)(?<![\d.])(?=°))([^\d\s][^;,]*?)(?=\s+and\b|\s+unless\b|[;,]|\.?\s*$|\.\s)"
)
_NEVER_FROM_TITLE = ("x", "y", "z", "dt_contribution")


def units_in_title(text: str, fields: Sequence[str]) -> dict[str, set[str]]:
    """Return the units that a line such as "Temperatures in °F, duties in MW" gives for each of these fields."""
    found: dict[str, set[str]] = defaultdict(set)
    for clause in re.split(r"[;,]|\band\b", text[:400]):
        candidates = [field for field in fields if field not in _NEVER_FROM_TITLE]
        if not _is_about_temperatures(clause):  # then a lone letter is no temperature scale
            candidates = [field for field in candidates if field not in STREAM_TEMPERATURES]
        for mention in _POSSIBLE_UNIT.finditer(clause):
            unit = mention[1].strip(" ()[]")
            for field in candidates:
                if measures(unit, field):
                    found[field].add(unit)
    return found


def _is_about_temperatures(clause: str) -> bool:
    if re.search(r"(?i)[δΔ∆]|approach|min", clause):  # differences of temperature
        return False
    return bool(re.search(r"(?i)°|deg|temp|kelvin|fahrenheit|celsius|units", clause))


def approach_in(row: Sequence[Cell]) -> str | None:
    """Return the value with its unit, if the row is one like "ΔTmin, 10" or "Minimum approach = 10 K"; else None."""
    cells = list(dict.fromkeys(cell for cell in row if cell != ""))  # a merged cell counts once
    if len(cells) == 1 and isinstance(cells[0], str):
        cells = [part.strip() for part in re.split("[=:]", cells[0], maxsplit=1)]
    if len(cells) not in (2, 3) or not looks_numeric(cells[1]):
        return None
    label, unit = split_heading(str(cells[0]))
    if squeezed(label) == "min" or not _APPROACH.fullmatch(squeezed(label)):
        return None
    if len(cells) == 3:
        unit = str(cells[2])
        if not is_unit(unit):
            return None
    return f"{cells[1]} {unit}".strip()
