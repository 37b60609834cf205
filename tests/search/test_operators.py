"""The paper's operators, one by one."""

import math
from collections import Counter

import numpy as np
import pytest
from support import BEST, SMALL, design_of, evolved, generated_problem, variant, write

import islands
from islands.network.check.evaluation import evaluate
from islands.network.model import Network
from islands.network.sizing import log_mean
from islands.search.encoding.genome import Genome
from islands.search.encoding.networks.decode import to_network
from islands.search.encoding.networks.encode import to_genome
from islands.search.encoding.problems.model import build_models
from islands.search.evolution import partition, population
from islands.search.kernels.operators import anneal, genetics, hardware, repair, seeding
from islands.search.kernels.structure.genes import UNIT_GENE
from islands.search.workspace import Workspace

pytestmark = pytest.mark.usefixtures("kernels")


def workspace(problem, network=None, seed=1):
    space = Workspace(build_models(problem))
    space.reset(seed)
    if network:
        space.load(to_genome(problem, network))
    return space


def genome(cost, *matches):
    units = np.array([(hot, 99, 0, 1.0, 1, -1, 0, 0, 0) for hot in matches], UNIT_GENE)
    return Genome(0, cost, hash(matches), b"", units.tobytes(), b"")


def alive(space):
    return np.flatnonzero(space.work.net.units["alive"])


def test_fitness_is_equation_13_made_safe():
    assert population.fitness([100, 200, 300]) == pytest.approx([2, 1, 2 / 3])
    assert population.fitness([100, 100, 100, 100, 100, 5000])[-1] > 0
    assert population.fitness([100] * 30 + [110]) == pytest.approx([2] * 30 + [population.LEAST_FITNESS])
    assert population.fitness([7, 7]) == [1, 1]


def test_roulette_draws_in_proportion_to_fitness():
    members, random = [genome(100, 1), genome(200, 2), genome(300, 3)], np.random.default_rng(0)
    pairs = [population.roulette(members, random) for _ in range(4000)]
    counts = Counter(first for first, _ in pairs)
    assert [counts[member] / 4000 for member in members] == pytest.approx([6 / 11, 3 / 11, 2 / 11], abs=0.025)
    assert all(first != second for first, second in pairs)


def test_structural_control_keeps_near_copies_from_crowding_out_others():
    best, other = genome(10, 1, 2, 3), genome(30, 7, 8, 9)
    members = [best, other]
    assert not population.admit(members, genome(11, 1, 2, 4), size=2)
    assert population.admit(members, better := genome(9, 1, 2, 4), size=2)
    assert members == [better, other]
    assert population.admit(members, stranger := genome(20, 4, 5, 6), size=2)
    assert members == [better, stranger]


@pytest.mark.parametrize("case", ["aromatics-9", "hrl", "site-3"])
def test_ua_genes_decode_to_the_design_they_came_from(case):
    design = islands.evaluate(case, BEST / f"{case}.json")
    space = workspace(design.problem, design.network)
    space.load_mate(to_genome(design.problem, design.network))
    genetics.express_genes(space.work)
    assert space.work.net.loads["ua"][: len(design.units)] == pytest.approx([u.u * u.area for u in design.units])
    genetics.cross_parameters(space.work)  # with itself, which only opens the lines
    exchangers = [k for k, unit in enumerate(design.units) if unit.kind == "exchanger"]
    space.work.net.loads["duty"][exchangers] *= 0.5
    hardware.solve_temperatures(space.work)
    assert space.work.net.loads["duty"][exchangers] == pytest.approx([design.units[k].duty for k in exchangers])


@pytest.mark.parametrize("seed", range(12))
def test_any_genes_decode_to_normalised_flows_and_the_counterflow_equation(seed):
    problem, random = generated_problem(seed), np.random.default_rng(seed)
    space = workspace(problem)
    space.load_mate(evolved(problem, epochs=2).archive[0])
    genetics.express_genes(space.work)
    genetics.cross_parameters(space.work)
    net = space.work.net
    net.loads["ua"] *= random.uniform(0.3, 1.3, len(net.units))
    net.flows["share"] *= random.uniform(0.5, 3, len(net.nodes))
    hardware.solve_temperatures(space.work)
    for line in range(space.model.lines):
        own = np.arange(space.work.model.sides["root"][line] + 1, net.lines["stop"][line])
        branches = own[net.nodes["depth"][own] % 2 == 0]
        splits = net.nodes["parent"][branches]
        assert all(math.isclose(net.flows["share"][branches[splits == split]].sum(), 1) for split in splits)
    for u in alive(space):
        hot, cold = net.flows[net.ends["node"][2 * u : 2 * u + 2]]
        if net.ends["side"][2 * u : 2 * u + 2].max() < space.model.lines and net.loads["duty"][u] > 0:
            mean = log_mean(hot["inlet"] - cold["outlet"], hot["outlet"] - cold["inlet"])
            assert net.loads["duty"][u] == pytest.approx(net.loads["ua"][u] * mean, rel=1e-5)


def test_an_overshoot_is_priced_with_the_opposite_utility_and_then_cut_back():
    problem = islands.load(write("p.toml", SMALL))
    network = Network(units=[{"id": "E", "hot": "H1", "cold": "C1", "duty": 900}], paths={"H1": ["E"], "C1": ["E"]})
    space = workspace(problem, network)
    exchanger = 1000 + 100 * 900 / (0.5 * 20)
    assert hardware.use_utilities_excessively(space.work) == pytest.approx(exchanger + 10 * (100 + 100))
    repair.repair(space.work)
    assert [unit.duty for unit in evaluate(problem, to_network(problem, space.save())).units] == pytest.approx(
        [800, 200]
    )


@pytest.fixture(scope="module")
def parents():
    problem = islands.load("luo-20")
    return problem, [evolved(problem, epochs=1, effort=0.02, seed=seed).archive[0] for seed in (1, 2)]


def bred(parents, operator, seed):
    problem, (first, second) = parents
    space = workspace(problem, seed=seed)
    space.load_mate(second)
    space.load(first)
    genetics.express_genes(space.work)
    before = space.work.net.loads["ua"].copy()
    operator(space.work)
    net = space.work.net
    return space, before, {tuple(net.ends["side"][2 * u : 2 * u + 2].tolist()) for u in alive(space)}


def test_structure_crossover_takes_matches_from_both_parents_and_no_others(parents):
    first, second = (parent.matches() for parent in parents[1])
    children = [bred(parents, genetics.cross_structures, seed)[2] for seed in range(20)]
    assert all(child <= first | second for child in children)
    assert sum(bool(child - first and child - second) for child in children) >= 10


def test_parameter_crossover_blends_shared_genes_and_keeps_the_structure(parents):
    problem, (first, _) = parents
    larger = first.units.copy()
    larger["duty"] *= 0.9
    space, before, child = bred(
        (problem, (first, first._replace(unit_bytes=larger.tobytes()))), genetics.cross_parameters, 3
    )
    exchangers = np.flatnonzero(np.maximum(first.units["hot"], first.units["cold"]) < 20)
    assert child == first.matches()
    assert np.all(space.work.net.loads["ua"][exchangers] < before[exchangers])


def test_mutation_changes_a_gene_or_switches_a_unit(parents):
    outcomes = Counter()
    for seed in range(40):
        space, before, _ = bred(parents, genetics.mutate, seed)
        outcomes[len(alive(space)) - len(parents[1][0].units), bool((space.work.net.loads["ua"] != before).any())] += 1
    assert set(outcomes) == {(0, True), (1, True), (-1, False)}


@pytest.mark.parametrize("case", ["luo-20", "bjork-39", "aromatics-9"])
def test_vertical_seeds_recover_more_heat_than_random_ones(case):
    problem = variant(case, limits={"utilities_at_ends": True})
    space, recovered = workspace(problem), {}
    for seed_with in (seeding.seed_vertically, seeding.seed_at_random):
        recovered[seed_with] = []
        for _ in range(20):
            seed_with(space.work)
            repair.repair(space.work)
            if not (seed := space.save()).faults:
                recovered[seed_with].append(evaluate(problem, to_network(problem, seed)).recovered)
    assert min(map(len, recovered.values())) >= 8
    assert np.mean(recovered[seeding.seed_vertically]) > 1.2 * np.mean(recovered[seeding.seed_at_random])


def test_a_seeded_loop_serves_most_streams_and_never_crosses():
    space, served = workspace(islands.load("hrl-16x16")), []
    for _ in range(40):
        seeding.seed_vertically(space.work)
        repair.repair(space.work)
        seed = space.save()
        assert not seed.faults
        served.append(np.sum(np.maximum(seed.units["hot"], seed.units["cold"]) < space.model.lines))
    assert np.median(served) > 16


def test_repair_divides_oversized_matches_into_the_fewest_units_that_fit():
    whole, problem = (
        islands.evaluate("aromatics-9", BEST / "aromatics-9.json"),
        variant("aromatics-9", limits={"max_area": 500}),
    )
    space = workspace(problem, whole.network)
    repair.repair(space.work)
    divided = evaluate(problem, to_network(problem, space.save()))
    assert len(divided.units) == sum(math.ceil(unit.area / 500) for unit in whole.units)
    assert sum(unit.area for unit in divided.units) == pytest.approx(sum(unit.area for unit in whole.units))


def test_loop_breaking_merges_units_even_at_equal_cost():
    problem = variant(islands.load(write("p.toml", SMALL)), costs=[{"formula": "100 * area"}])
    units = [{"id": label, "hot": "H1", "cold": "C1", "duty": 400} for label in "AB"]
    network = {
        "units": [*units, {"id": "C", "hot": "H1", "cold": "CU", "duty": 200}],
        "paths": {"H1": list("ABC"), "C1": list("BA")},
    }
    design = design_of(problem, network)
    space = workspace(problem, design.network)
    anneal.break_loops(space.work, 0.0)
    assert len(space.save().units) == 2
    assert space.save().cost == pytest.approx(design.tac)


def test_the_default_run_uses_every_operator(monkeypatch):
    used = Counter()
    operators = {
        genetics: ["express_genes", "cross_structures", "cross_parameters", "mutate"],
        hardware: ["solve_temperatures", "use_utilities_excessively"],
        seeding: ["seed_vertically", "seed_at_random"],
        anneal: ["anneal", "break_loops", "refine"],
        population: ["fitness", "roulette", "admit"],
        partition: ["cheapest_cover"],
    }
    for module, names in operators.items():
        for name in names:
            real = getattr(module, name)
            monkeypatch.setattr(module, name, lambda *a, real=real, name=name: used.update([name]) or real(*a))
    evolved(islands.load("bjork-15"), epochs=500, effort=0.002)
    assert set(used) == {name for names in operators.values() for name in names}
