"""Seeded plants that mix every feature, through search, check, rating and refinement."""

import json

import mixed_plants
import pytest
from long_profile import by_profile
from support import evolved, searched, write

import islands
from islands.network.check.evaluation import evaluate
from islands.network.files import network_text
from islands.problem.files.writer import problem_data
from islands.problem.schema.model import Problem
from islands.search.encoding.networks.decode import to_network
from islands.search.encoding.networks.encode import to_genome

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::islands.InputWarning")]
COUNT = by_profile(default=36, long=120)


def plant(seed, features=None):
    return islands.load(write("p.toml", mixed_plants.plant(seed, features)))


def checked_best(problem, state):
    """Every network that the kernels hold to be feasible passes the plain check, at the same cost."""
    assert not state.archive[0].faults
    for genome in (genome for genome in (*state.members, *state.archive) if not genome.faults):
        design = evaluate(problem, to_network(problem, genome))
        assert design.tac == pytest.approx(genome.cost, rel=1e-7, abs=1e-3)
        for now in design.operations:
            duties = {s.name: sum(u.duty for u in now.units if s.name in (u.hot, u.cold)) for s in now.problem.streams}
            given = sum(duties[stream.name] * (1 if stream.is_hot else -1) for stream in now.problem.streams)
            assert abs(given + now.heating + now.power - now.cooling) < 1e-6 * sum(duties.values())
    return evaluate(problem, to_network(problem, state.archive[0]))


@pytest.mark.parametrize("seed", range(COUNT))
def test_the_first_epoch_has_a_network_that_can_be_rated_and_refined(seed):
    problem = plant(seed)
    design = checked_best(problem, evolved(problem, epochs=1, effort=0.3))
    assert not islands.rate(problem, design).missed
    stream = problem.streams[seed % len(problem.streams)]
    for changes, off in (({f"{stream.name}.h": 0.2, f"{design.units[0].id}.area": 9}, ()), ({}, [stream.name])):
        assert islands.rate(problem, design, changes, off=off).running_cost is not None
    refined = islands.refine(problem, design)
    assert refined.tac <= design.tac + 1e-6
    assert [(u.id, u.hot, u.cold) for u in refined.units] == [(u.id, u.hot, u.cold) for u in design.units]


@pytest.mark.parametrize("seed", range(COUNT // 3))
def test_locks_hold_and_a_feasible_start_never_ends_dearer(seed):
    data = mixed_plants.plant_data(seed)
    design = searched(Problem(**data), epochs=1, effort=0.2)
    problem = Problem(**mixed_plants.locked(data, json.loads(network_text(design)), seed))
    start = evaluate(problem, design.network)
    state = evolved(problem, epochs=2, effort=0.2, seed=2, migrants=[to_genome(problem, start.network)])
    assert checked_best(problem, state).tac <= start.tac + 1e-6 * abs(start.tac)


@pytest.mark.parametrize("seed", range(COUNT // 3))
def test_a_worn_plant_is_improved_within_its_rules(seed):
    new = plant(seed, [name for name in mixed_plants.features_of(seed) if name != "pumps"])
    data = problem_data(islands.retrofit(new, searched(new, epochs=1, effort=0.1)))
    data["utilities"][0]["price"] *= 3
    data["retrofit"] |= {"enlarge": "annuity * (4000 + 1200 * area^0.8)", "move": "annuity * 8000"}
    data |= {"heat_pumps": mixed_plants.plant_data(seed, ["pumps"])["heat_pumps"]} if seed % 2 else {}
    problem = islands.load(write("worn.toml", mixed_plants.to_toml(mixed_plants.worn(data, seed))))
    design = checked_best(problem, evolved(problem, epochs=2, effort=0.2))
    assert design.tac <= islands.evaluate(problem).tac + 1e-6 * abs(design.tac) + 1
    assert islands.savings(design).operating_saving >= -1e-6
    islands.export(design, "work.xlsx")


def test_some_of_these_plants_use_their_pumps():
    designs = [searched(plant(seed, ["pumps", "periods", "segments"][: 1 + seed % 3]), epochs=2) for seed in range(9)]
    assert sum(bool(design.heat_pumps) for design in designs) >= 3


@pytest.mark.parametrize("seed", range(4))
def test_many_periods_are_searched_on_a_few_and_hold_in_all(seed):
    data = mixed_plants.plant_data(seed, ["periods", "co2", "utilities", "loop", "pumps"][: 2 + seed])
    others = [p for k in range(1, 6) for p in mixed_plants.plant_data(seed, ["periods"])["periods"][k % 2 :][:2]]
    data["periods"] += [period | {"name": f"q{k}", "share": k + 1} for k, period in enumerate(others)]
    problem = Problem(**data)
    assert len(checked_best(problem, evolved(problem, epochs=3, effort=0.3)).periods) > 6
