"""The cheapest way to run a network whose areas are given, by linear programmes on what its units pass.

Units are bypassed so that no stream passes its target, as many targets as possible are met, and the utilities cost
least within their capacities.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from islands.errors import NetworkRejected
from islands.network.check import unpriced
from islands.network.design import Design, SizedUnit
from islands.network.flowsheet import Flowsheet, Vector
from islands.network.model import Network
from islands.problem.fields import PerPeriod, value_in
from islands.problem.media import Utility
from islands.problem.model import Problem, Situation
from islands.problem.paths import Branch, Path, Split, normalised
from islands.problem.pumps import HeatPump

MOST_ROUNDS = 60
MISSED_PRICE, EXCESS_PRICE = 1e3, 1e2  # of a kW short of a target or over a capacity, in dearest prices
SHIFTS = (0.1, 0.03, 0.01)  # of a split's flow, in the search for better fractions
MOST_TRIALS = 60


def best_operation(
    problem: Problem, network: Network, areas: Sequence[float], gaps: Sequence[float] = (), precision: float = 1e-10
) -> Network:
    """Fractions and loop flows stay. `areas` are clean ones, and `gaps` the approach that each unit has to keep."""
    runs = [
        _best_in_period(now, network.in_period(number), areas, gaps, precision)
        for number, now in enumerate(problem.situations)
    ]

    def by_period(values: Iterable[float]) -> PerPeriod:
        return tuple(values) if problem.periods else next(iter(values))

    units = [u.model_copy(update={"duty": by_period(run[0][k] for run in runs)}) for k, u in enumerate(network.units)]
    loops = [s.model_copy(update={"cold": by_period(colds[s.name] for _, colds in runs)}) for s in network.loops]
    return network.model_copy(update={"units": tuple(units), "loops": tuple(loops), "tac": None})


def unknowns_prices(problem: Problem, sheet: Flowsheet, network: Network) -> Vector:
    prices = np.zeros(len(sheet.guess))
    for k, unit in enumerate(network.units):
        for medium, sign in ((problem.media[unit.hot], 1), (problem.media[unit.cold], -1)):
            prices[k] += problem.full_price(medium) if isinstance(medium, Utility) else 0.0
            prices[k] += sign * problem.full_power_price(medium) if isinstance(medium, HeatPump) else 0.0
    return prices


def _best_in_period(
    now: Situation, network: Network, areas: Sequence[float], gaps: Sequence[float], precision: float
) -> tuple[list[float], dict[str, float]]:
    """The duties, and each loop's cold temperature."""
    problem, count, streams = now.problem, len(network.units), now.streams
    # A hair less, so that no unit seems to need more than it has, or ends at no temperature difference at all.
    sheet = Flowsheet(problem, network, [area * (1 - 1e-7) for area in areas], now.off)
    for exchanger, gap in zip(sheet.exchangers, gaps, strict=False):
        exchanger.least_gap = gap * (1 - 1e-9)
    values, prices, size = (
        np.array(sheet.guess),
        unknowns_prices(problem, sheet, network),
        max(s.max_duty for s in problem.streams),
    )
    capped = [utility for utility in now.utilities if utility.max_duty is not None]
    totals = sheet.matrix([{sheet.totals[stream.name]: 1.0} for stream in streams])
    loads = sheet.matrix([{k: 1.0 for k, u in enumerate(network.units) if c.name in (u.hot, u.cold)} for c in capped])
    slacks = [MISSED_PRICE] * len(streams) + [EXCESS_PRICE] * len(capped)
    costs = np.concatenate([prices / (np.abs(prices).max(initial=0.0) or 1.0), slacks])
    rows = [*sheet.rows, *sheet.pump_balances]
    links, radius = sheet.matrix(rows, len(costs)), math.inf
    limits = [*(s.max_duty for s in streams), *(-s.min_duty for s in streams), *(c.max_duty for c in capped)]
    for number in range(MOST_ROUNDS):
        passed = sheet.passed(values)
        slopes = sheet.slopes(values, passed)
        bounds = [
            (0.0, max(duty, 0.0) + radius if most > 0 else 0.0) for duty, most in zip(values, passed, strict=False)
        ]
        result = linprog(
            costs,
            sparse.block_array(
                [[slopes, None], [totals, None], [sparse.vstack([-totals, loads]), -sparse.eye_array(len(slacks))]]
            ),
            [*(slopes @ values - values[:count] + passed), *limits],
            links,
            np.zeros(len(rows)),
            [*bounds, *[(None, None)] * (len(values) - count), *[(0, None)] * len(slacks)],
        )
        if not result.success:
            values[:count] = 0.0
            break
        moved, values = np.abs(result.x[:count] - values[:count]).max(initial=0.0), result.x[: len(values)]
        if moved <= precision * size:
            break
        radius = moved / 2 if number >= 10 else radius  # corners can make the rounds go in a circle
    colds = {s.name: float(values[sheet.loop_starts[s.name]]) / (value_in(s.cp, 0) or 1.0) for s in network.loops}
    return [duty * (1 - 1e-9) if duty > 1e-9 * size else 0.0 for duty in values[:count].tolist()], colds


def missed_duty(design: Design) -> float:
    """The kW by which streams fall short of their targets, and utilities pass their capacities, in all periods."""
    missed = 0.0
    for now in design.operations:
        duties: Counter[str] = Counter()
        for unit in now.units:
            duties.update({unit.hot: unit.duty, unit.cold: unit.duty})
        missed += sum(max(s.min_duty - duties[s.name], duties[s.name] - s.max_duty, 0.0) for s in now.situation.streams)
        missed += sum(max(duties[u.name] - u.max_duty, 0.0) for u in now.situation.utilities if u.max_duty is not None)
    return missed


def runs_as_well(design: Design, other: Design) -> bool:
    """Whether it serves the streams no worse."""
    return missed_duty(design) <= missed_duty(other) + 1e-5 * sum(stream.max_duty for stream in other.problem.streams)


def run_with_limits(problem: Problem, network: Network, sized: Mapping[str, SizedUnit]) -> Design | None:
    """The best operation with the areas of those units. None comes closer than the problem asks, or it does now."""
    units = [sized[unit.id] for unit in network.units]
    gaps = [min(u.approach, sum(problem.contribution(problem.media[name]) for name in (u.hot, u.cold))) for u in units]
    try:
        return unpriced(problem, best_operation(problem, network, [u.usable_area for u in units], gaps, 1e-7))
    except NetworkRejected:
        return None


def best_way_to_run(plant: Design) -> Design:
    """The plant with its bypasses and its splits set as well as they can be, as far as a short search finds."""
    best, sized, trials = plant, {unit.id: unit for unit in plant.units}, 0

    def improves(network: Network) -> bool:
        nonlocal best, trials
        found, trials = run_with_limits(plant.problem, network, sized), trials + 1
        if (
            found
            and runs_as_well(found, plant)
            and found.running_cost < best.running_cost - 1e-7 * abs(best.running_cost)
        ):
            best = found
        return best is found

    improves(plant.network)
    for shift in SHIFTS:
        while any(improves(other) for other in islice(_shifted(best, shift), max(MOST_TRIALS - trials, 0))):
            pass
    return best


def _shifted(design: Design, shift: float) -> Iterator[Network]:
    """Each network in which one branch takes that much more of its split's flow, or less."""

    def variants(path: Path) -> Iterator[Path]:
        for k, step in enumerate(path):
            for b, branch in enumerate(step.split if isinstance(step, Split) else ()):
                assert isinstance(step, Split)
                others = [
                    with_branch(step, b, Branch(fraction=branch.fraction, path=inner))
                    for inner in variants(branch.path)
                ]
                for change in (shift, -shift) if b or len(step.split) > 2 else ():
                    others.append(
                        with_branch(step, b, Branch(fraction=_plus(branch.fraction, change), path=branch.path))
                    )
                yield from ((*path[:k], other, *path[k + 1 :]) for other in others)

    def with_branch(split: Split, place: int, branch: Branch) -> Split:
        return normalised([*split.split[:place], branch, *split.split[place + 1 :]])

    network = design.network
    for name, path in network.paths.items():
        yield from (network.model_copy(update={"paths": network.paths | {name: other}}) for other in variants(path))


def _plus(fraction: PerPeriod, change: float) -> PerPeriod:
    if isinstance(fraction, tuple):
        return tuple(each and max(each + change, each / 2) for each in fraction)
    return max(fraction + change, fraction / 2)
