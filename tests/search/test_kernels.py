"""The kernels against finite differences and against the plain check, on generated problems and formulas."""

import subprocess
import sys

import mixed_plants
import numpy as np
import pytest
from kernel_calls import compiled
from long_profile import by_profile
from support import evolved, generated_problem, real_plant, retrofit_of, variant

from islands.network.check.evaluation import evaluate
from islands.problem.files.writer import problem_data
from islands.problem.physics import formula
from islands.problem.schema.model import Problem
from islands.search.encoding.networks.decode import to_network
from islands.search.encoding.numbering import pump_sides
from islands.search.encoding.problems.model import build_models
from islands.search.encoding.programs import power_law
from islands.search.evolution.island import Evolver
from islands.search.jit.compiler import in_period
from islands.search.kernels.newton.derivatives import differentiate
from islands.search.kernels.newton.stepping import move_to, save_point
from islands.search.kernels.newton.variables import choose_variables
from islands.search.kernels.physics.budgets import tally_outside
from islands.search.kernels.physics.costing import cost_window
from islands.search.kernels.structure.window import list_everywhere, open_line, widen_window
from islands.search.state import IslandState
from islands.search.workspace import Workspace

pytestmark = pytest.mark.usefixtures("kernels")


@compiled
def open_window(w, lines):
    """Return the cost, and leave the derivatives and Newton's step."""
    open_line(w, 0)
    widen_window(w, lines)
    list_everywhere(w)
    tally_outside(w)
    w.strain[0].stiffness, w.strain[0].softness = 1.0, 0.05 * w.model.cost_scale * (w.model.periods > 1)
    cost = cost_window(w)
    if cost == np.inf or choose_variables(w) == 0:
        return np.inf
    for p in range(w.model.periods):
        differentiate(in_period(w, p), 0.0)
    return cost


@compiled
def step_aside(w, length):
    for p in range(w.model.periods):
        save_point(in_period(w, p))
        in_period(w, p).block[0].length = 1.0
    move_to(w, length)


@compiled
def cost_along(w, length):
    """Along the steps that Python has put in place."""
    step_aside(w, length)
    cost = cost_window(w)
    move_to(w, 0.0)
    cost_window(w)
    return cost


def predicted(space, random):
    """Put a random step in place, and return the cost's two derivatives along it. The built sizes follow freely."""
    work, slope, bend = space.work, 0.0, 0.0
    sized, tied = (int(work.descent[name][0]) for name in ("sized", "tied"))
    ties, stiffness = np.zeros(tied), np.zeros(sized)
    for now in space.periods:
        count = int(now.block["variables"][0])
        now.step[:] = 0
        now.step[:count] = step = random.normal(size=count) * now.scale[:count]
        upper = np.triu(now.hessian[:count, :count])
        slope, bend = slope + now.gradient[:count] @ step, bend + step @ (upper + np.triu(upper, 1).T) @ step
        ties += step @ now.hessian[:count, count : count + tied]
        items = np.flatnonzero(work.size_columns[: int(space.state["slots"] + space.state["lines"])] >= 0)
        stiffness += now.sizes["bend"][items[:sized]]
    return slope, bend - ties[:sized] ** 2 @ (1 / stiffness) + 2 * space.model.penalty * (ties[sized:] ** 2).sum()


def derivative_errors(problem, genome, lines, seed, h=1e-5):
    """Along random directions; none if the window has nothing to vary, or a formula fails there."""
    space, random = Workspace(build_models(problem), room=2), np.random.default_rng(seed)
    space.reset(1)
    space.load(genome)
    centre, errors = open_window(space.work, lines), []
    for _ in range(3 if centre < np.inf else 0):
        slope, bend = predicted(space, random)
        ahead, behind = cost_along(space.work, h), cost_along(space.work, -h)
        size = abs(centre) + space.model.cost_scale
        errors.append(abs((ahead - behind) / (2 * h) - slope) / (abs(slope) + size) * 1e2)
        errors.append(abs((ahead - 2 * centre + behind) / h**2 - bend) / (abs(bend) + size))
    return errors


def nudged(problem, genome, seed):
    """Off the corners and the limits, where an optimum sits and the cost has kinks."""
    space = Workspace(build_models(problem), room=2)
    space.reset(1)
    space.load(genome)
    if open_window(space.work, 99) < np.inf:
        predicted(space, np.random.default_rng(seed))
        step_aside(space.work, 0.004)
    return space.save()


@pytest.mark.parametrize("batch", range(by_profile(default=3, long=6)))
def test_derivatives_match_finite_differences_on_real_plants(batch):
    errors = []
    for seed in range(6 * batch, 6 * batch + 6):
        problem = retrofit_of(real_plant(seed), seed) if seed % 3 == 0 else real_plant(seed)
        for genome in evolved(problem, epochs=2, effort=0.05).archive[:3]:
            errors += derivative_errors(problem, nudged(problem, genome, seed), 99, seed)
    assert len(errors) > 10
    assert max(errors) < 2e-3


@pytest.mark.parametrize("batch", range(3))
def test_derivatives_match_finite_differences_with_heat_pumps(batch):
    errors = []
    for seed in range(8 * batch, 8 * batch + 8):
        problem = Problem(**mixed_plants.plant_data(seed, ["pumps", "layout", "periods", "co2"][: 1 + seed % 4]))
        for genome in evolved(problem, epochs=2, effort=0.1).archive:
            if genome.uses(pump_sides(problem)):
                # A step across the start of a penalty meets another bend. A wrong derivative stays wrong.
                point = nudged(problem, genome, seed)
                errors += map(
                    min, *(derivative_errors(problem, point, 99, seed, h) for h in (1e-5, 1e-6, 1e-7)), strict=True
                )
    assert len(errors) > 10
    assert max(errors) < 2e-3


@pytest.mark.parametrize("seed", range(by_profile(default=30, long=60)))
def test_kernels_and_plain_check_agree_on_real_plants(seed):
    problem = retrofit_of(real_plant(seed), seed) if seed % 3 == 0 else real_plant(seed, limits=seed % 3 == 1)
    state = evolved(problem, epochs=3, effort=0.06, method="paper" if seed % 5 == 0 else "full")
    feasible = [genome for genome in (*state.members, *state.archive) if not genome.faults]
    if not feasible and problem.limits.max_units:
        pytest.skip("max_units may leave this problem no network")
    assert feasible
    for genome in feasible:
        assert evaluate(problem, to_network(problem, genome)).tac == pytest.approx(genome.cost, rel=1e-8, abs=1e-4)


def errors_on_generated_problem(seed):
    # The networks come from a looser problem, so that here some of their penalties are at work.
    data = problem_data(generated_problem(seed, limits=seed % 2))
    data |= {"stages": None, "costs": [rule for rule in data["costs"] if "stage" not in rule]}
    loose = data | {
        "min_approach": 2,
        "limits": {},
        "loops": [{key: loop[key] for key in ("name", "h", "cost")} for loop in data.get("loops", ())],
        "costs": [{"formula": "50 + 300 * area^1.1"}],
    }
    genomes = evolved(Problem(**loose), epochs=3, effort=0.03).archive
    for stream in data["streams"]:
        if isinstance(stream["target"], list):  # narrower on the near side, where a slack is at its limit
            low, high = stream["target"]
            stream["target"] = [low, high - 1] if stream["supply"] > high else [low + 1, high]
    problem = Problem(**data)
    return [
        error
        for genome in genomes
        for lines in (3, 99)
        for error in derivative_errors(problem, nudged(problem, genome, seed), lines, seed)
    ]


@pytest.mark.parametrize("batch", range(by_profile(default=4, long=8)))
def test_derivatives_match_finite_differences(batch):
    errors = [error for seed in range(5 * batch, 5 * batch + 5) for error in errors_on_generated_problem(seed)]
    assert len(errors) > 50
    assert all(error < 2e-3 for error in errors), max(errors)


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("seed", range(by_profile(default=15, long=40)))
def test_every_feasible_member_passes_the_plain_check_at_the_same_cost(seed, limits):
    problem = generated_problem(seed, limits)
    state = evolved(problem, epochs=4, effort=0.04, method="paper" if seed % 5 == 0 else "full")
    feasible = [genome for genome in (*state.members, *state.archive) if not genome.faults]
    if not feasible and problem.limits.max_units:
        pytest.skip("max_units may leave this problem no network")
    assert feasible
    for genome in feasible:
        design = evaluate(problem, to_network(problem, genome))
        assert design.tac == pytest.approx(genome.cost, rel=1e-9)
        assert design.worst_balance < 1e-7


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("8000 + 800 * area^0.8", (8000, 800, 0.8)),
        ("annuity * (area * 150 + 11000) / 2", (2750, 37.5, 1)),
        ("(4 * area)^0.5", (0, 2, 0.5)),
        ("0", (0, 0, 1)),
        ("(1 + area)^2", None),
        ("area + area^2", None),
        ("area * duty", None),
    ],
)
def test_power_laws_take_the_fast_path(text, expected):
    assert power_law(formula.parse(text), {"annuity": 0.5}) == expected


def test_results_do_not_depend_on_the_room_in_the_workspace(monkeypatch):
    """One cold stream needs more units than a workspace first has room for."""
    hot = [{"name": f"H{k}", "supply": 200 + k, "target": 100, "cp": 1, "h": 1} for k in range(40)]
    problem = variant("bjork-15", streams=[*hot, {"name": "C", "supply": 30, "target": 150, "cp": 40, "h": 1}])
    tight, roomy = Evolver(problem, effort=0.1), Evolver(problem, effort=0.1)
    monkeypatch.setattr(roomy, "_space", Workspace(build_models(problem), room=16))
    states = [evolver.evolve(evolver.evolve(IslandState.fresh(1, 0))) for evolver in (tight, roomy)]
    assert 1 < tight._space.room < 16
    assert states[0] == states[1]


def test_a_numba_without_our_shortcuts_compiles_through_its_public_interface():
    code = """
import numba
from numba.cpython import slicing
del slicing.fix_index
from islands.search.jit.compiler import kernel
assert type(kernel(lambda x: x)) is type(numba.njit(lambda x: x))
"""
    subprocess.run([sys.executable, "-c", code], check=True)
