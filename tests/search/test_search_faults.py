"""Problems on which a search could miss a good network, or propose one that nobody asked for."""

import json
from pathlib import Path

import pytest
from support import DATA, SMALL, searched, variant, write

import islands
from islands.network.check.doubts import design_warnings
from islands.network.check.evaluation import evaluate
from islands.network.edit.verdicts import steered
from islands.network.files import read_network
from islands.problem.files.writer import problem_data, toml_text
from islands.search.encoding.networks.encode import to_genome

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::islands.InputWarning")]

FIGURES = DATA / "faults" / "figures"
SEEDS = (0, 1, 2)


def solved(name, **options):
    return islands.solve(FIGURES / f"{name}.toml", workers=1, in_process=True, out="r", **options).best


LAKE = {"name": "lake", "kind": "hot", "supply": 9, "target": 9, "h": 2, "price": 0}
BOILER = {"name": "boiler", "kind": "hot", "supply": 140, "target": 140, "h": 4, "price": 550}
AIR = {"name": "air", "kind": "cold", "supply": 15, "target": 20, "h": 2, "price": 0}
BRINE = {"name": "brine", "kind": "cold", "supply": -15, "target": -10, "h": 2, "price": 400}
DISTRICT = {"name": "district", "kind": "cold", "supply": 95, "target": 100, "h": 2, "price": -400, "max_duty": 900}


def pump_cost(heat, evaporating, condensing):
    """The yearly cost of the machine and the power of the pump in pump-free-area.toml."""
    cop = 0.5 * (condensing + 273.15) / (condensing - evaporating)
    return 30 * heat + 700 * heat / cop


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pump_draws_on_a_lake_where_exchangers_cost_nothing(seed):
    assert solved("pump-free-area", epochs=4, seed=seed).tac == pytest.approx(pump_cost(800, 4, 71), rel=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("changes", "most"),
    [
        pytest.param({"costs": [{"formula": "area"}]}, pump_cost(800, 4, 71) + 260, id="cheap exchangers"),
        pytest.param({"utilities": [LAKE | {"price": 0.01}, BOILER]}, pump_cost(800, 4, 71) + 5, id="cheap lake"),
        pytest.param({"utilities": [LAKE]}, pump_cost(800, 4, 71), id="no boiler"),
        pytest.param(
            {"utilities": [LAKE, BOILER, BOILER | {"name": "waste", "price": 0, "max_duty": 100}]},
            pump_cost(700, 4, 71),
            id="a little free heat",
        ),
        pytest.param(
            {"utilities": [LAKE, BOILER | {"price": 0, "co2": 2}], "limits": {"max_co2": 100}},
            pump_cost(750, 4, 71),
            id="a free boiler under a cap on CO2",
        ),
        pytest.param(
            {"streams": [{"name": "store", "kind": "hot", "supply": 2, "target": 2, "duty": 500, "h": 2}]}
            | {"utilities": [AIR, BRINE]},
            99_411,
            id="cooling",
        ),
        pytest.param(
            {"streams": [{"name": "waste", "supply": 90, "target": 70, "cp": 50, "h": 2}]}
            | {"utilities": [AIR, DISTRICT]},
            -217_389,
            id="heat for sale",
        ),
    ],
)
def test_a_free_utility_does_not_hide_what_streams_cost(changes, most, seed):
    problem = variant(islands.load(FIGURES / "pump-free-area.toml"), **changes)
    assert searched(problem, seed=seed).tac <= most + 0.5


def in_shells(formula, **changes):
    """Two streams whose temperatures overlap so far that their exchanger needs several 1-2 shells."""
    costs = [{"formula": "1000 + 100 * area"}, {"unit": "exchanger", "type": "1-2", "formula": formula}]
    return variant(islands.load(write("small.toml", SMALL)), costs=costs, **changes)


def with_shells(design, unit_id, shells):
    units = [u.model_copy(update={"shells": shells}) if u.id == unit_id else u for u in design.network.units]
    return design.network.model_copy(update={"units": tuple(units)})


def assert_every_last_shell_gains(design):
    """With one shell fewer, each new unit either cannot work or costs at least 0.4% more."""
    new = [unit for unit in design.units if (unit.shells or 1) > 1 and unit.installed_area is None]
    assert new
    for unit in new:
        assert unit.shells <= 20
        try:
            fewer = evaluate(design.problem, with_shells(design, unit.id, unit.shells - 1))
        except islands.NetworkRejected:
            continue
        assert fewer.tac - design.tac >= 0.004 * unit.cost


@pytest.mark.parametrize("seed", SEEDS)
def test_free_shells_are_added_only_for_a_real_gain_and_the_formula_is_named(seed, cli):
    options = ("--workers=1", "--epochs=4", "--effort=0.3", f"--seed={seed}", "--out=r")
    code, _, notes = cli("run", FIGURES / "free-shells.toml", *options)
    assert code == 0
    for text in (notes, Path("r/report.html").read_text(encoding="utf-8")):
        assert "costs entry 1: its formula charges nothing" in " ".join(text.split())
    assert_every_last_shell_gains(islands.evaluate("r/problem.toml", "r/best.json"))


@pytest.mark.parametrize("formula", ["1000 + 100 * area", "1000 + 100 * area + 0.01 * shells", "1000", "0"])
def test_search_and_refine_spare_shells_whatever_the_formula_leaves_out(formula):
    problem = in_shells(formula)
    drawn = {"units": [{"id": "E1", "hot": "H1", "cold": "C1"}], "paths": {"H1": ["E1"], "C1": ["E1"]}}
    for design in (*(searched(problem, seed=seed) for seed in SEEDS), islands.refine(problem, drawn)):
        assert_every_last_shell_gains(design)
        assert design.heating == pytest.approx(0, abs=1e-3)
        (warning,) = design_warnings(design)
        assert warning.startswith("costs entry 2: its formula charges nothing")


def test_refine_takes_needless_shells_off_a_network_that_works():
    problem = in_shells("1000 + 100 * area")
    design = searched(problem)
    lavish = evaluate(problem, with_shells(design, "E1", 1000))
    assert lavish.tac < design.tac
    assert_every_last_shell_gains(islands.refine(problem, lavish))


def test_a_unit_of_locked_area_gets_no_needless_shells():
    lock = {"id": "E1", "hot": "H1", "cold": "C1", "area": 45}
    design = searched(in_shells("1000 + 100 * area", locked=[lock]))
    assert 1 < design.units[0].shells <= 20


@pytest.mark.parametrize("formula", ["300 * shells + 100 * area", "1000 + shells * 200 * (area / shells)^0.8"])
def test_a_formula_that_charges_for_shells_gets_no_warning(formula):
    design = searched(in_shells(formula))
    assert design.units[0].shells > 1
    assert design_warnings(design) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_kept_evaporator_gets_another_condenser(seed):
    start = FIGURES / "keep-pump.json"
    design = solved("keep-pump", start_from=start, keep=["N1"], drop=["N2"], epochs=4, effort=0.3, seed=seed)
    known = islands.evaluate(design.problem, FIGURES / "keep-pump-feasible.json")
    assert design.tac <= known.tac * (1 + 1e-6)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("is_warm", [True, False])
@pytest.mark.parametrize(("keep", "drop"), [(["N1"], ["N2"]), (["N2"], ["N1"]), (["N2"], []), (["N1", "N2"], [])])
def test_locks_on_either_side_of_a_pump_are_met_with_or_without_a_start(keep, drop, is_warm, seed):
    problem, start = steered(
        islands.load(FIGURES / "keep-pump.toml"), read_network(FIGURES / "keep-pump.json"), keep, drop, ()
    )
    design = searched(problem, seed=seed, migrants=[to_genome(problem, start)] if is_warm else ())
    assert set(keep) <= {unit.id for unit in design.units}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("match", [{"hot": "H1", "cold": "oil"}, {"hot": "oil", "cold": "C1"}])
def test_a_lock_on_one_side_of_a_loop_gets_a_unit_on_the_other_in_a_plant_that_may_change_little(match, seed):
    units = [
        {"id": "E1", "hot": "H1", "cold": "CU", "duty": 1000},
        {"id": "E2", "hot": "HU", "cold": "C1", "duty": 800},
    ]
    problem = variant(
        islands.load(write("small.toml", SMALL)),
        loops=[{"name": "oil", "h": 1, "cost": "500 + 40 * cp"}],
        locked=[{"id": "L1", "duty": 400, **match}],
        retrofit={"units": units, "paths": {"H1": ["E1"], "C1": ["E2"]}},
        limits={"max_changes": 2},
    )
    design = searched(problem, seed=seed, epochs=1)
    assert [unit.duty for unit in design.units if "oil" in (unit.hot, unit.cold)] == pytest.approx([400, 400])


def ids_in(file):
    return {unit["id"] for unit in json.loads(Path(file).read_text())["units"]}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("dropped", ["E2", "E6", "E10"])
def test_a_dropped_installed_unit_stays_out_also_after_resuming(dropped, seed):
    """Other units share the matches of E2 and E6. That of E10 is forbidden, but the unit could serve another stream."""
    start = FIGURES / "drop-returns.json"
    solved("drop-returns", start_from=start, keep=["E1"], drop=[dropped], effort=0.05, epochs=2, seed=seed)
    assert dropped not in ids_in("r/best.json")
    assert [unit.id for unit in islands.load("r/problem.toml").installed if unit.take_out] == [dropped]
    design = islands.resume("r", epochs=4, in_process=True).best
    assert ("remove", dropped) in [(change.kind, change.unit) for change in design.changes]
    for file in (Path("r/best.json"), *Path("r/alternatives").glob("*.json")):
        assert dropped not in ids_in(file)


def plant_without(unit_id, **changes):
    data = problem_data(islands.load(FIGURES / "drop-returns.toml")) | changes
    for unit in data["retrofit"]["units"]:
        if unit["id"] == unit_id:
            unit["take_out"] = True
    return write("p.toml", toml_text(data))


def test_a_network_with_a_unit_that_has_to_go_is_rejected_and_repaired_as_a_start():
    problem, network = plant_without("E2"), FIGURES / "drop-returns.json"
    for command in (islands.evaluate, islands.refine):
        with pytest.raises(islands.NetworkRejected, match="E2 has take_out = true"):
            command(problem, network)
    assert design_warnings(islands.evaluate(problem)) == []
    islands.solve(problem, start_from=network, workers=1, in_process=True, effort=0.05, epochs=1, out="r")
    assert "E2" not in ids_in("r/best.json")


@pytest.mark.parametrize(
    ("unit_id", "changes", "message"),
    [
        ("E3", {}, r"\(E3\): it has both fixed and take_out"),
        ("E9", {}, r"locked entry 1 \(E9\): E9 has take_out = true"),
        ("E2", {"limits": {"max_changes": 0}}, r"taken out \(E2\) is a change, and limits, max_changes allows 0"),
    ],
)
def test_take_out_against_another_rule_is_refused(unit_id, changes, message):
    with pytest.raises(islands.InputError, match=message):
        islands.load(plant_without(unit_id, **changes))


def test_only_a_problem_with_take_out_needs_format_4():
    assert problem_data(islands.load(FIGURES / "drop-returns.toml"))["format"] == 3
    assert problem_data(islands.load(plant_without("E2")))["format"] == 4
