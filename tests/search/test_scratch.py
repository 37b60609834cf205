"""No kernel reads scratch memory before it has written it, so an epoch never depends on what came before.

The workspace's arrays are filled with nonsense before each epoch, and the epoch must end as it does in a clean one.
Floats become NaN. In the long profile integers become nonsense too: without its bounds checks, reading one would
crash the process and not merely fail the test.
"""

import mixed_plants
import numpy as np
import pytest
from long_profile import by_profile
from support import evolved, generated_problem, real_plant, retrofit_of

import islands
from islands.problem.files.bundled import bundled_cases
from islands.problem.schema.model import Problem
from islands.search.encoding.problems.model import build_models
from islands.search.evolution.island import Evolver
from islands.search.kernels.newton.sums import TRIANGLE_ROW
from islands.search.kernels.structure.records import DUTY, Net
from islands.search.state import IslandState
from islands.search.workspace import Workspace

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::islands.InputWarning")]

HAS_BOUNDS_CHECKS = by_profile(default=False, long=True)
EPOCHS = by_profile(default=2, long=4)


def scratch_arrays(work):
    """Yield every array of one period's workspace that is no constant of the problem."""
    for name, value in vars(work).items():
        if name not in ("model", "siblings") and not name.startswith("_"):
            parts = value if isinstance(value, tuple) else [value]
            yield from (part for part in parts if isinstance(part, np.ndarray))


def constant_parts(work):
    """Return the array and the index of each part of the scratch arrays that is set once and then relied on."""
    roots = work.model.sides["root"]
    parts = [(work.scratch_rows, slice(TRIANGLE_ROW, None)), (work.jets, DUTY)]
    if work.model.periods == 1:
        parts += [(work.sizes["weight"], slice(None)), (work.sizes["bend"], slice(None))]
    # All units on a utility share its root node. That has row 0 of the derivatives, which holds zeros.
    parts.append((work.traces, roots[work.model.lines :]))
    parts += [(rows, 0) for rows in (work.d_load, work.d_flow, work.d_level, work.level_changes)]
    return parts + [(net.nodes, roots) for net in networks(work)]


def networks(work):
    return [value for value in vars(work).values() if isinstance(value, Net)]


def fill_with_nonsense(array):
    for field in [array[name] for name in array.dtype.names] if array.dtype.names else [array]:
        if field.dtype.kind == "f":
            field[...] = np.nan
        elif HAS_BOUNDS_CHECKS:
            field[...] = np.iinfo(field.dtype).max // 3


def spoil(space):
    constants = [(array, index, array[index].copy()) for work in space.periods for array, index in constant_parts(work)]
    for work in space.periods:
        for array in scratch_arrays(work):
            fill_with_nonsense(array)
    for array, index, values in constants:
        array[index] = values
    # Copying over a network first takes its units off its lines, so each must be a sound one. These are empty.
    for net in networks(space.work):
        net.lines["stop"] = space.work.model.sides["root"][: len(net.lines)] + 1
        net.units["alive"] = 0


def states_of(problem, method, effort):
    """Return the state after each epoch. The last epoch also takes in a migrant."""
    evolver, states = Evolver(problem, method, effort), [IslandState.fresh(1, 0)]
    for _ in range(EPOCHS - 1):
        states.append(evolver.evolve(states[-1]))
    migrants = evolver.evolve(IslandState.fresh(1, 1)).archive[:1]
    return [*states, evolver.evolve(states[-1], migrants)]


@pytest.fixture
def assert_scratch_is_not_read(monkeypatch):
    """Every workspace is reset before it is used, also those that an epoch makes for itself. Each is spoiled then."""
    reset = Workspace.reset

    def spoil_and_reset(space, seed):
        spoil(space)
        reset(space, seed)

    def compare(problem, method="full", effort=0.1):
        clean = states_of(problem, method, effort)
        monkeypatch.setattr(Workspace, "reset", spoil_and_reset)
        assert states_of(problem, method, effort) == clean

    return compare


SOME_CASES = ["brewery", "crude-revamp", "hrl-seasons", "aromatics-9-tidy", "phase-change"]


@pytest.mark.parametrize("case", by_profile(default=SOME_CASES, long=sorted(bundled_cases())))
def test_bundled_cases_read_no_scratch(case, assert_scratch_is_not_read):
    assert_scratch_is_not_read(islands.load(case))


@pytest.mark.parametrize("seed", range(by_profile(default=3, long=40)))
def test_mixed_plants_read_no_scratch(seed, assert_scratch_is_not_read):
    method = ("full", "full", "paper", "annealing")[seed % 4]
    assert_scratch_is_not_read(Problem(**mixed_plants.plant_data(seed)), method, effort=0.05)


@pytest.mark.parametrize("seed", range(by_profile(default=1, long=12)))
def test_retrofits_read_no_scratch(seed, assert_scratch_is_not_read):
    assert_scratch_is_not_read(retrofit_of(real_plant(seed), seed), effort=0.05)


@pytest.mark.parametrize("seed", range(by_profile(default=1, long=12)))
def test_problems_with_limits_and_stages_read_no_scratch(seed, assert_scratch_is_not_read):
    assert_scratch_is_not_read(generated_problem(seed, limits=True), effort=0.05)


@pytest.mark.skipif(not HAS_BOUNDS_CHECKS, reason="only --long checks bounds")
@pytest.mark.parametrize("is_too_large", [True, False], ids=["past the end", "negative"])
def test_the_long_profile_checks_the_indices_of_the_kernels_that_the_search_runs(is_too_large):
    """Those are compiled in another process, and an error has to come up through several of them."""
    problem = islands.load("10sp1")
    genome = evolved(problem, epochs=1).archive[0]
    space = Workspace(build_models(problem))
    units = genome.units.copy()
    units["hot"][0] = len(space.model.sides) if is_too_large else -1
    with pytest.raises(IndexError):
        space.load(genome._replace(unit_bytes=units.tobytes()))
