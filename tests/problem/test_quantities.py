import ast
import re

import pytest
from support import ROOT, SMALL, write

import islands
from islands.quantities import AREA, HEAT_FLOW, MONEY, MONEY_PER_YEAR, SHARE, THREE_DIGITS


def test_a_value_is_written_in_the_usual_format_unless_another_is_asked_for():
    assert AREA.text(1234.56) == "1,234.6 m²"
    assert AREA.text(1234.56, ",.0f") == "1,235 m²"
    assert AREA.number(1234.56) == "1,234.6"


def test_headings_take_the_short_unit_and_sentences_the_long_one():
    assert AREA.heading("Installed") == "Installed m²"
    assert MONEY_PER_YEAR.heading("Cost") == "Cost /yr"
    assert MONEY_PER_YEAR.caption("Cost of the changes") == "Cost of the changes, per year"
    assert MONEY_PER_YEAR.text(5000) == "5,000 per year"


def test_a_missing_unit_or_label_leaves_no_stray_separator():
    assert SHARE.text(0.256) == "25.6%"
    assert MONEY.heading("Investment") == MONEY.caption("Investment") == "Investment"
    assert AREA.caption("") == "m²"


@pytest.mark.parametrize(
    ("value", "expected"), [(12345.6, "12,346"), (12.34, "12.3"), (-0.01234, "-0.0123"), (0, "0.00"), (1e-9, "0.00000")]
)
def test_three_digits_suit_values_of_any_size(value, expected):
    assert HEAT_FLOW.number(value, THREE_DIGITS) == expected


@pytest.mark.parametrize(("unit", "expected"), [("C", "120.0 °C"), ("K", "120.0 K")])
def test_temperatures_follow_the_problem(unit, expected):
    problem = islands.load(write("p.toml", f'temperature_unit = "{unit}"\n{SMALL}'))
    assert problem.temperature_scale.text(120) == expected


def test_no_message_about_a_problem_spells_a_unit_by_hand():
    unit = re.compile(r"kW|m²|°C|\bK\b.|metres|tonne|per year|/yr")
    spelt = []
    for file in sorted((ROOT / "islands/problem").rglob("*.py")):
        if file.name == "doubts.py":  # its warnings are about mistaken units, and name them
            continue
        tree = ast.parse(file.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and node not in docstrings and unit.search(str(node.value)):
                spelt.append(f"{file.name}, line {node.lineno}")
    assert spelt == []
