"""Segments, utilities, shells, retrofit and periods in the plain check, against independent sources."""

import json
import random
import re
from pathlib import Path

import ht
import numpy as np
import pytest
from scipy.integrate import quad
from support import DATA, SMALL, SMALL_NETWORK, design_of, real_plant, searched, variant, write

import islands
from islands.network.files import network_text
from islands.network.simulate.bypass import bypass_of
from islands.network.sizing import Build, log_mean, one_two_ft
from islands.problem.files.writer import problem_data, problem_text
from islands.search.encoding.networks.encode import to_genome
from islands.search.encoding.problems.model import build_models
from islands.search.workspace import Workspace

NETWORKS = DATA / "networks/real-plants"
CONDENSER = """
min_approach = 5
streams = [
  { name = "V", supply = 160, h = 0.5, segments = [
    { target = 120, cp = 5 }, { target = 120, duty = 600, h = 3 }, { target = 60, duty = 240, h = 0.8 } ] },
  { name = "F", supply = 30, h = 1, segments = [{ target = 80, cp = 8 }, { target = 120, cp = 16, h = 2 }] },
]
utilities = [
  { name = "HU", kind = "hot", supply = 200, target = 200, h = 1, price = 100, co2 = 2 },
  { name = "CU", kind = "cold", supply = 10, target = 20, h = 1, price = 10 },
]
costs = [{ formula = "1000 + 100 * area" }]
"""
ONE_UNIT = {"units": [{"id": "E", "hot": "V", "cold": "F", "duty": 1040}], "paths": {"V": ["E"], "F": ["E"]}}


def condenser(**changes):
    return variant(islands.load(write("p.toml", CONDENSER)), **changes)


@pytest.mark.parametrize("file", sorted(NETWORKS.glob("*.json")), ids=lambda file: file.stem)
def test_networks_costed_elsewhere_cost_the_same(cli, file):
    code, out, _ = cli("evaluate", file.stem, file, "--json")
    assert code == 0
    assert json.loads(out)["tac"] == pytest.approx(json.loads(file.read_text())["tac"], rel=1e-9)
    assert cli("evaluate", file.stem, write("again.json", out), "--json")[1] == out


def test_a_zoned_area_is_the_integral():
    def per_kw(heat):
        hot, cold = (
            np.interp(heat, [0, 200, 800, 1040], [160, 120, 120, 60]),
            np.interp(heat, [0, 640, 1040], [120, 80, 30]),
        )
        return (1 / (0.5 if heat < 200 else 3 if heat < 800 else 0.8) + 1 / (2 if heat < 640 else 1)) / (hot - cold)

    (unit,) = design_of(condenser(), ONE_UNIT).units
    assert unit.area == pytest.approx(quad(per_kw, 0, 1040, points=[200, 640, 800])[0], rel=1e-10)
    assert (unit.approach, len(unit.cuts), unit.cp_hot) == (pytest.approx(12.5), 5, pytest.approx(10.4))


def test_the_approach_holds_inside_a_unit_and_adds_up_from_contributions():
    with pytest.raises(islands.NetworkRejected, match=r"12\.5 K inside it where 20 K"):
        design_of(condenser(min_approach=20), ONE_UNIT)
    streams = problem_data(condenser())["streams"]
    streams[0]["dt_contribution"] = 10.1
    with pytest.raises(islands.NetworkRejected, match=r"where 12\.6 K"):
        design_of(condenser(streams=streams), ONE_UNIT)


@pytest.mark.parametrize("seed", range(40))
def test_ft_agrees_with_the_ht_package(seed):
    chance = random.Random(seed)
    fall, shells = chance.randint(20, 220) / 4, chance.randint(1, 4)
    rise = fall if seed % 5 == 0 else chance.uniform(5, 55)
    expected = ht.F_LMTD_Fakheri(Tci=40, Tco=40 + rise, Thi=140, Tho=140 - fall, shells=shells)
    assert one_two_ft(140, 140 - fall, 40, 40 + rise, shells) == pytest.approx(expected, rel=1e-7)


def test_too_few_shells_are_refused_and_max_area_is_for_one():
    problem = variant(islands.load(write("p.toml", SMALL)), costs=[{"formula": "500 * shells + area", "type": "1-2"}])

    def with_shells(shells, **changes):
        units = [SMALL_NETWORK["units"][0] | {"shells": shells}, SMALL_NETWORK["units"][1]]
        return design_of(variant(problem, **changes), SMALL_NETWORK | {"units": units}).units[0]

    with pytest.raises(islands.NetworkRejected, match="Give it more"):
        with_shells(1)
    with pytest.raises(islands.NetworkRejected, match="min_ft"):
        with_shells(2)
    unit = with_shells(3, limits={"max_area": 22})
    assert unit.area == pytest.approx(800 / 0.5 / 30 / unit.ft)
    assert unit.cost == pytest.approx(1500 + unit.area)


def in_equal_segments(problem, parts):
    streams = problem_data(problem)["streams"]
    for stream in (stream for stream in streams if "cp" in stream and not isinstance(stream["target"], list)):
        targets = np.linspace(stream["supply"], stream.pop("target"), parts + 1)[1:].tolist()
        stream["segments"] = [{"target": target, "cp": stream["cp"]} for target in targets]
        del stream["cp"]
    return variant(problem, streams=streams)


@pytest.mark.parametrize("seed", range(8))
def test_equal_segments_and_identical_periods_change_no_cost(kernels, seed):
    design = searched(real_plant(seed, ("utilities", "shells")), epochs=2, effort=0.05)
    periods = [{"name": name, "share": share} for name, share in (("a", 1), ("b", 5), ("c", 0))]
    for problem in (in_equal_segments(design.problem, 2 + seed), variant(design.problem, periods=periods)):
        assert islands.evaluate(problem, design).tac == pytest.approx(design.tac, rel=1e-9)
        space = Workspace(build_models(problem))
        space.reset(1)
        space.load(to_genome(problem, design.network))
        assert space.save().cost == pytest.approx(design.tac, rel=1e-9)
        assert islands.targets(problem).heating == pytest.approx(islands.targets(design.problem).heating, abs=1e-4)


def test_credits_capacities_and_co2(cli, kernels):
    assert cli("run", DATA / "faults/problems/steam-credit.toml", "--workers=1", "--epochs=2", "--out=r")[0] == 0
    design = islands.evaluate("r/problem.toml", "r/best.json")
    assert design.utility_loads == {"LP raising": pytest.approx(2000), "River": 0}
    assert design.tac < 0
    utilities = problem_data(design.problem)["utilities"]
    utilities[0] |= {"max_duty": 1500, "co2": -1}
    capped = searched(variant(design.problem, utilities=utilities, co2_price=7))
    assert (capped.utility_loads["LP raising"], capped.breakdown["co2"]) == pytest.approx((1500, -10_500))
    with pytest.raises(islands.NetworkRejected, match="max_duty is 1,500"):
        islands.evaluate(capped.problem, design)


@pytest.mark.parametrize(
    "periods", [[], [{"name": "a", "share": 1}, {"name": "b", "share": 3, "set": {"Wash.cp": 16}}]]
)
def test_a_cap_on_co2_is_met_exactly(kernels, periods):
    problem = islands.load(DATA / "faults/problems/levels.toml")
    utilities = problem_data(problem)["utilities"]
    utilities[1]["co2"] = 1
    design = searched(variant(problem, utilities=utilities, limits={"max_co2": 400}, periods=periods))
    assert design.co2 == pytest.approx(400, rel=1e-6)


def test_a_branch_far_past_its_target_gets_a_warning_that_max_overshoot_ends(cli, kernels):
    file = DATA / "faults/search/branch-overheat.toml"
    assert "max_overshoot = 0" in cli("run", file, "--workers=1", "--epochs=3", "--out=r")[2]
    assert "max_overshoot = 0" in Path("r/report.html").read_text()
    limited = variant(islands.load(file), limits={"max_overshoot": 5})
    with pytest.raises(islands.NetworkRejected, match="max_overshoot allows 5 K"):
        islands.evaluate(limited, "r/best.json")
    assert max(unit.t_cold_out for unit in searched(limited).units) <= 365 + 1e-6


def test_a_condensing_stream_never_gives_more_than_it_holds():
    text = SMALL.replace("supply = 150, target = 50, cp = 10", 'kind = "hot", supply = 150, target = 150, duty = 1000')
    rating = islands.rate(write("p.toml", text), write("n.json", SMALL_NETWORK), {"H1.duty": 300})
    assert [unit.duty for unit in rating.units] == pytest.approx([300, 0])
    assert [(s.name, s.outlet) for s in rating.missed] == [("C1", pytest.approx(70))]


def test_rating_follows_segments_and_keeps_a_utilitys_flow():
    design = design_of(condenser(), ONE_UNIT)
    (unit,) = islands.rate(design.problem, design, {"V.duty": 700, "F.supply": 40}).units
    assert Build(None, "counterflow", 1, 1).size(unit.duty, *unit.passages).area == pytest.approx(design.units[0].area)
    assert 600 < unit.duty < 800
    warmer = islands.rate(write("p.toml", SMALL), write("n.json", SMALL_NETWORK), {"CU.supply": 30})
    assert warmer.units[1].t_cold_out - 30 == pytest.approx(warmer.units[1].duty / 20)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("target = 60, duty", "target = 130, duty", r"\(V\): segment 3 runs backwards"),
        ("cp = 5 }", "cp = 5, duty = 200 }", r"\(V\), segments entry 1: .* both cp and duty"),
        (", duty = 600", "", r"\(V\), segments entry 2: .* neither"),
        ("duty = 600", "cp = 600", r"\(V\): segment 2 stays at 120"),
        ("supply = 30,", "supply = 30, cp = 3,", "segments replace cp"),
        ("{ target = 80, cp = 8 },", "{ target = 30, duty = 8 }," * 5000, "the limit is 5000"),
        ("price = 10 }", "price = -150 }", "CU, price: .* unbounded"),
        ("co2 = 2 }", "max_duty = 1 }", None),
        ("min_approach = 5", "min_approach = 30\nlimits = { max_co2 = 100 }", "max_co2: .* at least 560"),
        ("]\ncosts", ']\nperiods = [{ name = "a", share = -1 }]\ncosts', r"\(a\), share: must be at least 0"),
        ("]\ncosts", ']\nperiods = [{ name = "a", share = 0 }]\ncosts', "every share is 0"),
        ("]\ncosts", ']\nperiods = [{ name = "a", share = 1, set = { "W.cp" = 1 } }]\ncosts', r"\(a\), set, W\.cp"),
        ("]\ncosts", ']\nperiods = [{ name = "a", share = 1, set = { V.hh = 1 } }]\ncosts', "'hh' cannot be changed"),
        ("]\ncosts", ']\nperiods = [{ name = "a", share = 1, off = ["X"] }]\ncosts', "off: 'X' is no stream"),
        ("]\ncosts", ']\nperiods = [{ name = "dry", share = 1, off = ["CU", "F"] }]\ncosts', "period dry, V: nothing"),
    ],
    ids=range(15),
)
def test_bad_plants_exit_with_2_and_name_the_place(cli, old, new, message):
    text = CONDENSER.replace(old, new)
    if message is None:
        text, message = text.replace("min_approach = 5", "min_approach = 30"), "HU, max_duty: .* 279 kW more heating"
    code, _, err = cli("run", write("p.toml", text), "--workers=1", "--epochs=1")
    assert code == 2
    assert re.search(message, err), err


def test_a_list_of_the_wrong_length_is_bad_input(cli):
    network = json.loads((NETWORKS / "zweifel.json").read_text())
    network["units"][0]["duty"].append(1)
    code, _, err = cli("evaluate", "zweifel", write("n.json", network))
    assert (code, "the duty of X1 lists 3 values" in err) == (2, True)


def test_a_unit_is_built_for_its_largest_period_and_bypassed_in_the_others(cli):
    periods = [{"name": "full", "share": 1}, {"name": "low", "share": 3, "set": {"C1.target": 80}}]
    problem = variant(islands.load(write("p.toml", SMALL)), periods=periods)
    units = [
        unit | {"duty": duties} for unit, duties in zip(SMALL_NETWORK["units"], ([800, 400], [200, 600]), strict=True)
    ]
    design = design_of(problem, SMALL_NETWORK | {"units": units})
    assert [unit.sized_in for unit in design.units] == ["full", "low"]
    assert (design.units[0].area, design.breakdown["utilities"]) == pytest.approx((800 / 0.5 / 30, 5000))
    _, share = bypass_of(design, 0).shares
    assert 400 / 0.5 / log_mean(70, 110 - 40 / (1 - share)) == pytest.approx(design.units[0].area, rel=1e-5)
    files = write("q.toml", problem_text(problem)), write("n.json", network_text(design))
    assert json.loads(cli("rate", *files, "--period=low", "--json")[1])["utility_loads"]["CU"] == pytest.approx(600)
    assert json.loads(cli("targets", files[0], "--period=low", "--json")[1])["cooling"] == 600
    assert json.loads(cli("targets", files[0], "--json")[1])["cooling"] == 500
    assert cli("report", *files, "--period=low", "--out=low.svg", "--out=all.xlsx")[0] == 0
    assert "period low" in Path("low.svg").read_text()
    assert "Did you mean 'low'" in cli("rate", *files, "--period=lwo")[2]
