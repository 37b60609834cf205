"""What the field calls its columns."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from islands.tables.units import DIMENSION_OF, is_unit, measures

# Symbols that mean something only as a whole heading.
_SYMBOLS = {
    "name": "stream streams utility utilities",
    "kind": "hc hotcold hotorcold",
    "supply": "ts ti",
    "target": "tt to",
    "cp": "w",
    "mass_flow": "m",
    "h": "h",
    "duty": "δh dh deltah",
    "x": "x",
    "y": "y",
    "z": "z",
}
# Words by what they say. Those of no meaning may stand anywhere.
_WORDS = {
    "": "of the stream streams process utility spec value total unit energy required overall",
    "NAME": "name id tag label",
    "PLANT": "plant zone site subsystem",
    "KIND": "kind type designation",
    "ACTIVE": "active enabled include included use used",
    "T": "t temp temperature temperatur temperatura",
    "IN": "in inlet supply sup entry entering ein eintritt entrada",
    "OUT": "out outlet target tar exit leaving return aus austritt salida",
    "START": "start starting source initial init from",
    "END": "end ending final to",
    "MIN": "min minimum low lower",
    "MAX": "max maximum high upper limit available",
    "HEAT": "heat thermal",
    "CAPACITY": "capacity cap",
    "FLOW": "flow flowrate rate dot",
    "MASS": "mass m",
    "SPECIFIC": "specific",
    "CP": "cp mcp fcp wcp",
    "DUTY": "duty load q enthalpy δh",
    "DELTA": "δ d delta change difference",
    "H": "h",
    "FILM": "htc α alpha film transfer",
    "COEFFICIENT": "coefficient coeff coef factor",
    "PRICE": "price cost",
    "SHARE": "cont contribution contrib",
    "CO2": "co2 emission emissions",
}
# A heading names a field if it has all the words of one group before the bar, and no others but those after it.
_GRAMMAR = {
    "name": "NAME |",
    "plant": "PLANT | NAME",
    "kind": "KIND |",
    "active": "ACTIVE |",
    "supply": "IN, START | T",
    "target": "OUT, END | T",
    "target_low": "OUT MIN, END MIN | T",
    "target_high": "OUT MAX, END MAX | T",
    "specific_heat": "SPECIFIC HEAT, SPECIFIC CP | CAPACITY CP HEAT",
    "cp": "CP, HEAT CAPACITY, CAPACITY FLOW | HEAT CAPACITY FLOW CP MASS",
    "mass_flow": "MASS FLOW, FLOW | MASS",
    "duty": "DUTY, HEAT FLOW, DELTA H | HEAT FLOW DELTA DUTY H",
    "max_duty": "MAX DUTY, MAX HEAT, MAX CAPACITY | HEAT FLOW DUTY",
    "h": "FILM, H COEFFICIENT | HEAT COEFFICIENT H",
    "price": "PRICE |",
    "dt_contribution": "SHARE | DELTA T MIN",
    "co2": "CO2 | COEFFICIENT",
}
FIELDS = (*_GRAMMAR, "x", "y", "z")
_FIELD_OF = {symbol: field for field, symbols in _SYMBOLS.items() for symbol in symbols.split()}
_FIELD_OF |= {"ttmin": "target_low", "ttmax": "target_high"}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_RULES = [
    (field, set(group.split()), {"", *group.split(), *rule.partition("|")[2].split()})
    for field, rule in _GRAMMAR.items()
    for group in rule.partition("|")[0].split(",")
]
_SIZES = ("cp", "duty", "specific_heat", "mass_flow")


def squeezed(text: str) -> str:
    """Lower-case letters and digits only."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text.replace("∆", "Δ").replace("ṁ", "mdot")).lower())


def _meanings(text: str) -> set[frozenset[str]]:
    """Of every way to read the letters as known words, however those were joined."""
    ways: list[set[frozenset[str]]] = [{frozenset()}]
    for stop in range(1, len(text) + 1):
        starts = (start for start in range(max(stop - 12, 0), stop) if text[start:stop] in _MEANING)
        ways.append({way | {_MEANING[text[start:stop]]} for start in starts for way in ways[start]})
    return ways[-1]


def _field(label: str) -> str | None:
    """A label may give a name, a symbol or both: "Supply Temperature T_in"."""

    def look_up(part: str) -> str | None:
        ways = _meanings(word := squeezed(part))
        return _FIELD_OF.get(word) or next(
            (f for f, needed, allowed in _RULES if any(needed <= way <= allowed for way in ways)), None
        )

    name, _, symbol = label.strip().rpartition(" ")
    return look_up(label) or (look_up(name) if look_up(name) == look_up(symbol) else None)


def is_loosely_named(heading: str) -> bool:
    """Words like start and end may as well be about time."""
    return any(way & {"START", "END"} for way in _meanings(squeezed(split_heading(heading)[0])))


def split_heading(heading: str) -> tuple[str, str]:
    """Into a label and a unit, by the unit alone."""
    heading = " ".join(heading.split())[:120]
    for cut in re.finditer(r" in |[ ,/_:]+|(?=[°(\[])", heading):
        if cut.start() and is_unit(unit := heading[cut.end() :]):
            return heading[: cut.start()], unit[1:-1] if unit[0] + unit[-1] in ("()", "[]") else unit
    return heading, ""


@lru_cache(maxsize=4096)
def read_heading(heading: str) -> tuple[str | None, str]:
    """Return the field that a heading names, or None, and the unit that it gives."""
    heading = " ".join(heading.split())
    if len(heading) > 120:
        return None, ""
    if bracketed := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", heading):
        label, inside = bracketed.groups()
        field = _field(label)
        if field and field in DIMENSION_OF and (_field(inside) != field or is_unit(inside)):
            return field, inside.strip()
        inner, unit = read_heading(re.sub(r"[(\[][^)\]]*[)\]]", " ", heading, count=1)) if field else (None, "")
        return (inner, unit) if inner else (field or _field(heading), "")
    for cut in re.finditer(r" in |[ ,/_:]+|(?=°)", heading):
        field, unit = _field(heading[: cut.start()]), heading[cut.end() :]
        if field in DIMENSION_OF and field_by_unit(field or "", heading[: cut.start()], unit, None):
            return field, unit
    if field := _field(heading):
        return field, ""
    label, unit = split_heading(heading)
    return (field, unit) if (field := _field(label)) in DIMENSION_OF else (None, "")


def field_by_unit(field: str, label: str, unit: str, otherwise: str | None) -> str | None:
    """Some words fit several fields, and then the unit decides: H, flow, and the heat capacity of a kilogram."""
    rivals = {"cp": ("specific_heat",), "mass_flow": _SIZES, "h": ("duty",) if squeezed(label) == "h" else ()}
    return next((name for name in (field, *rivals.get(field, ())) if measures(unit, name)), otherwise)


def is_header(row: Sequence[object]) -> bool:
    fields = {read_heading(cell)[0] for cell in row if isinstance(cell, str) and cell[:1] not in "0123456789"}
    return "supply" in fields and bool(fields & {"target", "target_low"})
