"""The parts of a problem file that the page edits as tables, and the text that a cell shows for a value.

This module chooses which keys the page shows, and in which order. Their labels, units, examples and defaults come
from the schema.
"""

from typing import Any, NamedTuple

from islands.problem.schema.keys import Form, Key, describe_keys
from islands.quantities import MONEY_PER_YEAR

# Between the values in one cell. Duties are set apart by no comma, which may be a decimal mark.
SEPARATORS: dict[Form, str] = {"range": " to ", "per period": "; "}


class Field(NamedTuple):
    """A column of a list's table, or one of a section's single values. The page receives these names."""

    key: str  # within its entry, or from the top of the file with dots
    label: str  # with its unit
    kind: Form
    example: str  # shown in the cell while it is blank
    path: str  # by which the schema knows it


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
        return SEPARATORS.get(form, ", ").join(_cell_text(form, item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return str(value)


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
    return Field(key_in_section, key.heading, key.form, _hint(key), path)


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
    _list_section("retrofit.units", "id", "hot", "cold", "area", "cleanliness", "fixed", "max_temperature", "take_out"),
    _list_section("heat_pumps", "name", "cop", "cost", "power_price", "h", "condensing_range", "co2"),
    _list_section("forbidden", "hot", "cold"),
    _list_section("locked", "id", "hot", "cold", "duty", "area"),
)
