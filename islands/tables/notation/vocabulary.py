"""What engineers call their columns, and which field a label names.

A label is a heading without its unit. It names a field in one of two ways:

- It is one of the field's symbols, such as Ts.
- Its letters spell a row of known words, whose meanings fit a rule of the field. "Inlet temp", "T_in" and
  "SupplyTemperature" all have the meanings IN and T, so all name the supply temperature.
"""

import re
import unicodedata
from typing import Literal, NamedTuple

Subject = Literal["streams", "exchangers"]  # what a table lists; utilities go with the streams

# By field, the symbols that mean something only as a whole label.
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
# By meaning, the words that have it. Words of the empty meaning may stand in any label.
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
# By field, a rule of the form "needed, needed | allowed". A label fits if it has all the meanings of one needed group,
# and no others except the allowed ones.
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
_LONGEST_WORD = 12  # letters
_MOST_READINGS = 64  # of one label; short words can be combined in very many ways


class _Rule(NamedTuple):
    field: str
    needed: set[str]
    allowed: set[str]  # with the needed meanings and the empty one


def _rules(grammar: dict[str, str]) -> list[_Rule]:
    """Return one rule for each needed group of each field."""
    rules = []
    for field, text in grammar.items():
        groups, _, allowed = text.partition("|")
        for group in groups.split(","):
            needed = set(group.split())
            rules.append(_Rule(field, needed, {"", *needed, *allowed.split()}))
    return rules


def _by_word(table: dict[str, str]) -> dict[str, str]:
    """Turn a table of words by their meaning into one of meanings by word."""
    return {word: meaning for meaning, words in table.items() for word in words.split()}


_FIELD_OF_SYMBOL = {subject: _by_word(symbols) for subject, symbols in _SYMBOLS.items()}
_MEANING_OF_WORD = {"streams": _by_word(_WORDS), "exchangers": _by_word(_WORDS) | _by_word(_EXCHANGER_WORDS)}
_RULES = {subject: _rules(grammar) for subject, grammar in _GRAMMAR.items()}

# The fields that a label can name, and so the user can choose: for each subject, and in all.
FIELDS_OF = {subject: tuple(dict.fromkeys([*_GRAMMAR[subject], *_SYMBOLS[subject]])) for subject in _GRAMMAR}
FIELDS = tuple(dict.fromkeys([*FIELDS_OF["streams"], *FIELDS_OF["exchangers"]]))


def squeezed(text: str) -> str:
    """Return only the letters and digits of the text, in lower case, so that spellings can be compared."""
    text = text.replace("∆", "Δ").replace("ṁ", "mdot")
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).lower())


def field_named(label: str, subject: Subject) -> str | None:
    """Return the field that the label names, or None.

    A label may give a name and then a symbol, as in "Supply Temperature Ts", if both name the same field.
    """
    if field := _look_up(label, subject):
        return field
    name, _, symbol = label.strip().rpartition(" ")
    field = _look_up(name, subject)
    return field if field == _look_up(symbol, subject) else None


def may_be_about_time(label: str) -> bool:
    """Return whether the label has a word like start or end, which may mean a time as well as a temperature."""
    return any(meanings & {"START", "END"} for meanings in _readings(squeezed(label), "streams"))


def _look_up(label: str, subject: Subject) -> str | None:
    letters = squeezed(label)
    if letters in _FIELD_OF_SYMBOL[subject]:
        return _FIELD_OF_SYMBOL[subject][letters]
    readings = _readings(letters, subject)
    for rule in _RULES[subject]:
        if any(rule.needed <= meanings <= rule.allowed for meanings in readings):
            return rule.field
    return None


def _readings(letters: str, subject: Subject) -> set[frozenset[str]]:
    """Return the set of meanings for each way to cut the letters into known words. There is none if no way exists."""
    meaning_of = _MEANING_OF_WORD[subject]
    readings_up_to: list[set[frozenset[str]]] = [{frozenset()}]  # item k is for the first k letters
    for stop in range(1, len(letters) + 1):
        readings = set()
        for start in range(max(stop - _LONGEST_WORD, 0), stop):
            word = letters[start:stop]
            if word in meaning_of:
                for earlier in readings_up_to[start]:
                    readings.add(earlier | {meaning_of[word]})
        readings_up_to.append(set(sorted(readings, key=len)[:_MOST_READINGS]))
    return readings_up_to[-1]
