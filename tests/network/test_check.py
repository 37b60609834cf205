import copy
import json
import math

import pytest
from support import BEST, DATA, SMALL, SMALL_NETWORK, design_of, variant, write

import islands
from islands.network.sizing import log_mean
from islands.problem.files.bundled import bundled_cases


@pytest.fixture
def small():
    return islands.load(write("small.toml", SMALL))


@pytest.mark.parametrize(
    ("case", "tac"), [("aromatics-9", 2_918_120.09), ("bjork-39", 1_934_099.90), ("lo-utilities", 316_356.09)]
)
def test_networks_from_others_cost_what_they_should(cli, case, tac):
    code, out, _ = cli("evaluate", case, DATA / "networks" / f"{case}.json", "--json")
    assert code == 0
    assert json.loads(out)["tac"] == pytest.approx(tac, abs=0.01)
    assert cli("evaluate", case, write("completed.json", out), "--json") == (0, out, "")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("aromatics-9.crossed", "Heater E15 (HU with C1) has a temperature cross of 40"),
        ("yee-grossmann-4.too-close", "approach of 9.0"),
    ],
)
def test_unsound_networks_from_others_are_rejected(cli, name, reason):
    code, out, err = cli("evaluate", name.split(".")[0], DATA / "networks" / f"{name}.json")
    assert (code, out) == (1, "")
    assert reason in err


@pytest.mark.parametrize("case", bundled_cases())
def test_our_best_networks_cost_what_they_say(case):
    file = BEST / f"{case}.json"
    assert islands.evaluate(case, file).tac == pytest.approx(json.loads(file.read_text())["tac"], rel=1e-12)


def test_a_network_worked_out_on_paper(small):
    design = design_of(small, SMALL_NETWORK)
    areas = [800 / (0.5 * 30), 200 / (0.5 * 10 / math.log(50 / 40))]
    assert [unit.area for unit in design.units] == pytest.approx(areas)
    assert design.tac == pytest.approx(2000 + 100 * sum(areas) + 200 * 10)
    assert (design.recovered, design.heating, design.cooling, design.smallest_approach) == (800, 0, 200, 30)


def test_the_last_matching_rule_wins_for_formula_and_u_apart(small):
    costs = [
        {"formula": "1", "u": 2},
        {"unit": "cooler", "formula": "cp_cold + t_hot_in"},
        {"hot": "H*", "cold": "C1", "u": 4},
    ]
    exchanger, cooler = design_of(variant(small, costs=costs), SMALL_NETWORK).units
    assert (exchanger.u, exchanger.cost, cooler.u, cooler.cost) == (4, 1, 2, 20 + 70)


def test_branches_mix_by_energy_balance(small):
    split = {"split": [{"fraction": 0.8, "path": ["E1"]}, {"fraction": 0.2, "path": []}]}
    exchanger, cooler = design_of(small, SMALL_NETWORK | {"paths": {"H1": [split, "E2"], "C1": ["E1"]}}).units
    assert (exchanger.t_hot_out, exchanger.cp_hot, cooler.t_hot_in) == (50, 8, 70)


def test_log_mean_is_smooth_at_equal_ends_and_refuses_a_cross():
    assert log_mean(10, 10) == 10
    assert log_mean(10, 10 + 1e-12) == pytest.approx(10, rel=1e-12)
    with pytest.raises(ValueError, match="cross"):
        log_mean(-5, -3)


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda n: n["units"][1].update(duty=199), "H1 misses its target"),
        (lambda n: n["units"][1].update(duty=0), "must be positive"),
        (lambda n: n["units"][1].update(id="E1"), "2 units have the id E1"),
        (lambda n: n["units"][1].update(cold="CV"), "the problem has no CV"),
        (lambda n: n["units"][1].update(cold="HU"), "wrong side"),
        (lambda n: n["units"].append({"id": "E3", "hot": "HU", "cold": "CU", "duty": 1}), "no process stream"),
        (lambda n: n["units"].append({"id": "E3", "hot": "HU", "cold": "C1", "duty": 1}), "missing from the path"),
        (lambda n: n["paths"]["H1"].append("E1"), "stands twice"),
        (lambda n: n["paths"]["C1"].append("E2"), "no unit with C1"),
        (lambda n: n["paths"].update(H2=["E1"]), "path for H2"),
        (lambda n: n["paths"].update(C1=[{"split": [{"fraction": 1.1, "path": ["E1"]}]}]), "add up to 1"),
        (lambda n: n.update(loops=[{"name": "w", "cp": 1, "cold": 1}]), "no loop w"),
    ],
)
def test_each_broken_rule_is_named(small, edit, reason):
    network = copy.deepcopy(SMALL_NETWORK)
    edit(network)
    with pytest.raises(islands.NetworkRejected, match=reason):
        design_of(small, network)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"forbidden": [{"unit": "cooler"}]}, "forbidden entry 1"),
        ({"costs": [{"formula": "10 - area"}]}, "costs entry 1 is negative"),
        ({"limits": {"max_units": 1}}, "max_units"),
        ({"limits": {"min_duty": 201}}, "E2 .* min_duty"),
        ({"limits": {"max_area": 50}}, "E1 .* max_area"),
        ({"limits": {"required": [{"hot": "HU"}]}}, "is missing"),
        ({"limits": {"required": [{"cold": "C1", "min_duty": 801}]}}, "passes 800 kW"),
        ({"stages": 2}, "E1 needs a stage"),
    ],
)
def test_rules_and_limits_of_the_problem_are_checked(small, changes, reason):
    with pytest.raises(islands.NetworkRejected, match=reason):
        design_of(variant(small, **changes), SMALL_NETWORK)


def test_structural_limits_are_checked(small):
    cooler_first = SMALL_NETWORK | {"paths": {"H1": ["E2", "E1"], "C1": ["E1"]}}
    assert design_of(small, cooler_first).smallest_approach == 10
    with pytest.raises(islands.NetworkRejected, match="E2 is not at the end of H1"):
        design_of(variant(small, limits={"utilities_at_ends": True}), cooler_first)
    with pytest.raises(islands.NetworkRejected, match="H2 runs in 2 branches"):
        islands.evaluate(variant("aromatics-9", limits={"max_branches": 1}), DATA / "networks/aromatics-9.json")


def test_stages_must_follow_the_streams(small):
    def halves(first, second):
        units = [
            {"id": label, "hot": "H1", "cold": "C1", "duty": 400, "stage": s}
            for label, s in (("A", first), ("B", second))
        ]
        return {"units": [*units, SMALL_NETWORK["units"][1]], "paths": {"H1": ["A", "B", "E2"], "C1": ["B", "A"]}}

    staged = variant(small, stages=2, costs=[{"formula": "1"}, {"stage": 2, "formula": "10"}])
    assert design_of(staged, halves(1, 2)).breakdown["exchangers"] == 12
    for stages in ((2, 1), (1, 1)):
        with pytest.raises(islands.NetworkRejected, match="go up through the stages"):
            design_of(staged, halves(*stages))


def test_loop_rules_are_checked():
    network, loop = (
        json.loads((BEST / "hrl.json").read_text()),
        islands.load("hrl").loops[0].model_dump(exclude_none=True),
    )
    for change, reason in (
        ({"cp_range": [1, 500]}, "cp_range"),
        ({"temperature_range": [0, 100]}, "temperature_range"),
        ({"sink": "C1"}, "not in the sink"),
    ):
        with pytest.raises(islands.NetworkRejected, match=reason):
            design_of(variant("hrl", loops=[loop | change]), network)
    network["paths"]["water.sink"] = []
    with pytest.raises(islands.NetworkRejected, match="gives back 0 kW"):
        design_of(islands.load("hrl"), network)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "not valid JSON"),
        ("[]", "not a network file"),
        ('{"format": 4}', "Upgrade"),
        ('{"units": [{"id": "E1"}], "paths": {}}', "units entry 1 (E1), duty"),
    ],
)
def test_an_unreadable_network_is_bad_input(cli, content, message):
    code, _, err = cli("evaluate", "10sp1", write("n.json", content))
    assert code == 2
    assert message in err


def test_a_stale_cost_in_the_file_is_recomputed_and_noted(cli):
    code, out, err = cli("evaluate", write("p.toml", SMALL), write("n.json", SMALL_NETWORK | {"tac": 1.0}), "--json")
    assert code == 0
    assert json.loads(out)["tac"] > 9000
    assert "says that it costs 1.00" in err
