"""The parts of a problem file that the page edits as tables, and how a cell's text becomes a value.

This module chooses which keys the page shows, and in which order. Their labels, units, examples and defaults come
from the schema.
"""

import re
from typing import Any, NamedTuple

from islands.problem.schema.keys import Form, Key, describe_keys
from islands.quantities import MONEY_PER_YEAR

_THOUSANDS_OR_DECIMALS = re.compile(r"-?[1-9]\d{0,2},\d{3}")  # such as 1,500
_WITH_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")  # such as 1,500,000 or 1,500.5
_PLAIN_NUMBER = re.compile(r"[-+]?(\d{1,15}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
_WHOLE_NUMBER = re.compile(r"[-+]?\d+")


class Field(NamedTuple):
    """A column of a list's table, or one of a section's single values. The page receives these names."""

    key: str  # within its entry, or from the top of the file with dots
    label: str  # with its unit
    kind: Form
    example: str  # shown in the cell while it is blank


class Section(NamedTuple):
    """One table of the page: the entries of a list in the file, or else some single values."""

    key: str  # the path of its list; for single values, only a name
    title: str
    fields: tuple[Field, ...]
    is_list: bool


def text_of(field: Field, value: Any) -> str:
    """Return the text of the cell that shows a value of the file. It is empty for None."""
    return _cell_text(field.kind, value)


def _cell_text(form: Form, value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, list | tuple):
        separator = " to " if form == "range" else ", "
        return separator.join(_cell_text(form, item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return str(value)


def value_of(field: Field, text: str) -> Any:
    """Return the value that a cell's text stands for, or None if it is blank. Raise ValueError if it has none."""
    text = text.strip()
    if not text:
        return None
    if field.kind == "text":
        return text
    if field.kind == "names":
        names = [name.strip() for name in text.split(",")]
        return names if len(names) > 1 else text
    if field.kind == "flag":
        if text.lower() not in ("yes", "no", "true", "false"):
            raise ValueError(f"'{text[:40]}' is neither yes nor no.")
        return text.lower() in ("yes", "true")
    if field.kind == "range" and " to " in text:
        return [_number(end) for end in text.split(" to ")]
    return _number(text)


def _number(text: str) -> float:
    """Read a number with a decimal point or a decimal comma. Raise ValueError if it is none, or could mean two."""
    text = text.strip().replace("−", "-")
    if _THOUSANDS_OR_DECIMALS.fullmatch(text):
        raise ValueError(
            f"{text} could have a decimal comma or mean {text.replace(',', '')}. Write it without the comma."
        )
    plain = text.replace(",", "") if _WITH_THOUSANDS.fullmatch(text) else text.replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(plain):
        raise ValueError(f"'{text[:40]}' is not a number.")
    return int(plain) if _WHOLE_NUMBER.fullmatch(plain) else float(plain)


def _hint(key: Key) -> str:
    """Return what a blank cell shows: an example of the key, or else its default, or else its choices."""
    if key.form == "flag":
        return "yes or no"
    if key.default == ("*",):
        return "any"
    if key.example is not None:
        example = _cell_text(key.form, key.example)
        return f"as {example}" if key.form == "number" else example  # a bare number would pass for the default
    if key.default is not None:
        return _cell_text(key.form, key.default)
    return " or ".join(key.choices)


def _field(path: str, key_in_section: str) -> Field:
    key = describe_keys()[path]
    return Field(key_in_section, key.heading, key.form, _hint(key))


def _list_section(path: str, *names: str) -> Section:
    """Return the section that shows the list at `path`, with a column for each of those keys."""
    key = describe_keys()[path]
    title = key.quantity.caption(key.label) if key.quantity else key.label
    return Section(path, title, tuple(_field(f"{path}.{name}", name) for name in names), is_list=True)


def _values_section(name: str, title: str, *paths: str) -> Section:
    """Return the section that shows the single values at those paths."""
    return Section(name, title, tuple(_field(path, path) for path in paths), is_list=False)


SECTIONS = (
    _list_section("streams", "name", "supply", "target", "cp", "duty", "h", "kind", "plant", "max_branches"),
    _list_section("utilities", "name", "kind", "supply", "target", "h", "price", "max_duty", "co2"),
    _list_section("costs", "formula", "hot", "cold", "unit", "u", "type"),
    _values_section(
        "general",
        "General",
        "min_approach",
        "temperature_unit",
        "finance.interest",
        "finance.years",
        "co2_price",
        "branch_cost",
    ),
    _values_section(
        "limits",
        describe_keys()["limits"].label,
        "limits.max_branches",
        "limits.max_nesting",
        "limits.min_fraction",
        "limits.max_units_per_match",
        "limits.max_units",
        "limits.min_duty",
        "limits.max_area",
        "limits.max_changes",
        "limits.max_co2",
    ),
    _values_section(
        "retrofit",
        MONEY_PER_YEAR.caption("Prices of changes"),
        "retrofit.enlarge",
        "retrofit.move",
        "retrofit.split",
        "retrofit.remove",
        "retrofit.clean",
        "retrofit.max_growth",
    ),
    _list_section("retrofit.units", "id", "hot", "cold", "area", "cleanliness", "fixed", "max_temperature"),
    _list_section("heat_pumps", "name", "cop", "cost", "power_price", "h", "condensing_range", "co2"),
    _list_section("forbidden", "hot", "cold"),
)
