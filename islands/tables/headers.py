"""What the field calls its columns. A heading is read as words, a unit, a factor and marks."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from islands.tables.units import DIMENSION_OF, FACTOR, TEMPERATURES, is_unit, measures, power_of_ten, with_plain_powers

Subject = Literal["streams", "exchangers"]  # of a table; utilities go with the streams

# Symbols that mean something only as a whole heading.
_SYMBOLS: dict[Subject, dict[str, str]] = {
    "streams": {
        "name": "stream streams utility utilities hotstream coldstream hotstreams coldstreams hotutility coldutility",
        "kind": "hc hotcold hotorcold",
        "supply": "ts ti",
        "target": "tt to",
        "target_low": "ttmin",
        "target_high": "ttmax",
        "temperature": "t temp temperature temperaturelevel level tsat saturationtemperature",
        "cp": "w",
        "mass_flow": "m",
        "h": "h",
        "duty": "δh dh deltah",
        "max_duty": "maxavailable maximumavailable",
        "min_approach": "emat hrat",
        "dt_contribution": "dtmin2 δtmin2 deltatmin2",
        "x": "x",
        "y": "y",
        "z": "z",
    },
    "exchangers": {
        "id": "exchanger hx unit equipment item heatexchanger",
        "area": "a",
        "u": "u k ud uo",
        "hot_inlet": "thin thi",
        "hot_outlet": "thout tho",
        "cold_inlet": "tcin tci",
        "cold_outlet": "tcout tco",
        "shells": "nshells",
        "utility_cost": "utilityyr",
        "sized_in": "sizedin",
        "installed": "installed",
    },
}
# Words by what they say. Those of no meaning may stand anywhere.
_WORDS = {
    "": "of the stream streams process utility spec value total unit energy required overall",
    "NAME": "name id tag label",
    "PLANT": "plant zone site subsystem",
    "KIND": "kind type designation",
    "ACTIVE": "active enabled include included use used",
    "PERIOD": "period season scenario",
    "T": "t temp temperature temperatur temperatura",
    "IN": "in inlet supply sup entry entering input ein eintritt entrada",
    "OUT": "out outlet target tar exit leaving output return aus austritt salida",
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
    "APPROACH": "approach",
    "H": "h",
    "FILM": "htc α alpha film transfer",
    "COEFFICIENT": "coefficient coeff coef factor",
    "PRICE": "price cost",
    "SHARE": "cont contribution contrib",
    "CO2": "co2 emission emissions",
}
_EXCHANGER_WORDS = {
    "": "side fluid medium exchanger hx equipment item installed existing current present measured actual on",
    "HOT": "hot",
    "COLD": "cold",
    "SHELL": "shell",
    "TUBE": "tube tubes",
    "SHELLS": "shells",
    "NUMBER": "no nr number",
    "AREA": "area surface",
    "PER": "per each",
    "ORDER": "order position sequence",
    "U": "u",
    "CLEAN": "clean cleanliness",
}
# A heading names a field if it has all the words of one group before the bar, and no others but those after it.
_GRAMMAR: dict[Subject, dict[str, str]] = {
    "streams": {
        "name": "NAME |",
        "plant": "PLANT | NAME",
        "kind": "KIND |",
        "active": "ACTIVE |",
        "period": "PERIOD | NAME",
        "supply": "IN, START | T",
        "target": "OUT, END | T",
        "target_low": "OUT MIN, END MIN | T",
        "target_high": "OUT MAX, END MAX | T",
        "specific_heat": "SPECIFIC HEAT, SPECIFIC CP | CAPACITY CP HEAT",
        "cp": "CP, HEAT CAPACITY, CAPACITY FLOW | HEAT CAPACITY FLOW CP MASS",
        "mass_flow": "MASS FLOW, FLOW | MASS",
        "duty": "DUTY, HEAT FLOW, DELTA H | HEAT FLOW DELTA DUTY H",
        "enthalpy_in": "IN H, IN DUTY | H DUTY FLOW SPECIFIC",
        "enthalpy_out": "OUT H, OUT DUTY | H DUTY FLOW SPECIFIC",
        "max_duty": "MAX DUTY, MAX HEAT, MAX CAPACITY | HEAT FLOW DUTY",
        "h": "FILM, H COEFFICIENT | HEAT COEFFICIENT H",
        "price": "PRICE |",
        "dt_contribution": "SHARE | DELTA T MIN",
        "min_approach": "DELTA T MIN, APPROACH | DELTA T MIN",
        "co2": "CO2 | COEFFICIENT",
    },
    "exchangers": {
        "id": "NAME | NUMBER",
        "number": "NUMBER |",
        "kind": "KIND |",
        **{side: f"{side.upper()} | NAME" for side in ("hot", "cold", "shell", "tube")},
        **{
            f"{side}_{field}": f"{side.upper()} {word} | T"
            for side in ("hot", "cold", "shell", "tube")
            for field, word in (("inlet", "IN"), ("outlet", "OUT"))
        },
        **{f"{side}_order": f"{side.upper()} ORDER |" for side in ("hot", "cold")},
        "area": "AREA | HEAT FILM",
        "shell_area": "AREA SHELL | PER HEAT FILM",
        "duty": "DUTY, HEAT FLOW | HEAT DUTY",
        "shells": "SHELLS | NUMBER",
        "u": "U, FILM | HEAT COEFFICIENT U FILM",
        "cleanliness": "CLEAN | COEFFICIENT",
    },
}
# What the unit may turn a field into: H, a flow, and anything that is given per kilogram.
_RIVALS = {
    "cp": ("specific_heat",),
    "mass_flow": ("cp", "duty", "specific_heat", "volume_flow"),
    "duty": ("specific_duty",),
    "enthalpy_in": ("specific_in",),
    "enthalpy_out": ("specific_out",),
}
_SHIFTED = re.compile(r"(?i)[*\u2217\u2032]|(?<=[a-z])'|[(\[]?\s*(?<![a-z])(shift(ed)?|interval)(?![a-z])\s*[)\]]?")


def _by_word(table: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in table.items() for word in words.split()}


_FIELD_OF = {subject: _by_word(symbols) for subject, symbols in _SYMBOLS.items()}
_MEANING = {"streams": _by_word(_WORDS), "exchangers": _by_word(_WORDS) | _by_word(_EXCHANGER_WORDS)}
_RULES = {
    subject: [
        (field, set(group.split()), {"", *group.split(), *rule.partition("|")[2].split()})
        for field, rule in grammar.items()
        for group in rule.partition("|")[0].split(",")
    ]
    for subject, grammar in _GRAMMAR.items()
}
FIELDS_OF = {subject: (*dict.fromkeys([*_GRAMMAR[subject], *_SYMBOLS[subject]]),) for subject in _GRAMMAR}
FIELDS = (*dict.fromkeys([*FIELDS_OF["streams"], *FIELDS_OF["exchangers"]]),)


class Heading(NamedTuple):
    field: str | None
    unit: str
    power: int = 0  # of ten, from a factor beside its words; which way that goes is left open


def squeezed(text: str) -> str:
    """Lower-case letters and digits only."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text.replace("∆", "Δ").replace("ṁ", "mdot")).lower())


def _meanings(text: str, subject: Subject) -> set[frozenset[str]]:
    """Of every way to read the letters as known words, however those were joined."""
    ways, known = [{frozenset[str]()}], _MEANING[subject]
    for stop in range(1, len(text) + 1):
        starts = (start for start in range(max(stop - 12, 0), stop) if text[start:stop] in known)
        ways.append(set(sorted({w | {known[text[k:stop]]} for k in starts for w in ways[k]}, key=len)[:64]))
    return ways[-1]


def _field(label: str, subject: Subject) -> str | None:
    """A label may give a name, a symbol or both: "Supply Temperature T_in"."""

    def look_up(part: str) -> str | None:
        ways = _meanings(word := squeezed(part), subject)
        return _FIELD_OF[subject].get(word) or next(
            (f for f, needed, allowed in _RULES[subject] if any(needed <= way <= allowed for way in ways)), None
        )

    name, _, symbol = label.strip().rpartition(" ")
    return look_up(label) or (look_up(name) if look_up(name) == look_up(symbol) else None)


def is_loosely_named(heading: str) -> bool:
    """Words like start and end may as well be about time."""
    return any(way & {"START", "END"} for way in _meanings(squeezed(split_heading(heading)[0]), "streams"))


def split_heading(heading: str) -> tuple[str, str]:
    """Into a label and a unit, by the unit alone."""
    heading = " ".join(heading.split())[:120]
    for cut in re.finditer(r" in |[ ,/_:]+|(?=[°(\[])", heading):
        if cut.start() and is_unit(unit := heading[cut.end() :]):
            return heading[: cut.start()], unit[1:-1] if unit[0] + unit[-1] in ("()", "[]") else unit
    return heading, ""


@lru_cache(maxsize=4096)
def read_heading(heading: str, subject: Subject = "streams") -> Heading:
    heading = (
        with_plain_powers(" ".join(heading.split()))
        if re.search("10[⁰-⁹¹²³⁺⁻]", heading)
        else " ".join(heading.split())
    )
    if len(heading) > 120:
        return Heading(None, "")
    factor, power = FACTOR.search(heading), 0
    # A factor just before the unit is part of it, unless it is written as what the quantity was multiplied by.
    if factor and not (
        re.search(r"[(\[,]\s*$| in $", heading[: factor.start()]) and is_unit(heading[factor.start() :])
    ):
        heading = re.sub(r"/\s*$", "", heading[: factor.start()]) + " " + heading[factor.end() :]
        heading, power = " ".join(re.sub(r"[(\[]\s*[)\]]", "", heading).split()), power_of_ten(factor)
    label, unit = split_heading(heading)
    if _SHIFTED.search(label):
        field, unit = _field_and_unit(f"{_SHIFTED.sub(' ', label).strip()} {f'({unit})' * bool(unit)}".strip(), subject)
        if field in ("supply", "target"):
            return Heading(f"{field}_shifted", unit, power)
        if field and field not in TEMPERATURES:  # a footnote
            return Heading(field, unit, power)
    return Heading(*_field_and_unit(heading, subject), power)


def _field_and_unit(heading: str, subject: Subject) -> tuple[str | None, str]:
    if symbol := re.fullmatch(r"([^(\[]+)[(\[]([^()\[\]]*)[)\]] ?(\S.*)", heading):  # as in Supply (Ts) [°C]
        field = _field(symbol[1], subject)
        if field and _field(symbol[2], subject) == field and is_unit(symbol[3]) and symbol[3][0] != "/":
            return _field_and_unit(f"{symbol[1].strip()} {symbol[3]}", subject)
    if bracketed := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", heading):
        label, inside = bracketed.groups()
        field = _field(label, subject)
        if field and field in DIMENSION_OF and (_field(inside, subject) != field or is_unit(inside)):
            return field, inside.strip()
        bare = " ".join(re.sub(r"[(\[][^)\]]*[)\]]", " ", heading, count=1).split())
        inner, unit = _field_and_unit(bare, subject) if field and bare != heading else (None, "")
        return (inner, unit) if inner else (field or _field(heading, subject), "")
    for cut in re.finditer(r" in |[ ,/_:]+|(?=°)", heading):
        field, unit = _field(heading[: cut.start()], subject), heading[cut.end() :]
        if (
            field in DIMENSION_OF
            and field != "temperature"
            and field_by_unit(field or "", heading[: cut.start()], unit, None)
        ):
            return field, unit
    if field := _field(heading, subject):
        return field, ""
    label, unit = split_heading(heading)
    field = _field(label, subject)
    return (field, unit) if field in DIMENSION_OF or field == "installed" else (None, "")


def field_by_unit(field: str, label: str, unit: str, otherwise: str | None) -> str | None:
    """Some words fit several fields, and then the unit decides."""
    rivals = ("duty",) if field == "h" and squeezed(label) == "h" else _RIVALS.get(field, ())
    return next((name for name in (field, *rivals) if measures(unit, name)), otherwise)


def fields_in(row: Sequence[object], subject: Subject = "streams") -> list[str | None]:
    return [read_heading(c, subject).field if isinstance(c, str) and c[:1] not in "0123456789" else None for c in row]


def names_streams(fields: set[str | None]) -> bool:
    """Two temperatures; or for utilities, one and a price."""
    has_both = fields & {"supply", "supply_shifted"} and fields & {"target", "target_low", "target_shifted"}
    return bool(has_both or fields >= {"temperature", "price"})


def names_exchangers(fields: set[str | None]) -> bool:
    has_sides = fields >= {"hot", "cold"} or fields >= {"shell", "tube"}
    return has_sides and bool(fields & {"area", "shell_area", "duty", "hot_outlet", "cold_outlet"})


def is_header(row: Sequence[object]) -> bool:
    return names_streams(set(fields_in(row)))


def is_any_header(row: Sequence[object]) -> bool:
    return is_header(row) or names_exchangers(set(fields_in(row, "exchangers")))
