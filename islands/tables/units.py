"""Units of measure, converted once at the boundary to kW, kelvin, metres, kilograms and seconds.

pint would take 0.4 s to load, refuse kW/m2-K and kW/°C, and read mW as milliwatts.
"""

import math
import re
import unicodedata
from collections.abc import Sequence

# Exponents of energy, time, temperature, length, mass and money.
Dimension = tuple[int, ...]

YEAR = 8760 * 3600.0
_BTU, _KCAL = 1.05505585262, 4.1868  # kJ, both of the International Table


def _dimension(
    energy: int = 0, time: int = 0, kelvin: int = 0, length: int = 0, mass: int = 0, money: int = 0
) -> Dimension:
    return energy, time, kelvin, length, mass, money


_FAMILIES: dict[Dimension, dict[str, float]] = {
    _dimension(energy=1, time=-1): {
        "w": 1e-3, "kw": 1, "mw": 1e3, "gw": 1e6, "mmbtuh": 1e6 * _BTU / 3600, "btuh": _BTU / 3600,
        "kwth": 1, "mwth": 1e3,
    },
    _dimension(energy=1): {
        "j": 1e-3, "kj": 1, "mj": 1e3, "gj": 1e6, "kwh": 3600, "mwh": 3.6e6, "btu": _BTU, "kbtu": 1e3 * _BTU,
        "mmbtu": 1e6 * _BTU, "kcal": _KCAL, "mcal": 1e3 * _KCAL, "gcal": 1e6 * _KCAL,
        "mmkcal": 1e6 * _KCAL, "cal": 1e-3 * _KCAL, "gwh": 3.6e9, "tj": 1e9,
    },
    _dimension(time=1): {
        "s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600,
        "y": YEAR, "yr": YEAR, "year": YEAR, "a": YEAR, "annum": YEAR, "day": 86400,
    },
    _dimension(kelvin=1): {"k": 1, "c": 1, "kelvin": 1, "celsius": 1, "f": 5 / 9, "fahrenheit": 5 / 9, "r": 5 / 9},
    _dimension(length=1): {"m": 1, "km": 1e3, "ft": 0.3048},
    _dimension(length=3): {"l": 1e-3, "litre": 1e-3, "liter": 1e-3, "bbl": 0.158987294928},
    _dimension(length=2): {"sqft": 0.3048**2, "sqm": 1},
    _dimension(mass=1): {"kg": 1, "t": 1e3, "tonne": 1e3, "tonnes": 1e3, "lb": 0.45359237, "lbm": 0.45359237},
    _dimension(money=1): dict.fromkeys(("$", "€", "£", "usd", "eur", "gbp"), 1),
}  # fmt: skip
_ATOMS = {atom: (size, dimension) for dimension, family in _FAMILIES.items() for atom, size in family.items()}
_ATOM = re.compile("(" + "|".join(map(re.escape, sorted(_ATOMS, key=len, reverse=True))) + r")(\^-?\d|-1|-2|2|3)?")
# As in 10^6 Btu/h, x1000 kW or 1e3 kcal/h.
FACTOR = re.compile(
    r"(?:[x×*·]\s*)?(?<![\d.])(?:10\s*\^\s*\(?([-+]?\d{1,2})\)?|1e([-+]?\d{1,2})|1((?:[ ,]?000){1,3})|'(000))(?![\d.])"
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺−", "0123456789-+-")

_OR = re.compile(r"(?i) or ")
_MOST_JOINED = 3  # as in hft2F. Longer runs are words: "start" is no second-tonne-year
_MBTU = re.compile(r"(?i)(?<!m)mbtu")
_PER_YEAR = re.compile(r"(?<![a-z])(kw|mw)?(y|yr|year|a|annum)(?![a-z])")
_TEMPERATURE, _LENGTH = _dimension(kelvin=1), _dimension(length=1)
TEMPERATURES = ("supply", "target", "target_low", "target_high", "supply_shifted", "target_shifted", "temperature")
UNIT_TEMPERATURES = tuple(f"{side}_{end}" for side in ("hot", "cold", "shell", "tube") for end in ("inlet", "outlet"))
DIMENSION_OF = {
    **dict.fromkeys((*TEMPERATURES, *UNIT_TEMPERATURES, "min_approach"), _TEMPERATURE),
    **dict.fromkeys(("enthalpy_in", "enthalpy_out"), _dimension(energy=1, time=-1)),
    **dict.fromkeys(("specific_in", "specific_out", "specific_duty"), _dimension(energy=1, mass=-1)),
    "volume_flow": _dimension(time=-1, length=3),
    "u": _dimension(energy=1, time=-1, kelvin=-1, length=-2),
    "shell_area": _dimension(length=2),
    **dict.fromkeys("xyz", _LENGTH),
    "cp": _dimension(energy=1, time=-1, kelvin=-1),
    "duty": _dimension(energy=1, time=-1),
    "h": _dimension(energy=1, time=-1, kelvin=-1, length=-2),
    "specific_heat": _dimension(energy=1, kelvin=-1, mass=-1),
    "mass_flow": _dimension(time=-1, mass=1),
    "price": _dimension(energy=-1, money=1),
    "dt_contribution": _TEMPERATURE,
    "max_duty": _dimension(energy=1, time=-1),
    "co2": _dimension(energy=-1, mass=1),
    "area": _dimension(length=2),
}
_EXAMPLES = {
    "cp": "kW/K, MW/K, kJ/(h K) or Btu/(h °F)",
    "duty": "W, kW, MW, kJ/h or Btu/h",
    "h": "kW/(m² K), W/(m² K) or Btu/(h ft² °F)",
    "specific_heat": "kJ/(kg K)",
    "mass_flow": "kg/s, kg/h or t/h",
    "price": "$/(kW yr)",
    "dt_contribution": "K",
    "max_duty": "kW or MW",
    "co2": "t/(kW yr) or kg/kWh",
    "area": "m² or ft²",
    "u": "kW/(m² K), W/(m² K) or Btu/(h ft² °F)",
    "shell_area": "m² or ft²",
    "min_approach": "K",
    **dict.fromkeys(("enthalpy_in", "enthalpy_out"), "kW, MW or kJ/kg"),
} | dict.fromkeys((*TEMPERATURES, *UNIT_TEMPERATURES), "°C, K or °F")


class UnitError(ValueError):
    def __init__(self, message: str, field: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.answers = [{"units": {field: unit}} for unit in choices]


def with_plain_powers(text: str) -> str:
    """10⁶ as 10^6, before anything takes it for 106."""
    return re.sub("(?<=10)[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda power: f"^{power[0]}", text).translate(_RAISED).replace("**", "^")


def power_of_ten(factor: re.Match[str]) -> int:
    exponent, other, zeros, thousands = factor.groups()
    return int(exponent or other or (zeros or thousands).count("0"))


def _plain(unit: str) -> str:
    # Before NFKC, which would turn the ordinal that people type for a degree sign into a letter.
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", unit)).lower().replace("−", "-").replace("**", "^")
    text = re.sub(r"°|delta|[δ∆]|deg(rees?)?\.?|\bo(?=[cf]\b)|co2e?", " ", text.replace("_", " "))
    return re.sub(r"\bsq\.? ", "sq", text).replace(" per ", "/").strip(" ()[]")


def _parse(unit: str) -> tuple[float, Dimension] | None:
    """Everything after the first slash divides, as engineers mean it in kW/m2-K or Btu/h ft2 F."""
    size, dimension = 1.0, _dimension()
    if not 0 < len(unit) <= 60:
        return None
    if factor := FACTOR.match(unit := with_plain_powers(unit).strip(" ([")):
        size, unit = 10.0 ** power_of_ten(factor), unit[factor.end() :]
    for part, sign in zip(_plain(unit).partition("/")[::2], (1, -1), strict=True):
        if _ATOM.sub("", part).strip(" ()[]*·⋅.-/×"):
            return None
        if any(len(_ATOM.findall(word)) > _MOST_JOINED for word in re.findall(r"\w+", part)):
            return None
        for atom, power in _ATOM.findall(part):
            exponent = sign * int(power.lstrip("^") or 1)
            size *= _ATOMS[atom][0] ** exponent
            dimension = tuple(total + exponent * own for total, own in zip(dimension, _ATOMS[atom][1], strict=True))
    return (size, dimension) if any(dimension) and 0 < size < math.inf else None


def is_unit(text: str) -> bool:
    return _parse(_MBTU.sub("btu", text)) is not None


def measures(unit: str, field: str) -> bool:
    return (_parse(unit) or (0, ()))[1] == DIMENSION_OF.get(field)


def factor(unit: str, field: str, hours: float | None = None) -> float:
    """What to multiply by. `hours` of operation link amounts of energy with amounts per year."""
    if _MBTU.search(unit):
        raise UnitError(
            f"the M in {unit} is a thousand to some and a million to others. Write kBtu or MMBtu.",
            field,
            [_MBTU.sub(word, unit) for word in ("MMBtu", "kBtu")],
        )
    parsed = [_parse(choice) for choice in _OR.split(unit)]
    if parsed[0] and all(choice == parsed[0] for choice in parsed):
        (size, dimension), is_yearly = parsed[0], _PER_YEAR.search(_plain(unit)) is not None
        if field == "price" and dimension == _dimension(energy=-1, time=1, money=1):
            return size  # per kW, with the year left unsaid
        if dimension == DIMENSION_OF.get(field):
            is_rate, scale = field in ("price", "co2"), size / 1000 if field == "co2" else size
            if is_rate == is_yearly:
                return scale * YEAR if is_rate else scale
            if hours is None:
                wanted = "per kW and year" if is_rate else "while running, not over the year"
                raise UnitError(f"{unit} needs the hours of operation. Import it with --hours, or give it {wanted}.")
            return scale * hours * 3600 if is_rate else scale * YEAR / (hours * 3600)
    raise UnitError(f"'{unit}' is not a unit of {field.replace('_', ' ')}. Use {_EXAMPLES.get(field, 'm')}.")


def temperature_scale(unit: str) -> str:
    """C, K, F or R; or "" where the unit leaves it open, as in "C or K"."""
    factor(unit, "supply")
    if _OR.search(unit):
        return ""
    scale = _plain(unit)[:1].upper()
    if scale not in ("C", "K", "F", "R"):
        raise UnitError(f"'{unit}' is not a unit of temperature. Use °C, K or °F.")
    return scale


def convert_temperature(value: float, scale: str, wanted: str) -> float:
    if scale == wanted:
        return value
    celsius = {"C": value, "K": value - 273.15, "F": (value - 32) / 1.8, "R": value / 1.8 - 273.15}[scale]
    return round(celsius + (273.15 if wanted == "K" else 0.0), 9)


def scaled(value: float, by: float) -> float:
    """Rounded, so that 0.00879 MW is 8.79 kW and not 8.790000000000001."""
    return value if by == 1 else float(f"{value * by:.12g}")


def same(one: str, other: str) -> bool:
    """°C and K are equal as differences, but not as temperatures."""
    if measures(one, "supply"):
        return _plain(one)[:1] == _plain(other)[:1]
    return _parse(one) == _parse(other)
