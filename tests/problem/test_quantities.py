import ast
import re

import pytest
from support import ROOT, SMALL, write

import islands
from islands import quantities
from islands.quantities import AREA, HEAT_FLOW, MONEY, MONEY_PER_YEAR, SHARE, THREE_DIGITS, Quantity, scale_in

PACKAGES = ("problem", "pinch", "report", "importers", "network", "api", "workbench", "cli", "archipelago", "search")
UNIT = re.compile(r"kW|m²|°C|\bK\b|metres|tonne|[Pp]er year|/yr|^ (a year|years)\b|, (m|years)$")
# These name no unit of a result: the value of temperature_unit, and the units of another program's files.
NO_UNIT = re.compile(r'^K$|"K"|kg per kWh|(duties|already) per year')
# "g" repeats a number as the user gave it, and so is no choice of a format.
USUAL_FORMATS = {value.spec for value in vars(quantities).values() if isinstance(value, Quantity)} - {"g"}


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
    assert scale_in(problem.degrees) is problem.temperature_scale


def code_in(package):
    """Yield each file's name with each node of its code, leaving out the docstrings."""
    for file in sorted((ROOT / "islands" / package).rglob("*.py")):
        tree = ast.parse(file.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if node not in docstrings:
                yield file.name, node


@pytest.mark.parametrize("package", PACKAGES)
def test_no_text_spells_a_unit_by_hand(package):
    spelt = [
        f"{name}, line {node.lineno}"
        for name, node in code_in(package)
        if isinstance(node, ast.Constant) and UNIT.search(NO_UNIT.sub("", str(node.value)))
    ]
    assert spelt == []


@pytest.mark.parametrize("package", PACKAGES)
def test_no_text_spells_a_usual_number_format_by_hand(package):
    spelt = []
    for name, node in code_in(package):
        if name == "svg.py":  # its numbers are coordinates, which nobody reads
            continue
        spec = node.format_spec if isinstance(node, ast.FormattedValue) else None
        if spec and any(isinstance(part, ast.Constant) and part.value in USUAL_FORMATS for part in spec.values):
            spelt.append(f"{name}, line {node.lineno}")
    assert spelt == []


def test_no_template_spells_a_unit_or_formats_a_number_by_hand():
    templates = sorted((ROOT / "islands/report").rglob("*.html"))
    spelt = [
        f"{file.name}, line {number}"
        for file in templates
        for number, line in enumerate(file.read_text("utf-8").splitlines(), 1)
        if UNIT.search(line) or re.search(r"\bformat\(|\}\} (t|s|m|years)\b", line)
    ]
    assert templates
    assert spelt == []
