"""A loop with so many units that most are folded away while the rest are searched."""

import random

import pytest
from support import evolved, variant

import islands
from islands.network.check.evaluation import evaluate
from islands.problem.files.writer import problem_data
from islands.search.encoding.networks.decode import to_network
from islands.search.encoding.problems.model import build_models
from islands.search.evolution.island import Evolver
from islands.search.kernels.operators import anneal
from islands.search.kernels.operators.folding import CROWDED
from islands.search.state import IslandState
from islands.search.workspace import Workspace

pytestmark = pytest.mark.usefixtures("kernels")

HRL = problem_data(islands.load("hrl-16x16"))
FEATURES = {
    "plain": {},
    "approach": {"min_approach": 9},
    "sizes": {"limits": {"max_area": 900, "min_duty": 800}},
    "overshoot": {"limits": {"max_overshoot": 0, "utilities_at_ends": True}},
    "required": {"limits": {"required": [{"hot": "water", "cold": "C1*", "min_duty": 20_000}]}},
    "range": {"loops": [HRL["loops"][0] | {"temperature_range": [62, 112]}]},
    "formula": {"costs": [{"formula": "2000 + 90 * area^0.9 + 3 * cp_min"}, *HRL["costs"][1:]]},
    "direct matches": {"forbidden": [{"hot": "H[1-7]*", "cold": "plant2"}]},
}


def crowded_problem(seed=1, **changes):
    """Each stream of hrl-16x16 three times, a little changed. Every seventh has a corner."""
    chance, streams = random.Random(seed), []
    for k, stream in enumerate(HRL["streams"] * 3):
        shift, cp = chance.uniform(-4, 4), stream["cp"] * chance.uniform(0.7, 1.3)
        supply, target = stream["supply"] + shift, stream["target"] + shift
        segments = [{"target": (supply + target) / 2, "cp": 1.3 * cp}, {"target": target, "cp": cp}]
        shape = {"target": target, "cp": cp} if k % 7 else {"segments": segments}
        names = {"name": f"{stream['name'][0]}{k + 1}", "plant": stream["plant"]}
        streams.append(names | {"supply": supply, "h": stream["h"]} | shape)
    return variant("hrl-16x16", streams=streams, **changes)


def units_on_loop(design):
    return sum("water" in (unit.hot, unit.cold) for unit in design.units)


@pytest.mark.parametrize(("seed", "feature"), list(enumerate(FEATURES)))
def test_a_folded_search_gains_and_keeps_every_rule_at_the_true_cost(seed, feature):
    problem = crowded_problem(seed, **FEATURES[feature])
    evolver = Evolver(problem, "full", 0.1)
    first = state = evolver.evolve(IslandState.fresh(seed, 0))
    for _ in range(7):
        state = evolver.evolve(state)
    assert state.archive[0].beats(first.archive[0], 1e-4)
    for genome in (state.archive[0], *state.members):
        design = evaluate(problem, to_network(problem, genome))
        assert design.tac == pytest.approx(genome.cost, rel=1e-9)
        assert design.worst_balance < 1e-7
        assert units_on_loop(design) >= CROWDED


def test_folding_and_unfolding_change_nothing():
    problem = crowded_problem()
    before, space = evolved(problem, epochs=2).archive[0], Workspace(build_models(problem))
    for seed in range(20):
        space.reset(seed)
        space.load(before)
        space.state["work"] = 0
        anneal.anneal(space.work, False, 1, 1, 1.0, 1.0, 0.0, 0.0)  # the fold uses up the work before the first move
        after = space.save()
        assert space.work.lumps["cost"].any()
        assert space.candidates == 0
        assert (after.signature, after.faults) == (before.signature, 0)
        assert after.cost == pytest.approx(before.cost, rel=1e-12)


def test_a_folded_epoch_never_depends_on_what_its_worker_did_before():
    problem = crowded_problem()
    used, states = Evolver(problem, "full", 0.03), [IslandState.fresh(seed, 0) for seed in range(2)]
    for turn in range(12):
        state, migrants = states[turn % 2], states[turn % 2 - 1].members[: turn // 2 % 2]
        states[turn % 2] = used.evolve(state, migrants)
        assert states[turn % 2] == Evolver(problem, "full", 0.03).evolve(state, migrants)
