"""The parts of a problem file that the page edits as tables, and how a cell's text becomes a value."""

import re
from typing import Any, Literal, NamedTuple


class Field(NamedTuple):
    key: str  # within its entry, or from the top of the file with dots
    label: str
    kind: Literal["text", "number", "range", "names", "flag"] = "number"
    example: str = ""


class Section(NamedTuple):
    key: str  # of its list; for single values, only a name
    title: str
    fields: tuple[Field, ...]
    is_list: bool = True


_NAME, _H = Field("name", "Name", "text"), Field("h", "h kW/(m² K)", example="1")
_HOT, _COLD = Field("hot", "Hot", "names", "any"), Field("cold", "Cold", "names", "any")
_SIDES = Field("id", "Tag", "text"), Field("hot", "Hot", "text"), Field("cold", "Cold", "text")
_KIND = Field("kind", "Kind", "text", "hot or cold")
SECTIONS = (
    Section(
        "streams",
        "Streams",
        (
            _NAME,
            Field("supply", "Supply"),
            Field("target", "Target", "range"),
            Field("cp", "CP kW/K"),
            Field("duty", "Duty kW"),
            _H,
            _KIND,
            Field("plant", "Plant", "text"),
            Field("max_branches", "Most branches"),
        ),
    ),
    Section(
        "utilities",
        "Utilities",
        (
            _NAME,
            _KIND,
            Field("supply", "Supply"),
            Field("target", "Target"),
            _H,
            Field("price", "Price /(kW yr)"),
            Field("max_duty", "Capacity kW"),
            Field("co2", "CO₂ t/(kW yr)"),
        ),
    ),
    Section(
        "costs",
        "Cost of a unit, per year",
        (
            Field("formula", "Formula", "text", "annuity * (20000 + 2500 * area^0.8)"),
            _HOT,
            _COLD,
            Field("unit", "Only for", "text", "heater, cooler"),
            Field("u", "U kW/(m² K)"),
            Field("type", "Type", "text", "1-2"),
        ),
    ),
    Section(
        "general",
        "General",
        (
            Field("min_approach", "Minimum approach K", example="0.1"),
            Field("temperature_unit", "Temperatures in", "text", "C"),
            Field("finance.interest", "Interest", example="as 0.1"),
            Field("finance.years", "Years"),
            Field("co2_price", "CO₂ price per t"),
            Field("branch_cost", "Cost of a branch", "text", "annuity * 10000"),
        ),
        False,
    ),
    Section(
        "limits",
        "Limits",
        (
            Field("limits.max_branches", "Most branches"),
            Field("limits.max_nesting", "Deepest nesting"),
            Field("limits.min_fraction", "Least fraction"),
            Field("limits.max_units_per_match", "Most units a match"),
            Field("limits.max_units", "Most units"),
            Field("limits.min_duty", "Least duty kW"),
            Field("limits.max_area", "Largest area m²"),
            Field("limits.max_changes", "Most changes"),
            Field("limits.max_co2", "Most CO₂ t/yr"),
        ),
        False,
    ),
    Section(
        "retrofit",
        "Prices of changes, per year",
        (
            Field("retrofit.enlarge", "Enlarge", "text", "annuity * (8000 + 800 * area)"),
            Field("retrofit.move", "Move an end", "text", "annuity * 10000"),
            Field("retrofit.split", "New branch", "text", "annuity * 10000"),
            Field("retrofit.remove", "Take out", "text", "annuity * 2000"),
            Field("retrofit.clean", "Keep clean", "text", "15000 + 60 * area"),
            Field("retrofit.max_growth", "Most growth", example="as 0.5"),
        ),
        False,
    ),
    Section(
        "retrofit.units",
        "Installed units",
        (
            *_SIDES,
            Field("area", "Area m²"),
            Field("cleanliness", "Cleanliness"),
            Field("fixed", "Fixed", "flag", "yes or no"),
            Field("max_temperature", "Hottest inlet"),
        ),
    ),
    Section(
        "heat_pumps",
        "Heat pumps on offer",
        (
            _NAME,
            Field("cop", "COP", "text", "0.45 * carnot"),
            Field("cost", "Cost per year", "text", "annuity * 1200 * heat"),
            Field("power_price", "Power /(kW yr)"),
            _H,
            Field("condensing_range", "Condensing", "range", "20 to 125"),
            Field("co2", "CO₂ t/(kW yr)"),
        ),
    ),
    Section("forbidden", "Forbidden matches", (_HOT, _COLD)),
)


def text_of(field: Field, value: Any) -> str:
    if isinstance(value, list):
        return (" to " if field.kind == "range" else ", ").join(text_of(field, item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else re.sub(r"(?<=\d)\.0$", "", str(value)) if isinstance(value, float) else str(value)


def value_of(field: Field, text: str) -> Any:
    """None for a blank. Raises ValueError."""
    if not (text := text.strip()) or field.kind == "text":
        return text or None
    if field.kind == "names":
        names = [name.strip() for name in text.split(",")]
        return names if len(names) > 1 else text
    if field.kind == "flag":
        if text.lower() not in ("yes", "no", "true", "false"):
            raise ValueError(f"'{text[:40]}' is neither yes nor no.")
        return text.lower() in ("yes", "true")
    ends = [_number(part) for part in (text.split(" to ") if field.kind == "range" else [text])]
    return ends if len(ends) > 1 else ends[0]


def _number(text: str) -> float:
    text = text.strip().replace("−", "-")
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(
            f"{text} could have a decimal comma or mean {text.replace(',', '')}. Write it without the comma."
        )
    plain = text.replace(",", "") if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", text) else text.replace(",", ".")
    if not re.fullmatch(r"[-+]?(\d{1,15}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", plain):
        raise ValueError(f"'{text[:40]}' is not a number.")
    return int(plain) if re.fullmatch(r"[-+]?\d+", plain) else float(plain)
