"""Units of measure, converted once at the boundary to kW, kelvin, metres, kilograms and seconds.

pint would take 0.4 s to load, refuse kW/m2-K and kW/°C, and read mW as milliwatts.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from islands.tables.options import Answer, NotationError


class Dimension(NamedTuple):
    """The exponent of each base quantity in a unit."""

    energy: int = 0
    time: int = 0
    temperature: int = 0
    length: int = 0
    mass: int = 0
    money: int = 0

    def times(self, other: Dimension, exponent: int) -> Dimension:
        """Return the dimension of this one multiplied by `other` to the power of `exponent`."""
        return Dimension(*(own + exponent * added for own, added in zip(self, other, strict=True)))


class _Unit(NamedTuple):
    size: float  # in kJ, s, K, m, kg and money
    dimension: Dimension


YEAR = 8760 * 3600.0  # s
KELVIN_PER_DEGREE = {"C": 1.0, "K": 1.0, "F": 5 / 9, "R": 5 / 9}
_BTU = 1.05505585262  # kJ, of the International Table
_KCAL = 4.1868  # kJ, likewise

_POWER = Dimension(energy=1, time=-1)
_TEMPERATURE = Dimension(temperature=1)
_LENGTH = Dimension(length=1)
_AREA = Dimension(length=2)
_COEFFICIENT = Dimension(energy=1, time=-1, temperature=-1, length=-2)
_MONEY_PER_POWER = Dimension(energy=-1, time=1, money=1)

# The symbols from which units are put together, in lower case, with their sizes.
_SIZES_BY_DIMENSION: dict[Dimension, dict[str, float]] = {
    _POWER: {
        "w": 1e-3, "kw": 1, "mw": 1e3, "gw": 1e6, "mmbtuh": 1e6 * _BTU / 3600, "btuh": _BTU / 3600,
        "kwth": 1, "mwth": 1e3,
    },
    Dimension(energy=1): {
        "j": 1e-3, "kj": 1, "mj": 1e3, "gj": 1e6, "kwh": 3600, "mwh": 3.6e6, "btu": _BTU, "kbtu": 1e3 * _BTU,
        "mmbtu": 1e6 * _BTU, "kcal": _KCAL, "mcal": 1e3 * _KCAL, "gcal": 1e6 * _KCAL,
        "mmkcal": 1e6 * _KCAL, "cal": 1e-3 * _KCAL, "gwh": 3.6e9, "tj": 1e9,
    },
    Dimension(time=1): {
        "s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600,
        "y": YEAR, "yr": YEAR, "year": YEAR, "a": YEAR, "annum": YEAR, "day": 86400,
    },
    _TEMPERATURE: {"k": 1, "c": 1, "kelvin": 1, "celsius": 1, "f": 5 / 9, "fahrenheit": 5 / 9, "r": 5 / 9},
    _LENGTH: {"m": 1, "km": 1e3, "ft": 0.3048},
    Dimension(length=3): {"l": 1e-3, "litre": 1e-3, "liter": 1e-3, "bbl": 0.158987294928},
    _AREA: {"sqft": 0.3048**2, "sqm": 1},
    Dimension(mass=1): {"kg": 1, "t": 1e3, "tonne": 1e3, "tonnes": 1e3, "lb": 0.45359237, "lbm": 0.45359237},
    Dimension(money=1): dict.fromkeys(("$", "€", "£", "usd", "eur", "gbp"), 1),
}  # fmt: skip
_SYMBOLS = {
    symbol: _Unit(size, dimension) for dimension, sizes in _SIZES_BY_DIMENSION.items() for symbol, size in sizes.items()
}
_ANY_SYMBOL = "|".join(re.escape(symbol) for symbol in sorted(_SYMBOLS, key=len, reverse=True))
_SYMBOL_AND_POWER = re.compile(rf"({_ANY_SYMBOL})(\^-?\d|-1|-2|2|3)?")
_MOST_JOINED = 3  # symbols in one word, as in hft2F. Longer runs are words: "start" is no second-tonne-year

# A power of ten, as in 10^6 Btu/h, 1e3 kcal/h, x1000 kW or '000 kW.
FACTOR = re.compile(
    r"(?:[x×*·]\s*)?(?<![\d.])(?:10\s*\^\s*\(?([-+]?\d{1,2})\)?|1e([-+]?\d{1,2})|1((?:[ ,]?000){1,3})|'(000))(?![\d.])"
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−", "0123456789-+-")
_OR = re.compile(r"(?i) or ")
_MBTU = re.compile(r"(?i)(?<!m)mbtu")
_YEAR_WORD = re.compile(r"(?<![a-z])(kw|mw)?(y|yr|year|a|annum)(?![a-z])")

# The fields that are temperatures, as opposed to differences of temperature.
STREAM_TEMPERATURES = (
    "supply", "target", "target_low", "target_high", "supply_shifted", "target_shifted", "temperature",
)  # fmt: skip
_EXCHANGER_TEMPERATURES = tuple(
    f"{side}_{end}" for side in ("hot", "cold", "shell", "tube") for end in ("inlet", "outlet")
)
TEMPERATURES = (*STREAM_TEMPERATURES, *_EXCHANGER_TEMPERATURES)

# Every field that has a unit.
DIMENSION_OF = {
    **dict.fromkeys((*TEMPERATURES, "min_approach"), _TEMPERATURE),
    **dict.fromkeys(("enthalpy_in", "enthalpy_out"), _POWER),
    **dict.fromkeys(("specific_in", "specific_out", "specific_duty"), Dimension(energy=1, mass=-1)),
    "volume_flow": Dimension(time=-1, length=3),
    "u": _COEFFICIENT,
    "shell_area": _AREA,
    **dict.fromkeys(("x", "y", "z"), _LENGTH),
    "cp": Dimension(energy=1, time=-1, temperature=-1),
    "duty": _POWER,
    "h": _COEFFICIENT,
    "specific_heat": Dimension(energy=1, temperature=-1, mass=-1),
    "mass_flow": Dimension(time=-1, mass=1),
    "price": Dimension(energy=-1, money=1),
    "dt_contribution": _TEMPERATURE,
    "max_duty": _POWER,
    "co2": Dimension(energy=-1, mass=1),
    "area": _AREA,
}
_EXAMPLES = {
    "cp": "kW/K, MW/K, kJ/(h K) or Btu/(h °F)",
    "duty": "W, kW, MW, kJ/h or Btu/h",
    "specific_heat": "kJ/(kg K)",
    "mass_flow": "kg/s, kg/h or t/h",
    "price": "$/(kW yr)",
    "max_duty": "kW or MW",
    "co2": "t/(kW yr) or kg/kWh",
    **dict.fromkeys(("h", "u"), "kW/(m² K), W/(m² K) or Btu/(h ft² °F)"),
    **dict.fromkeys(("area", "shell_area"), "m² or ft²"),
    **dict.fromkeys(("dt_contribution", "min_approach"), "K"),
    **dict.fromkeys(("enthalpy_in", "enthalpy_out"), "kW, MW or kJ/kg"),
    **dict.fromkeys(TEMPERATURES, "°C, K or °F"),
}


class UnitError(NotationError):
    """A unit is unknown, ambiguous, or not one of its field."""


def unit_answers(field: str, choices: Sequence[str]) -> list[Answer]:
    """Return one answer for each unit that the field might be in."""
    return [{"units": {field: unit}} for unit in choices]


def with_plain_powers(text: str) -> str:
    """Return the text with 10⁶ and 10**6 as 10^6, and m² as m2. Unicode's own normal form would make 106 of 10⁶."""
    text = re.sub("(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: f"^{power[0]}", text)
    return text.translate(_SUPERSCRIPTS).replace("**", "^")


def power_of_ten(factor: re.Match[str]) -> int:
    """Return the exponent of a match of FACTOR."""
    after_caret, after_e, zeros, zeros_after_apostrophe = factor.groups()
    if after_caret or after_e:
        return int(after_caret or after_e)
    return (zeros or zeros_after_apostrophe).count("0")


def _normalised(unit: str) -> str:
    """Return the unit in lower case, without degree signs and other words that do not change its size."""
    text = re.sub("[º˚]", "°", unit)  # before NFKC, which would turn the ordinal that people type into a letter
    text = unicodedata.normalize("NFKC", text).lower()
    text = text.replace("−", "-").replace("**", "^").replace("_", " ")
    text = re.sub(r"°|delta|[δ∆]|deg(rees?)?\.?|\bo(?=[cf]\b)|co2e?", " ", text)
    text = re.sub(r"\bsq\.? ", "sq", text)
    return text.replace(" per ", "/").strip(" ()[]")


def _has_only_symbols(text: str) -> bool:
    if _SYMBOL_AND_POWER.sub("", text).strip(" ()[]*·⋅.-/×"):
        return False
    return all(len(_SYMBOL_AND_POWER.findall(word)) <= _MOST_JOINED for word in re.findall(r"\w+", text))


def _parse(text: str) -> _Unit | None:
    """Return the unit's size and dimension, or None if the text is no unit.

    Everything after the first slash divides, as engineers mean it in kW/m2-K or Btu/h ft2 F.
    """
    if not 0 < len(text) <= 60:
        return None
    size = 1.0
    dimension = Dimension()
    text = with_plain_powers(text).strip(" ([")
    if factor := FACTOR.match(text):
        size = 10.0 ** power_of_ten(factor)
        text = text[factor.end() :]
    numerator, _, denominator = _normalised(text).partition("/")
    for part, sign in ((numerator, 1), (denominator, -1)):
        if not _has_only_symbols(part):
            return None
        for symbol, power in _SYMBOL_AND_POWER.findall(part):
            exponent = sign * int(power.lstrip("^") or 1)
            size *= _SYMBOLS[symbol].size ** exponent
            dimension = dimension.times(_SYMBOLS[symbol].dimension, exponent)
    if not any(dimension) or not 0 < size < math.inf:
        return None
    return _Unit(size, dimension)


def is_unit(text: str) -> bool:
    """Return whether the text is a unit of anything. MBtu counts, though its size is in doubt."""
    return _parse(_MBTU.sub("btu", text)) is not None


def measures(unit: str, field: str) -> bool:
    """Return whether the unit has the dimension of that field."""
    parsed = _parse(unit)
    return parsed is not None and parsed.dimension == DIMENSION_OF.get(field)


def is_temperature_unit(unit: str) -> bool:
    """Return whether the unit is one of temperatures, or of their differences."""
    return measures(unit, "supply")


def factor(unit: str, field: str, hours: float | None = None) -> float:
    """Return what to multiply a figure in `unit` by, to have it in the problem file's unit of `field`.

    `hours` of operation per year link amounts of energy with amounts per year. A unit may offer equal choices, as in
    "kW/C or kW/K". Raise UnitError if the unit does not fit the field, or needs hours that are not given.
    """
    if _MBTU.search(unit):
        raise UnitError(
            f"the M in {unit} is a thousand to some and a million to others. Write kBtu or MMBtu.",
            unit_answers(field, [_MBTU.sub(word, unit) for word in ("MMBtu", "kBtu")]),
        )
    parsed, *other_choices = [_parse(choice) for choice in _OR.split(unit)]
    if parsed and all(choice == parsed for choice in other_choices):
        if field == "price" and parsed.dimension == _MONEY_PER_POWER:
            return parsed.size  # per kW, with the year left unsaid
        if parsed.dimension == DIMENSION_OF.get(field):
            if field == "price":
                return _per_kw_and_year(parsed.size, unit, hours)
            if field == "co2":
                return _per_kw_and_year(parsed.size / 1000, unit, hours)  # in tonnes
            return _while_running(parsed.size, unit, hours)
    raise UnitError(f"'{unit}' is not a unit of {field.replace('_', ' ')}. Use {_EXAMPLES.get(field, 'm')}.")


def _per_kw_and_year(per_kj: float, unit: str, hours: float | None) -> float:
    """Return the factor for a price or an emission. One per amount of energy, such as $/MWh, needs the hours."""
    if _YEAR_WORD.search(_normalised(unit)):
        return per_kj * YEAR
    if hours is None:
        raise _needs_hours(unit, "per kW and year")
    return per_kj * hours * 3600


def _while_running(size: float, unit: str, hours: float | None) -> float:
    """Return the factor for any other field. An amount per year, such as MWh/a, is spread over the hours."""
    if not _YEAR_WORD.search(_normalised(unit)):
        return size
    if hours is None:
        raise _needs_hours(unit, "while running, not over the year")
    return size * YEAR / (hours * 3600)


def _needs_hours(unit: str, other_way: str) -> UnitError:
    return UnitError(f"{unit} needs the hours of operation. Import it with --hours, or give it {other_way}.")


def temperature_scale(unit: str) -> str:
    """Return C, K, F or R; or "" if the unit is empty or leaves it open, as "C or K" does. Else raise UnitError."""
    if not unit:
        return ""
    factor(unit, "supply")  # which refuses a unit of anything else
    if _OR.search(unit):
        return ""
    scale = _normalised(unit)[:1].upper()
    if scale not in KELVIN_PER_DEGREE:
        raise UnitError(f"'{unit}' is not a unit of temperature. Use °C, K or °F.")
    return scale


def convert_temperature(value: float, scale: str, wanted: str) -> float:
    """Return a temperature on the scale C, K, F or R on the scale `wanted`, which is C or K."""
    if scale == wanted:
        return value
    celsius = {"C": value, "K": value - 273.15, "F": (value - 32) / 1.8, "R": value / 1.8 - 273.15}[scale]
    return round(celsius + (273.15 if wanted == "K" else 0.0), 9)


def with_digits(value: float, digits: int) -> float:
    """Return the value rounded to that many significant digits."""
    return float(f"{value:.{digits}g}")


def scaled(value: float, by: float) -> float:
    """Return the product, rounded so that 0.00879 MW is 8.79 kW and not 8.790000000000001."""
    return value if by == 1 else with_digits(value * by, 12)


def are_same(one: str, other: str) -> bool:
    """Return whether two spellings mean the same unit. °C and K do not, though they are equal as differences."""
    if is_temperature_unit(one):
        return _normalised(one)[:1] == _normalised(other)[:1]
    return _parse(one) == _parse(other)
