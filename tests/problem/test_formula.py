import math

import pytest

import islands
from islands.problem.physics.formula import MAX_LENGTH, FormulaError, calculate, calculate_cost, parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * area", 9),
        ("2^3^2", 512),
        ("-area^2 + 20", 4),
        ("area**-0.5", 0.5),
        ("exp(ln(area)) / sqrt(area)", 2),
        ("  1e3\n - (area - 1)", 997),
    ],
)
def test_arithmetic_follows_the_usual_rules(text, value):
    assert calculate(parse(text), {"area": 4}) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("aera * 2", "Did you mean 'area'"),
        ("0,5 * area", "decimals with a point"),
        ("800 area", r"put \* between"),
        ("log(area)", "Use exp, ln, sqrt, min or max"),
        ("__import__('os')", "not allowed"),
        ("area.real", "not arithmetic"),
        ("area // 2", "not arithmetic"),
        ("True", "not arithmetic"),
        ("", "not a complete formula"),
        ("1e999", "too large"),
        ("9" * 400, "too large"),
        ("(" * 500 + "1" + ")" * 500, "deep"),
        ("-" * 3000 + "1", "deep|nests"),
        ("1+" * 150 + "1", "nests"),
        ("1" + " " * MAX_LENGTH, "shorten"),
    ],
)
def test_bad_formulas_are_explained(text, message):
    with pytest.raises(FormulaError, match=message):
        parse(text)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("ln(area - 5)", "undefined"),
        ("1 / (area - 4)", "undefined"),
        ("exp(area^9)", "overflows"),
        ("1 - area", "negative"),
    ],
)
def test_a_value_that_is_no_cost_is_refused_with_its_place(text, fault):
    with pytest.raises(FormulaError, match=f"{fault}.* at area = 4"):
        calculate_cost(parse(text), {"area": 4})


def test_loop_hydraulics_match_the_paper():
    problem = islands.load("hrl")

    def cost(cp):
        return calculate(problem.loops[0].annual_cost, {"cp": cp, "annuity": problem.annuity})

    assert 11_000 * problem.annuity == pytest.approx(2901.77, abs=0.01)
    assert cost(1200) == pytest.approx(375_063, abs=1)
    for cp in (900, 1200, 1500):
        quartic = 109_107.62 + 300.52 * cp - 0.1019 * cp**2 + 3.7486e-5 * cp**3 - 6.1293e-9 * cp**4  # eq. 36
        assert math.isclose(cost(cp), quartic, rel_tol=1.2e-4)
