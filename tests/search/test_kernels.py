"""The kernels against finite differences and against the plain check, on generated problems and formulas."""

import numba
import numpy as np
import pytest
from support import evolved, generated_problem, variant

from islands.network.check import evaluate
from islands.problem import formula
from islands.problem.model import Problem
from islands.problem.writer import problem_data
from islands.search.encoding.model import build_model
from islands.search.encoding.programs import power_law
from islands.search.encoding.translation import to_network
from islands.search.island import Evolver
from islands.search.jit.compiler import OPTIONS
from islands.search.kernels.newton.derivatives import differentiate
from islands.search.kernels.newton.descent import move_to, prepare_step
from islands.search.kernels.newton.variables import choose_variables
from islands.search.kernels.physics.costing import cost_window, tally_outside
from islands.search.kernels.structure.window import close_window, list_units, open_line, widen_window
from islands.search.state import IslandState
from islands.search.workspace import Workspace

pytestmark = pytest.mark.usefixtures("kernels")


@numba.njit(**OPTIONS)
def probe(w, lines, offset, length):
    """Return the cost `length` along the step `offset`, then go back and leave the derivatives there."""
    close_window(w)
    open_line(w, 0)
    widen_window(w, lines)
    list_units(w)
    tally_outside(w)
    w.state[0].stiffness = 1.0
    if cost_window(w) == np.inf:
        return np.inf
    if length == 0:
        choose_variables(w)
    differentiate(w, 0.0)
    for i in range(w.state[0].variables):
        w.step[i] = offset[i] * w.scale[i]
    prepare_step(w)
    move_to(w, length)
    cost = cost_window(w)
    move_to(w, 0.0)
    return cost


def derivative_errors(problem, genome, lines, seed):
    """Along random directions; none if the window has nothing to vary, or a formula fails there."""
    space, random = Workspace(build_model(problem), room=2), np.random.default_rng(seed)
    space.load(genome)
    work = space.work

    def cost(direction, length):
        space.state["random"] = 1  # the same window every time
        return probe(work, lines, direction, length)

    centre, count = cost(np.zeros(200), 0.0), space.state["variables"]
    errors = []
    for _ in range(3 if count and centre < np.inf else 0):
        direction, h = random.normal(size=200), 1e-5
        ahead, behind = cost(direction, h), cost(direction, -h)
        step, upper = work.step[:count], np.triu(work.hessian[:count, :count])
        slope, bend = work.gradient[:count] @ step, step @ (upper + np.triu(upper, 1).T) @ step
        errors.append(abs((ahead - behind) / (2 * h) - slope) / (abs(slope) + centre) * 1e2)
        errors.append(abs((ahead - 2 * centre + behind) / h**2 - bend) / (abs(bend) + centre))
    return errors


def errors_on_generated_problem(seed):
    # The networks come from a looser problem, so that here no penalty is just at its kink.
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
    return [
        error
        for genome in genomes
        for lines in (3, 99)
        for error in derivative_errors(Problem(**data), genome, lines, seed)
    ]


@pytest.mark.parametrize("batch", range(8))
def test_derivatives_match_finite_differences(batch):
    errors = [error for seed in range(5 * batch, 5 * batch + 5) for error in errors_on_generated_problem(seed)]
    assert len(errors) > 50
    assert all(error < 2e-3 for error in errors), max(errors)


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_every_feasible_member_passes_the_plain_check_at_the_same_cost(seed, limits):
    problem = generated_problem(seed, limits)
    state = evolved(problem, epochs=4, effort=0.04, method="paper" if seed % 5 == 0 else "full")
    feasible = [genome for genome in (*state.members, *state.archive) if not genome.faults]
    assert feasible or problem.limits.max_units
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
    monkeypatch.setattr(roomy, "_space", Workspace(build_model(problem), room=16))
    states = [evolver.evolve(evolver.evolve(IslandState.fresh(1, 0))) for evolver in (tight, roomy)]
    assert 1 < tight._space.room < 16
    assert states[0] == states[1]
