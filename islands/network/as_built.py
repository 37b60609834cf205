"""The plant as built: the baseline of every saving.

It runs at the duties that the problem records. Without those it runs as well as its areas allow: units are
bypassed so that no stream passes its target, as many targets as possible are met, and the utilities cost least.
"""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from islands.errors import InputError, InputWarning, NetworkRejected
from islands.network.check import installed_areas, installed_network, run_periods, whole_year
from islands.network.design import Design
from islands.network.flowsheet import Flowsheet
from islands.network.limits import broken_limits
from islands.network.model import Network
from islands.network.operation import subject_of
from islands.problem.consistency import check_consistency
from islands.problem.fields import PerPeriod, value_in
from islands.problem.media import Utility
from islands.problem.model import Problem, Situation
from islands.problem.validation import validate

MOST_ROUNDS = 60


def as_built(problem: Problem) -> Design:
    """Its `faults` say where it breaks the problem's own rules."""
    if problem.retrofit is None:
        raise InputError(
            f"{problem.name} has no [retrofit] table, and so no plant as built. Name a network file to evaluate."
        )
    network, faults = as_built_network(problem), list[str]()
    periods, _ = run_periods(problem, network, faults.append)
    design = whole_year(problem, network, periods, {})
    faults += [
        f"{subject_of(unit)} needs {unit.area:,.6g} m² for its duty, and has {unit.installed_area:,.6g}."
        for unit in design.units
        if unit.is_enlarged
    ]
    return replace(design, faults=(*faults, *broken_limits(design)))


def as_built_network(problem: Problem) -> Network:
    plant, areas = problem.retrofit, list(installed_areas(problem).values())
    assert plant is not None
    recorded = installed_network(problem, {unit.id: unit.duty for unit in plant.units})
    try:
        if plant.knows_duties:
            run_periods(problem, recorded, lambda fault: None)
            return recorded
        if any(unit.duty is not None for unit in plant.units):
            reason = "Only some units have one."
            warnings.warn(_UNUSED.format(problem.name, reason), InputWarning, stacklevel=1)
    except NetworkRejected as rejection:
        warnings.warn(_UNUSED.format(problem.name, rejection), InputWarning, stacklevel=1)
    runs = [_best_operation(now, recorded.in_period(number), areas) for number, now in enumerate(problem.situations)]

    def by_period(values: Iterable[float]) -> PerPeriod:
        return tuple(values) if problem.periods else next(iter(values))

    network = installed_network(
        problem, {unit.id: by_period(duties[k] for duties, _ in runs) for k, unit in enumerate(plant.units)}
    )
    loops = tuple(
        state.model_copy(update={"cold": by_period(colds[state.name] for _, colds in runs)}) for state in plant.loops
    )
    network = network.model_copy(update={"loops": loops})
    try:
        run_periods(problem, network, lambda fault: None)
    except NetworkRejected as rejection:
        raise InputError(f"{problem.name}, retrofit: the plant as built cannot run. {rejection}") from None
    return network


_UNUSED = "{}, retrofit: the plant as built is worked out from its areas, not from today's duties. {}"


def _best_operation(now: Situation, network: Network, areas: Sequence[float]) -> tuple[list[float], dict[str, float]]:
    """The duties, and each loop's cold temperature, by linear programmes on what the units pass."""
    problem, count = now.problem, len(network.units)
    # A hair less, so that no unit seems to need more than it has, or ends at no temperature difference at all.
    sheet = Flowsheet(problem, network, [area * (1 - 1e-7) for area in areas], now.off)
    values, streams = np.array(sheet.guess), now.streams
    prices = np.zeros(len(values))
    for k, unit in enumerate(network.units):
        prices[k] = sum(
            problem.full_price(m) for name in (unit.hot, unit.cold) if isinstance(m := problem.media[name], Utility)
        )
    totals, size = (
        sheet.matrix([{sheet.totals[s.name]: 1.0} for s in streams]),
        max(s.max_duty for s in problem.streams),
    )
    costs = np.concatenate(
        [prices / (np.abs(prices).max() or 1.0), np.full(len(streams), 1e3)]
    )  # the latter for missed duty
    links, radius = (
        sparse.hstack([sheet.matrix(sheet.rows), sparse.csr_array((len(sheet.rows), len(streams)))]),
        math.inf,
    )
    for number in range(MOST_ROUNDS):
        passed = sheet.passed(values)
        slopes = sheet.slopes(values, passed)
        bounds = [
            (0.0, max(duty, 0.0) + radius if most > 0 else 0.0) for duty, most in zip(values, passed, strict=False)
        ]
        result = linprog(
            costs,
            sparse.block_array([[slopes, None], [totals, None], [-totals, -sparse.eye_array(len(streams))]]),
            [
                *(slopes @ values - values[:count] + passed),
                *(s.max_duty for s in streams),
                *(-s.min_duty for s in streams),
            ],
            links,
            np.zeros(len(sheet.rows)),
            [*bounds, *[(None, None)] * (len(values) - count), *[(0, None)] * len(streams)],
        )
        if not result.success:
            values[:count] = 0.0
            break
        moved, values = np.abs(result.x[:count] - values[:count]).max(initial=0.0), result.x[: len(values)]
        if moved <= 1e-10 * size:
            break
        radius = moved / 2 if number >= 10 else radius  # corners can make the rounds go in a circle
    colds = {s.name: float(values[sheet.loop_starts[s.name]]) / (value_in(s.cp, 0) or 1.0) for s in network.loops}
    return [duty * (1 - 1e-9) if duty > 1e-9 * size else 0.0 for duty in values[:count].tolist()], colds


def with_installed(problem: Problem, network: Network) -> Problem:
    """The problem with that network as its plant. The network may break the problem's rules, as real plants do."""
    design = whole_year(problem, network, run_periods(problem, network, lambda fault: None)[0], {})
    units = [
        {"area": sized.built_area or None, **unit.model_dump(exclude_none=True)}
        for unit, sized in zip(network.units, design.units, strict=True)
    ]
    prices = problem.retrofit.model_dump(exclude={"units", "paths", "loops"}) if problem.retrofit else {}
    plant = prices | network.model_dump(include={"paths", "loops"}) | {"units": units}
    changed = validate(Problem, problem.model_dump() | {"retrofit": plant}, problem.name)
    check_consistency(changed, problem.name)
    return changed
