"""Refining a drawn structure gives a design, or a reason that names what is at fault, with work that fits its size."""

import functools
import json
import operator
import random
import re

import mixed_plants
import pytest
from edited_networks import adds_and_moves, plainly_works, removals, with_duties_spoilt, without_circuits
from long_profile import by_profile
from support import BEST, DATA, SMALL, SMALL_NETWORK, searched, variant, write

import islands
from islands.errors import NetworkRejected
from islands.network.check.evaluation import evaluate
from islands.network.edit import structure as edits
from islands.network.files import network_text, read_network
from islands.network.model import Network
from islands.problem.files.bundled import bundled_cases
from islands.problem.files.writer import problem_data
from islands.problem.schema.model import Problem
from islands.search.kernels.operators import anneal
from islands.search.refinement.drawn_network import refine

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::islands.InputWarning")]
FIGURES = DATA / "faults" / "figures"
LARGE = 30  # units, from which a network's edits are sampled more thinly
TRIES_EVERY_REMOVAL = by_profile(default=False, long=True)  # also in the large networks


def best_design(case):
    return islands.evaluate(case, BEST / f"{case}.json")


@functools.cache
def mixed_design(seed):
    """A quick design of a seeded plant. Of every four, the third has locks and the fourth is a worn retrofit."""
    features = mixed_plants.features_of(seed)
    if seed % 4 == 3:
        features = [name for name in features if name != "pumps"]
    data = mixed_plants.plant_data(seed, features)
    design = searched(Problem(**data), epochs=1, effort=0.15)
    if seed % 4 == 2:
        locked = mixed_plants.locked(data, json.loads(network_text(design)), seed)
        return evaluate(Problem(**locked), design.network)
    if seed % 4 == 3:
        data = problem_data(islands.retrofit(design.problem, design))
        data["utilities"][0]["price"] *= 3
        data["retrofit"] |= {"enlarge": "annuity * (4000 + 1200 * area^0.8)", "move": "annuity * 8000"}
        return searched(Problem(**mixed_plants.worn(data, seed)), epochs=1, effort=0.15)
    return design


def matches(units):
    return [(unit.id, unit.hot, unit.cold) for unit in units]


def assert_design_or_reason(problem, edit, network):
    """A design keeps the drawn units and tells of those it adds. A refusal names a culprit and is not plainly wrong."""
    try:
        design, notes = refine(problem, network)
    except NetworkRejected as rejection:
        reason = str(rejection)
    else:
        assert evaluate(problem, design.network).tac == design.tac, edit
        assert matches(design.units[: len(network.units)]) == matches(network.units), edit
        for added in design.units[len(network.units) :]:
            assert any(note.startswith(f"Added the {added.kind} {added.id} ") for note in notes), edit
        return
    assert not plainly_works(problem, network), f"{edit}: {reason}"
    culprits = [*problem.media, *(part.id for part in (*network.units, *problem.locked, *problem.installed))]
    names_one = any(re.search(rf"\b{re.escape(name)}\b", reason) for name in culprits)
    assert names_one or re.search(r"where max_\w+ allows", reason), f"{edit}: {reason}"


@pytest.mark.parametrize("case", bundled_cases())
def test_removals_from_a_bundled_network_give_a_design_or_a_reason(case):
    design = best_design(case)
    edited = list(removals(design))
    if len(edited) > LARGE and not TRIES_EVERY_REMOVAL:
        edited = random.Random(0).sample(edited, 3)
    for edit, network in edited:
        assert_design_or_reason(design.problem, edit, network)


@pytest.mark.parametrize("case", bundled_cases())
def test_adds_and_moves_in_a_bundled_network_give_a_design_or_a_reason(case):
    design = best_design(case)
    for edit, network in adds_and_moves(design, 2 if len(design.units) > LARGE else 4):
        assert_design_or_reason(design.problem, edit, network)


@pytest.mark.parametrize("seed", [0, 3, 5, 7, 10, 11, 18, 25, 27, 31, 34, 39])
def test_edits_of_a_mixed_plant_give_a_design_or_a_reason(seed):
    design = mixed_design(seed)
    edited = list(removals(design))
    random.Random(0).shuffle(edited)
    for edit, network in (*edited[:3], *adds_and_moves(design, 2)):
        assert_design_or_reason(design.problem, edit, network)


def test_a_stream_that_loses_its_heater_gets_another():
    design = best_design("aromatics-9")
    assert refine(design.problem, edits.without_unit(design.network, "E13")).design.tac < 1.2 * design.tac


def test_a_unit_can_be_added_from_a_hot_inlet_to_a_cold_outlet():
    design = best_design("10sp1")
    outlet = edits.Place(medium="C2", after=design.network.paths["C2"][-1])
    network = edits.with_unit(design.problem, design.network, edits.Place(medium="H1"), outlet)
    assert matches(refine(design.problem, network).design.units)[: len(network.units)] == matches(network.units)


@pytest.mark.parametrize("case", ["brewery", "ciric-heat-pump", "hrl", "site-3"])
def test_heaters_and_coolers_take_over_from_pumps_and_loops_that_are_struck_out(case):
    design = best_design(case)
    network = without_circuits(design.network)
    assert len(network.units) < len(design.units)
    refined = refine(design.problem, network).design
    assert (refined.heat_pumps, refined.loops) == ((), ())
    assert refined.tac > design.tac


def test_half_a_heat_pump_is_refused_by_name():
    design = best_design("column")
    with pytest.raises(NetworkRejected, match=r"HP2 gives heat in E5, but has no unit to take it up\."):
        refine(design.problem, edits.without_unit(design.network, "E1"))


def test_taking_out_a_fixed_unit_is_refused_by_name():
    design = best_design("preheat-train")
    with pytest.raises(NetworkRejected, match="F-101 is fixed between furnace and desalted"):
        refine(design.problem, edits.without_unit(design.network, "F-101"))


def test_a_stream_gets_as_many_heaters_as_max_area_makes_it_need():
    # One heater for C1's 800 kW would have 13.9 m², and one cooler for H1's 1,000 kW 26.2 m².
    problem = variant(islands.load(write("p.toml", SMALL)), limits={"max_area": 10})
    design = refine(problem, Network(units=(), paths={})).design
    assert sorted(unit.kind for unit in design.units) == ["cooler"] * 3 + ["heater"] * 2


def test_a_stream_that_no_utility_can_serve_is_named():
    problem = islands.load(write("p.toml", SMALL + 'forbidden = [{ hot = "HU", cold = "C1" }]'))
    with pytest.raises(NetworkRejected, match="C1 cannot reach its target with its units, by 800 kW"):
        refine(problem, edits.without_unit(Network(**SMALL_NETWORK), "E1"))


@pytest.mark.parametrize("name", ["refine-approach", "refine-pump"])
def test_a_structure_that_works_is_not_refused_by_a_hair(name):
    problem = islands.load(FIGURES / f"{name}.toml")
    network = read_network(FIGURES / f"{name}.json", needs_duties=False)
    design = refine(problem, network).design
    assert matches(design.units) == matches(network.units)
    assert design.tac <= islands.evaluate(problem, FIGURES / f"{name}-feasible.json").tac * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_network_that_works_is_found_again_from_spoilt_duties_and_never_gets_dearer(seed):
    design = mixed_design(seed)
    assert refine(design.problem, design.network).design.tac <= design.tac
    refined = refine(design.problem, with_duties_spoilt(design.network, seed % 2)).design
    assert matches(refined.units) == matches(design.units)


def fouled_plant(units):
    """Return a retrofit problem and its plant as built: one web of three exchangers and a utility on each stream."""
    chance, pairs = random.Random(1), units // 5
    paths = {f"{side}{k}": [] for side in "HC" for k in range(pairs)}
    built, streams = [], []
    for _ in range(3):
        partners = list(range(pairs))
        chance.shuffle(partners)
        for hot, cold in enumerate(partners):
            built.append(
                {"id": f"E{len(built) + 1}", "hot": f"H{hot}", "cold": f"C{cold}", "duty": chance.uniform(300, 700)}
            )
    for name, path in paths.items():
        own = [unit for unit in built if name in (unit["hot"], unit["cold"])]
        chance.shuffle(own)
        cp, is_hot = chance.randint(20, 60), name.startswith("H")
        supply = chance.randint(260, 335) if is_hot else chance.randint(40, 60)
        ends = {"hot": name, "cold": "water"} if is_hot else {"hot": "steam", "cold": name}
        own.append({"id": f"U{name}", **ends, "duty": cp * chance.uniform(25, 45)})
        built.append(own[-1])
        path += [unit["id"] for unit in own]
        # The last bit of a target decides in which of many local optima, up to 3% apart, this plant ends. The rounding
        # of `sum` is not the same in all versions of Python, so the duties are added one by one.
        change = functools.reduce(operator.add, (unit["duty"] for unit in own)) / cp
        streams.append(
            {"name": name, "supply": supply, "target": supply + (-change if is_hot else change), "cp": cp, "h": 1}
        )
    data = {
        "min_approach": 5,
        "finance": {"interest": 0.1, "years": 10},
        "streams": streams,
        "utilities": [
            {"name": "steam", "kind": "hot", "supply": 400, "target": 380, "h": 1, "price": 200},
            {"name": "water", "kind": "cold", "supply": 20, "target": 30, "h": 1, "price": 15},
        ],
        "costs": [{"formula": "annuity * (9000 + 800 * area^0.8)"}],
        "retrofit": {
            "units": [unit | {"cleanliness": chance.choice([0.5, 0.7, 0.9, 1])} for unit in built],
            "paths": paths,
            "enlarge": "annuity * (4000 + 1200 * area^0.8)",
            "clean": "500 + 20 * area",
        },
    }
    return Problem(**data), Network(units=built, paths=paths)


def test_the_work_on_a_retrofit_grows_about_in_proportion_to_its_units(monkeypatch):
    newton, spent = anneal.refine, []

    def counted(work, lines):
        before = int(work.state["work"][0])
        newton(work, lines)
        spent[-1] += int(work.state["work"][0]) - before

    monkeypatch.setattr(anneal, "refine", counted)
    costs = {}
    for units in (100, 200):
        spent.append(0)
        costs[units] = refine(*fouled_plant(units)).design.tac
    # To solve the whole plant for each trial of each unit takes over ten times the work for twice the units.
    assert spent[1] < 3.2 * spent[0]
    assert costs[100] < 74_982  # which is what that reaches
