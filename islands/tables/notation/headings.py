"""A column's heading, read as a label, a unit, a power of ten and marks; and which rows of headings make a header."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from islands.tables.notation.units import (
    DIMENSION_OF,
    FACTOR,
    STREAM_TEMPERATURES,
    is_unit,
    measures,
    power_of_ten,
    with_plain_powers,
)
from islands.tables.notation.vocabulary import Subject, field_named, squeezed

_LONGEST_HEADING = 120  # characters

# The other fields that a label may turn out to mean once its unit is known: "Cp" in kJ/(kg K) is a specific heat.
_OTHER_MEANINGS = {
    "cp": ("specific_heat",),
    "mass_flow": ("cp", "duty", "specific_heat", "volume_flow"),
    "duty": ("specific_duty",),
    "enthalpy_in": ("specific_in",),
    "enthalpy_out": ("specific_out",),
}
# What marks a shifted temperature: a star, a prime, or the word shifted or interval.
_SHIFTED = re.compile(r"(?i)[*\u2217\u2032]|(?<=[a-z])'|[(\[]?\s*(?<![a-z])(shift(ed)?|interval)(?![a-z])\s*[)\]]?")
_WITH_SYMBOL_AND_UNIT = re.compile(r"([^(\[]+)[(\[]([^()\[\]]*)[)\]] ?(\S.*)")  # as in Supply (Ts) [°C]
_ENDS_IN_BRACKETS = re.compile(r"([^(\[]+)[(\[](.*)[)\]]")  # as in Supply (°C)


class Heading(NamedTuple):
    """What a heading says."""

    field: str | None  # None if it is not understood
    unit: str  # "" if it names none
    power: int = 0  # of ten, as in Q × 10⁶. Whether that multiplies or divides the figures is left open


@lru_cache(maxsize=4096)
def read_heading(text: str, subject: Subject = "streams") -> Heading:
    """Return the field, the unit and the power of ten that a heading gives, in a table of that subject."""
    text = " ".join(text.split())
    if re.search("10[⁰-⁹¹²³⁺⁻]", text):
        text = with_plain_powers(text)
    if len(text) > _LONGEST_HEADING:
        return Heading(None, "")
    text, power = _without_factor(text)
    heading = _read_marked(text, subject) or _read_plain(text, subject)
    return heading._replace(power=power)


def split_heading(text: str) -> tuple[str, str]:
    """Return the label and the unit of a heading, whether or not the label is understood. The unit may be empty."""
    text = " ".join(text.split())[:_LONGEST_HEADING]
    for cut in re.finditer(r" in |[ ,/_:]+|(?=[°(\[])", text):
        label = text[: cut.start()]
        unit = text[cut.end() :]
        if label and is_unit(unit):
            is_bracketed = unit[0] + unit[-1] in ("()", "[]")
            return label, unit[1:-1] if is_bracketed else unit
    return text, ""


def label_of(text: str) -> str:
    """Return the heading without its unit."""
    return split_heading(text)[0]


def field_by_unit(field: str, label: str, unit: str) -> str | None:
    """Return `field` if the unit measures it, or else another meaning of the label that the unit measures, or None."""
    is_bare_h = field == "h" and squeezed(label) == "h"  # a film coefficient or an enthalpy
    others = ("duty",) if is_bare_h else _OTHER_MEANINGS.get(field, ())
    return next((name for name in (field, *others) if measures(unit, name)), None)


def _without_factor(text: str) -> tuple[str, int]:
    """Return the heading without a power of ten that stands beside its label, and that power, or 0.

    A factor that opens the unit, as in "Q (10^6 Btu/h)", is part of the unit and stays.
    """
    factor = FACTOR.search(text)
    if not factor:
        return text, 0
    before = text[: factor.start()]
    if re.search(r"[(\[,]\s*$| in $", before) and is_unit(text[factor.start() :]):
        return text, 0
    rest = re.sub(r"/\s*$", "", before) + " " + text[factor.end() :]
    rest = re.sub(r"[(\[]\s*[)\]]", "", rest)  # the brackets that held the factor
    return " ".join(rest.split()), power_of_ten(factor)


def _read_marked(text: str, subject: Subject) -> Heading | None:
    """Read a heading with the mark of a shifted temperature. Return None if it has none, or is not understood so."""
    label, unit = split_heading(text)
    if not _SHIFTED.search(label):
        return None
    unmarked = _SHIFTED.sub(" ", label).strip()
    if unit:
        unmarked = f"{unmarked} ({unit})".strip()
    heading = _read_plain(unmarked, subject)
    if heading.field in ("supply", "target"):
        return Heading(f"{heading.field}_shifted", heading.unit)
    if heading.field and heading.field not in STREAM_TEMPERATURES:
        return heading  # the mark only points to a footnote
    return None


def _read_plain(text: str, subject: Subject) -> Heading:
    """Read a heading that is a label, perhaps with a symbol, a remark in brackets or a unit."""
    if parts := _WITH_SYMBOL_AND_UNIT.fullmatch(text):
        label, symbol, unit = parts.groups()
        field = field_named(label, subject)
        if field and field_named(symbol, subject) == field and is_unit(unit) and not unit.startswith("/"):
            return _read_plain(f"{label.strip()} {unit}", subject)
    if parts := _ENDS_IN_BRACKETS.fullmatch(text):
        return _read_bracketed(text, parts[1], parts[2], subject)
    return _read_unbracketed(text, subject)


def _read_bracketed(text: str, label: str, inside: str, subject: Subject) -> Heading:
    """Read a heading of the form "label (inside)". What is inside may be a unit, a symbol or a remark."""
    field = field_named(label, subject)
    if not field:
        return Heading(field_named(text, subject), "")
    if field in DIMENSION_OF and (field_named(inside, subject) != field or is_unit(inside)):
        return Heading(field, inside.strip())
    without_first_brackets = " ".join(re.sub(r"[(\[][^)\]]*[)\]]", " ", text, count=1).split())
    if without_first_brackets != text:
        heading = _read_plain(without_first_brackets, subject)
        if heading.field:
            return heading
    return Heading(field, "")


def _read_unbracketed(text: str, subject: Subject) -> Heading:
    """Read a heading such as "CP in kW/K", "Tin °C" or "Supply temperature"."""
    for cut in re.finditer(r" in |[ ,/_:]+|(?=°)", text):
        label = text[: cut.start()]
        unit = text[cut.end() :]
        field = field_named(label, subject)
        if field in DIMENSION_OF and field != "temperature" and field_by_unit(field, label, unit):
            return Heading(field, unit)
    if field := field_named(text, subject):
        return Heading(field, "")
    label, unit = split_heading(text)  # a unit that does not fit is kept, to be refused with its column's name
    field = field_named(label, subject)
    if field in DIMENSION_OF or field == "installed":
        return Heading(field, unit)
    return Heading(None, "")


def fields_in(row: Sequence[object], subject: Subject = "streams") -> list[str | None]:
    """Return the field that each cell would give as a heading, or None for it."""
    fields = []
    for cell in row:
        if isinstance(cell, str) and cell and cell[0] not in "0123456789":
            fields.append(read_heading(cell, subject).field)
        else:
            fields.append(None)
    return fields


def describe_streams(fields: set[str | None]) -> bool:
    """Return whether the fields make a table of streams or utilities: two temperatures, or one and a price."""
    has_supply = bool(fields & {"supply", "supply_shifted"})
    has_target = bool(fields & {"target", "target_low", "target_shifted"})
    return (has_supply and has_target) or fields >= {"temperature", "price"}


def describe_exchangers(fields: set[str | None]) -> bool:
    """Return whether the fields make a table of exchangers: both sides, and an area, a duty or an outlet."""
    has_sides = fields >= {"hot", "cold"} or fields >= {"shell", "tube"}
    return has_sides and bool(fields & {"area", "shell_area", "duty", "hot_outlet", "cold_outlet"})


def is_stream_header(row: Sequence[object]) -> bool:
    """Return whether the row heads a table of streams or utilities."""
    return describe_streams(set(fields_in(row)))


def is_any_header(row: Sequence[object]) -> bool:
    """Return whether the row heads a table of streams, utilities or exchangers."""
    return is_stream_header(row) or describe_exchangers(set(fields_in(row, "exchangers")))
