"""What one island finds with a fixed amount of work."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from long_profile import by_profile
from support import BEST, DATA, SMALL, evolved, final_state, generated_problem, searched, variant, write

import islands
from islands.network.check.evaluation import evaluate
from islands.network.files import read_network
from islands.problem.files.writer import problem_data
from islands.problem.schema.paths import Split, all_steps
from islands.search.encoding.networks.decode import to_network
from islands.search.encoding.networks.encode import to_genome
from islands.search.encoding.problems.model import build_models
from islands.search.evolution import partition, population
from islands.search.evolution.breeder import Breeder
from islands.search.evolution.construction import constructed_network
from islands.search.evolution.island import Evolver
from islands.search.evolution.strategy import SLICES, Strategy, has_converged, milestones_around
from islands.search.methods import METHODS
from islands.search.state import Cooling, IslandState
from islands.search.workspace import Workspace

pytestmark = pytest.mark.usefixtures("kernels")


@pytest.mark.parametrize(
    ("case", "published"), [("10sp1", 42_963), ("10sp1-f2", 43_321), ("10sp1-piping", 68_476), ("hrl", 1_540_000)]
)
def test_the_papers_examples_are_beaten(case, published):
    assert searched(islands.load(case), epochs=5, effort=1).tac <= published


@pytest.mark.parametrize("method", ["paper", "annealing"])
def test_the_other_methods_search_too(method):
    assert searched(islands.load("10sp1"), epochs=6, effort=0.5, method=method).tac < 44_500


def test_an_epoch_is_a_pure_function():
    problem = islands.load("luo-20")
    state, used = evolved(problem, epochs=2), Evolver(problem, effort=0.1)
    used.evolve(IslandState.fresh(9, 9))
    assert used.evolve(state) == Evolver(problem, effort=0.1).evolve(state)


@pytest.mark.parametrize("case", ["yee-grossmann-4", "lo-utilities"])
def test_a_binding_approach_is_met_exactly(case):
    design = searched(islands.load(case))
    assert design.smallest_approach == pytest.approx(design.problem.min_approach, abs=2e-7)


def test_results_are_tidy():
    design = searched(islands.load("hrl"), epochs=5, effort=0.5)
    splits = [step for path in design.network.paths.values() for step in all_steps(path) if isinstance(step, Split)]
    utilities = [(unit.hot, unit.cold) for unit in design.units if unit.kind != "exchanger"]
    assert min(unit.duty for unit in design.units) > 10
    assert min(branch.fraction for split in splits for branch in split.split) > 0.01
    assert len(utilities) == len(set(utilities))


def test_without_splits_the_best_published_network_is_reached():
    design = searched(variant("10sp1-f2", limits={"max_branches": 1}), epochs=8, effort=1)
    assert design.network.splits == 0
    assert design.tac <= 43_411


def test_five_stages_reach_the_papers_result():
    design = searched(variant("10sp1", stages=5), epochs=8, effort=1)
    assert design.tac <= 42_963.5
    assert all(1 <= unit.stage <= 5 for unit in design.units if unit.kind == "exchanger")


def test_rules_can_select_a_stage():
    costs = [{"formula": "140 * area^0.6"}, {"stage": 3, "formula": "1e6"}]
    design = searched(variant("10sp1", stages=4, costs=costs, forbidden=[{"stage": 1}]))
    assert {unit.stage for unit in design.units} == {None, 2, 4}


def test_limits_that_bind_are_met_exactly():
    small = islands.load(write("p.toml", SMALL))
    capped = searched(variant(small, limits={"max_area": 30}, costs=[{"formula": "1000 + 300 * area^0.6"}]))
    assert max(unit.area for unit in capped.units) == pytest.approx(30)
    required = searched(variant(small, limits={"required": [{"hot": "HU", "min_duty": 123}]}))
    assert required.heating == pytest.approx(123)
    floored = searched(variant(small, limits={"min_duty": 300}))
    assert min(unit.duty for unit in floored.units) == pytest.approx(300)


def test_a_small_max_area_is_met_by_many_units():
    design = searched(variant("aromatics-9", limits={"max_area": 500}), epochs=12, effort=1)
    assert len(design.units) > 30
    assert design.tac < 3.1e6


def test_a_target_range_saves_a_cooler_and_no_utility_is_needed():
    data = problem_data(islands.load(write("p.toml", SMALL)))
    data["streams"][0]["target"] = [50, 90]
    design = searched(variant("10sp1", **data | {"utilities": []}))
    assert (len(design.units), design.outlets["H1"]) == (1, pytest.approx(70))


def test_a_site_keeps_the_loop_that_pays_and_drops_the_other():
    design = searched(islands.load("site-3"), epochs=6, effort=0.5)
    plants = {name: medium.labels[-1] for name, medium in design.problem.media.items()}
    assert [loop.name for loop in design.loops] == ["short-loop"]
    assert all(plants[u.hot] == plants[u.cold] or "short-loop" in (u.hot, u.cold) for u in design.units)


def test_allowing_more_matches_ends_cheaper():
    freer = variant("hrl", forbidden=[{"hot": "plant1", "cold": "C[2-7]"}])
    assert searched(freer, epochs=5, effort=0.5).tac < islands.evaluate("hrl", BEST / "hrl.json").tac


def test_a_formula_is_not_followed_into_negative_costs():
    design = searched(variant("10sp1", costs=[{"formula": "300 * ln(area)"}]))
    assert min(unit.cost for unit in design.units) >= 0


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"min_approach": 25},
        {"stages": 3},
        {"limits": {"max_branches": 1, "utilities_at_ends": True}},
        {"forbidden": [{"hot": "H4", "cold": "C3"}]},
    ],
)
def test_a_start_is_repaired_for_a_changed_problem(changes):
    streams = problem_data(islands.load("aromatics-9"))["streams"]
    streams[0] |= {"cp": 120}
    streams[5] |= {"name": "renamed"}
    problem = variant("aromatics-9", streams=streams, **changes)
    start = to_genome(problem, read_network(DATA / "networks/aromatics-9.json"))
    assert searched(problem, epochs=3, migrants=[start]).tac < 3.6e6


@pytest.mark.parametrize("seed", range(12))
def test_a_feasible_start_survives_the_way_into_the_search(seed):
    problem = generated_problem(seed, limits=seed % 3 == 0)
    design = searched(problem, effort=0.05)
    state = evolved(problem, epochs=1, effort=1e-4, seed=7, migrants=[to_genome(problem, design.network)])
    assert state.archive[0].cost <= design.tac * (1 + 1e-7)


@pytest.mark.parametrize("batch", range(by_profile(default=1, long=3)))
def test_a_site_adds_up_the_gains_of_its_islands(monkeypatch, batch):
    problem = islands.load("site-160")
    common = evolved(problem, epochs=16, effort=0.01)
    seeds = range(4 * batch, 4 * batch + 4)
    ours, *others = (Evolver(problem, "full", 0.05).evolve(replace(common, random=seed)) for seed in seeds)
    # Even a few moves can be lucky, and the gain has to come from the migrants.
    monkeypatch.setattr(Breeder, "annealed", lambda breeder, genome, *_: genome)
    idle = Evolver(problem, "full", 1e-4)
    merged = idle.evolve(ours, [other.members[0] for other in others])
    assert all(merged.archive[0].beats(idle.evolve(alone).archive[0], 1e-6) for alone in (ours, *others))
    assert merged.accepted_migrants >= 1
    assert evaluate(problem, to_network(problem, merged.archive[0])).tac == pytest.approx(merged.archive[0].cost)


@pytest.mark.parametrize("case", ["refinery-64", "phase-change", "crude", "aromatics-9"])
def test_the_constructed_network_is_feasible(case):
    problem = islands.load(case)
    assert evaluate(problem, constructed_network(problem)).worst_balance < 1e-6


@pytest.mark.parametrize("case", ["site-160", "crude-retrofit", "hrl-seasons"])
def test_an_epoch_never_depends_on_what_its_worker_did_before(kernels, case):
    problem = islands.load(case)
    used, states = Evolver(problem, "full", 0.03), [evolved(problem, epochs=0, seed=seed) for seed in range(3)]
    for turn in range(by_profile(default=24, long=75)):
        state, migrants = states[turn % 3], states[turn % 3 - 1].members[: turn // 3 % 2]
        states[turn % 3] = used.evolve(state, migrants)
        assert states[turn % 3] == Evolver(problem, "full", 0.03).evolve(state, migrants)


def test_no_step_in_size_changes_the_strategy_much():
    strategies = [Strategy(METHODS["full"], lines) for lines in range(2, 1000)]
    assert (strategies[0].hot_cooling(0).slices, strategies[-1].hot_cooling(0).slices) == (0, 12 * SLICES)
    assert max(after.long_cooling_weight - before.long_cooling_weight for before, after in pairwise(strategies)) < 0.1
    assert min(strategy.population(0) for strategy in strategies) >= 4


@pytest.mark.parametrize("case", ["10sp1", "site-160"])
def test_every_size_has_a_population_that_admits_children_and_rests_at_milestones(case):
    evolver, states = (
        Evolver(islands.load(case), "full", 0.02),
        [IslandState.fresh(1, 0)],
    )
    for _ in range(48):
        states.append(evolver.evolve(states[-1]))
    assert max(len(state.members) for state in states) >= 4
    assert sum(state.kept[0] for state in states) > 0
    assert all(kept <= tried for state in states for kept, tried in zip(state.kept, state.tried, strict=True))
    assert all(state.child is None for state in states if milestones_around(state.epoch)[0] == state.epoch)
    assert not any(has_converged(state) for state in states if state.child)


def test_moves_towards_a_mate_bring_a_dense_network_nearer_to_it():
    problem = islands.load("dear-energy-40")
    breeder = Breeder(Workspace(build_models(problem)), np.random.default_rng(1))
    mate = breeder.repaired(to_genome(problem, read_network(BEST / "dear-energy-40.json")))
    for seed in range(3):
        parent = evolved(problem, epochs=2, seed=seed).archive[0]
        alone, crossed = (
            breeder.annealed(parent, Cooling(0.2, 0.05, 1, mate_share=s), 10**8, mate) for s in (0.0, 0.6)
        )
        assert population.distance(crossed, mate) < population.distance(alone, mate)
        assert evaluate(problem, to_network(problem, crossed)).worst_balance < 1e-7


def test_idle_streams_leave_the_strategy_as_it_is():
    data = problem_data(islands.load("luo-20"))
    idle = [{"name": f"idle{k}", "supply": 90, "target": 60, "cp": 5, "h": 1} for k in range(24)]
    cold = [stream.name for stream in islands.load("luo-20").streams if not stream.is_hot]
    padded = variant("luo-20", streams=[*data["streams"], *idle], forbidden=[{"hot": "idle*", "cold": cold}])
    assert Evolver(padded)._strategy == Evolver(islands.load("luo-20"))._strategy


def test_the_fallback_keeps_a_cap_on_co2():
    assert (
        searched(islands.load(DATA / "faults/search/no-network.toml"), epochs=1, effort=1).co2
        <= islands.load(DATA / "faults/search/no-network.toml").limits.max_co2 + 1e-3
    )


def test_recombined_parts_keep_a_utilitys_capacity(monkeypatch):
    problem, loads = islands.load(DATA / "faults/search/pool-capacity.toml"), []
    recombine, waste = partition.recombine, len(problem.streams) + 2

    def watched(space, networks):
        carried, improves = recombine(space, networks)
        units = space.save().units
        loads.extend([units["duty"][units["hot"] == waste].sum()] * improves)
        return carried, improves

    monkeypatch.setattr(partition, "recombine", watched)
    for seed in range(6):
        evolved(problem, epochs=6, effort=0.02, seed=seed)
    assert loads
    assert max(loads) <= 500.01


def test_the_cheapest_cover_is_found():
    masks, extra = {0: 0b0011, 1: 0b1100, 2: 0b0110, 3: 0b1001, 4: 0b1111}, [0.0, 5.0, 1.0, 1.0, 3.0]
    assert sorted(partition._beam_search(masks, extra, 4, 9.0)) == [2, 3]
    assert partition._beam_search(masks, extra, 4, 2.0) == []


def test_a_warm_start_gets_a_fair_try_before_the_run_ends():
    files = [DATA / f"faults/search/start-from-40.{kind}" for kind in ("toml", "json")]
    result = islands.solve(files[0], start_from=files[1], workers=10, effort=0.05, in_process=True, out="r")
    assert all(map(has_converged, final_state("r")[0].islands))
    assert result.tac < islands.evaluate(*files).tac


def test_annealing_alone_grafts_nothing(monkeypatch):
    monkeypatch.delattr(Breeder, "grafted")
    assert islands.solve("luo-20", method="annealing", workers=2, epochs=18, effort=0.01, in_process=True).epochs == 18


def test_a_team_stopped_in_a_cooling_ends_as_if_undisturbed():
    options = {"workers": 3, "effort": 0.01, "seed": 1, "in_process": True}
    islands.solve("refinery-64", epochs=19, out="whole", **options)
    islands.solve("refinery-64", epochs=10, out="stopped", **options)
    islands.resume("stopped", epochs=19, in_process=True)
    assert final_state("stopped") == final_state("whole")
