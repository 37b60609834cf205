"""The schema is the one source of each key's label, unit, help and default."""

import re
import tomllib
from typing import Annotated

import pytest
from support import SMALL

from islands import quantities
from islands.problem.files.bundled import starter_text
from islands.problem.files.writer import format_needed
from islands.problem.schema.fields import About, Entry, about
from islands.problem.schema.keys import describe_keys, keys_in
from islands.problem.schema.model import PROBLEM_FORMAT
from islands.problem.schema.retrofit import PRICE_HINTS
from islands.workbench.sections import SECTIONS

KEYS = describe_keys()
UNITS = {each.unit for each in vars(quantities).values() if isinstance(each, quantities.Quantity)} - {""}


@pytest.mark.parametrize("path", KEYS)
def test_every_key_has_a_label_a_sentence_of_help_and_a_quantity_if_it_is_a_number(path):
    key = KEYS[path]
    assert key.label.strip()
    assert re.fullmatch(r"[A-Z]\S*( \S+){2,}\.", key.help)
    assert key.quantity or key.form not in ("number", "range", "point", "per period")
    assert 1 <= key.since <= PROBLEM_FORMAT


def test_no_label_or_help_spells_a_unit():
    any_unit = re.compile(rf"(?<![\w'])({'|'.join(map(re.escape, UNITS))})(?!\w)")
    assert [key.path for key in KEYS.values() if any_unit.search(f"{key.label} {key.help}")] == []


def test_a_field_without_a_description_is_named():
    class Tank(Entry):
        name: Annotated[str, About("Name", "The name of the tank.")]
        volume: float

    assert about(Tank, "name").label == "Name"
    with pytest.raises(LookupError, match=r"Tank\.volume has no label and no help"):
        about(Tank, "volume")


@pytest.mark.parametrize(
    ("path", "form", "heading", "default"),
    [
        ("min_approach", "number", "Minimum approach K", 0.1),
        ("streams", "list", "Streams", None),
        ("streams.target", "range", "Target", None),
        ("streams.at", "point", "Position m", None),
        ("streams.segments.cp", "number", "CP kW/K", None),
        ("costs.hot", "names", "Hot", ("*",)),
        ("costs.formula", "text", "Formula", None),
        ("finance", "table", "Finance", None),
        ("finance.years", "number", "Years", None),
        ("periods.set", "mapping", "Values", {}),
        ("retrofit.units.fixed", "flag", "Fixed", False),
        ("retrofit.paths.split.fraction", "per period", "Fraction", None),
    ],
)
def test_form_heading_and_default_follow_from_the_field(path, form, heading, default):
    assert (KEYS[path].form, KEYS[path].heading, KEYS[path].default) == (form, heading, default)


def test_choices_and_required_keys_follow_from_the_field():
    assert KEYS["costs.type"].choices == ("counterflow", "1-2")
    required = {name for name, key in keys_in("utilities").items() if key.is_required}
    assert required == {"name", "kind", "supply", "target", "price"}


@pytest.mark.parametrize(
    ("extra", "version"),
    [
        ({}, 1),
        ({"limits": {"max_branches": 2, "max_units": 5}}, 1),
        ({"streams": [{"max_units": 5}]}, 3),
        ({"streams": [{"segments": []}]}, 2),
        ({"utilities": [{"price": -1}]}, 2),
        ({"retrofit": {"units": [{"area": 5}]}}, 2),
        ({"retrofit": {"units": [{"fixed": True}]}}, 3),
        ({"streams": "streams.csv", "limits": {"min_fraction": 0.1}}, 3),
        ({"limits": 5, "costs": [1], "unknown": 1}, 1),
    ],
)
def test_a_file_gets_the_oldest_format_that_has_all_its_keys(extra, version):
    assert format_needed(tomllib.loads(SMALL) | extra) == version


def test_the_starter_explains_its_keys_from_the_schema():
    text = starter_text()
    assert "${" not in text
    assert f"# supply (°C): {KEYS['streams.supply'].help}\n" in text
    assert "# min_approach (K; default 0.1): " in text
    data = tomllib.loads(text)
    assert data["format"] == format_needed(data)


def test_each_price_hint_sets_its_key_to_the_example():
    hints = tomllib.loads("\n".join(PRICE_HINTS.values()))
    assert hints == {name: KEYS[f"retrofit.{name}"].example for name in ("enlarge", "move", "split", "remove", "clean")}


def test_the_page_shows_only_keys_that_its_cells_can_read():
    forms = {field.kind for section in SECTIONS for field in section.fields}
    assert forms <= {"text", "number", "range", "names", "flag", "per period"}


def test_a_blank_cell_shows_an_example_a_default_or_the_choices():
    hints = {(section.key, field.key): field.example for section in SECTIONS for field in section.fields}
    assert hints["heat_pumps", "condensing_range"] == "20 to 125"
    assert hints["general", "finance.interest"] == "as 0.1"
    assert hints["general", "min_approach"] == "0.1"
    assert hints["utilities", "kind"] == "hot or cold"
    assert hints["forbidden", "hot"] == "any"
