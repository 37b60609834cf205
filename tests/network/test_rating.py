import json
import math
from pathlib import Path

import pytest
from support import BEST, ROOT, SMALL, SMALL_NETWORK, generated_problem, searched, write

import islands
from islands.network.simulate.exchanger import counterflow_conductance
from islands.network.sizing import log_mean
from islands.problem.files.bundled import bundled_cases


def assert_reproduces(design):
    rating = islands.rate(design.problem, design)
    assert not rating.missed
    assert rating.running_cost == pytest.approx(
        design.breakdown["utilities"] + design.breakdown.get("power", 0), rel=1e-6, abs=1e-3
    )
    for then, now in zip(rating.periods or [rating], design.operations, strict=True):
        for rated, unit in zip(then.units, now.units, strict=True):
            assert rated.duty == pytest.approx(unit.duty, rel=1e-6, abs=1e-6)
            if unit.duty:
                assert (rated.t_hot_out, rated.t_cold_out) == pytest.approx((unit.t_hot_out, unit.t_cold_out), rel=1e-6)


@pytest.mark.parametrize("case", bundled_cases())
def test_no_change_reproduces_the_design(case):
    assert_reproduces(islands.evaluate(case, BEST / f"{case}.json"))


@pytest.mark.parametrize("seed", range(10))
def test_no_change_reproduces_generated_designs(kernels, seed):
    assert_reproduces(searched(generated_problem(seed), epochs=2))


def test_conductance_in_its_limiting_cases():
    assert counterflow_conductance(20, 10, 10) == pytest.approx(10 * 2 / 3)
    assert counterflow_conductance(20, 10, 10 + 1e-9) == pytest.approx(10 * 2 / 3)
    assert counterflow_conductance(20, math.inf, 10) == pytest.approx(10 * (1 - math.exp(-2)))
    assert counterflow_conductance(20, math.inf, math.inf) == 20


def test_a_colder_supply_misses_one_target_and_throttles_the_cooler(cli):
    files = write("p.toml", SMALL), write("n.json", SMALL_NETWORK)
    code, out, _ = cli("rate", *files, "--set", "H1.supply=139", "--json")
    rating = json.loads(out)
    # Equal flows: the duty follows the inlet difference, here from 110 to 99 K.
    assert (code, rating["missed"]) == (0, ["C1"])
    assert [unit["duty"] for unit in rating["units"]] == pytest.approx([720, 170])
    assert rating["running_cost"] == pytest.approx(1700)
    assert "MISSED: 80.0 kW too little" in cli("rate", *files, "--set", "H1.supply=139")[1]


def test_a_cooler_cannot_pass_more_than_its_area_allows():
    rating = islands.rate(write("p.toml", SMALL), write("n.json", SMALL_NETWORK), {"H1.cp": 14})
    assert rating.streams[0].outlet > 51
    assert rating.streams[0].shortfall > 0


def test_rated_exchangers_and_loops_obey_their_equations():
    rating = islands.rate("hrl", BEST / "hrl.json", {"H1.supply": 155, "C2.cp": 280, "water.cp": 1000, "H3.h": 1.0})
    exchangers = [unit for unit in rating.units if unit.kind == "exchanger"]
    for unit in exchangers:
        mean = log_mean(unit.t_hot_in - unit.t_cold_out, unit.t_hot_out - unit.t_cold_in)
        assert unit.duty == pytest.approx(unit.u * unit.area * mean)
    assert sum(unit.duty for unit in exchangers if unit.hot == "water") == pytest.approx(rating.loops[0].duty)
    designed = rating.design.loops[0]
    assert rating.loops[0].pump_power == pytest.approx(designed.pump_power * (1000 / designed.cp) ** 2.8)
    assert next(unit.u for unit in exchangers if unit.hot == "H3") == 0.5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("H9.cp=1", "Choose from"),
        ("H1.suply=1", "Did you mean 'supply'"),
        ("H1.cp=-1", "greater than 0"),
        ("H1.cp", "like H1.supply=150"),
        ("H1.supply=20", "turn from hot to cold"),
    ],
)
def test_bad_changes_are_explained(cli, change, message):
    code, _, err = cli("rate", write("p.toml", SMALL), write("n.json", SMALL_NETWORK), "--set", change)
    assert code == 2
    assert message in err


@pytest.fixture
def tutorial(cli, kernels):
    cli("import", ROOT / "docs/tutorial-streams.csv", "--out", "plant.toml")
    text = Path("plant.toml").read_text("utf-8").replace("# min_approach = ?", "min_approach = 10")
    problem = islands.load(
        write("plant.toml", text.replace('# { formula = "? + ? * area^?"', '{ formula = "4000 + 600 * area^0.8"'))
    )
    return problem, searched(problem)


@pytest.mark.parametrize(
    ("change", "most"), [({"Overhead vapour.duty": 300}, 300), ({"Reactor feed.supply": 15}, 1400)]
)
def test_a_condensing_stream_gives_no_more_than_it_has(tutorial, change, most):
    units = islands.rate(*tutorial, change).units
    assert sum(unit.duty for unit in units if unit.hot == "Overhead vapour") == pytest.approx(most)


def test_warmer_cooling_water_keeps_its_flow(tutorial):
    before, after = (islands.rate(*tutorial, change).units for change in ({}, {"Cooling water.supply": 30}))
    coolers = [(old, new) for old, new in zip(before, after, strict=True) if old.kind == "cooler"]
    assert {new.t_cold_in for _, new in coolers} == {30}
    assert all(new.duty <= old.duty + 1e-6 and new.t_cold_out > 30 for old, new in coolers)
