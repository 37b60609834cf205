"""First duties for a given structure, by a linear programme in which every stream is straight and no fraction moves."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from islands.network.model import Network
from islands.network.simulate.flowsheet import Flowsheet, Inlet
from islands.network.simulate.prices import unknowns_prices
from islands.problem.schema.fields import PerPeriod, value_in
from islands.problem.schema.media import Stream
from islands.problem.schema.model import Problem, Situation

SMALL_SHARE, LARGE_SHARE = 0.02, 0.25  # of its smaller stream, that a unit starts with at least


class Aim(NamedTuple):
    margin: float = 0.0  # K of approach that are wanted beyond the least
    stays_near: bool = False  # to the duties that the network has
    may_miss: bool = False  # a stream's target, sooner than an approach
    large: Collection[str] = ()  # units that are to take a good share of their streams


class Balanced(NamedTuple):
    network: Network
    missing: dict[str, float]  # by stream, the kW that its units cannot pass


def balanced(problem: Problem, network: Network, aim: Aim) -> Balanced:
    runs = [_in_period(now, number, network.in_period(number), aim) for number, now in enumerate(problem.situations)]

    def by_period(values: Sequence[float]) -> PerPeriod:
        return tuple(values) if problem.periods else values[0]

    units = [u.model_copy(update={"duty": by_period([run[0][k] for run in runs])}) for k, u in enumerate(network.units)]
    loops = [s.model_copy(update={"cold": by_period([run[1][s.name] for run in runs])}) for s in network.loops]
    missing = {name: max(run[2].get(name, 0.0) for run in runs) for run in runs for name in run[2]}
    return Balanced(network.model_copy(update={"units": tuple(units), "loops": tuple(loops), "tac": None}), missing)


def _straight(problem: Problem, name: str, side: Inlet) -> tuple[float, float, float]:
    """Its temperature at position 0, the slope by position, and what a utility changes by."""
    medium = problem.media[name]
    if isinstance(medium, Stream):
        return medium.supply, (medium.far_target - medium.supply) / medium.max_duty, 0.0
    glide = side.utility.target - side.utility.supply if side.utility else 0.0
    return side.curve.temperature_at(0.0), side.curve.pieces[0].slope, glide


def _in_period(
    now: Situation, period: int, network: Network, aim: Aim
) -> tuple[list[float], dict[str, float], dict[str, float]]:
    problem, count = now.problem, len(network.units)
    sheet = Flowsheet(problem, network, [1.0] * count, now.off)
    size = sum(stream.max_duty for stream in problem.streams) / len(problem.streams)
    prices = unknowns_prices(problem, sheet, network)
    costs = list(prices / (np.abs(prices).max(initial=0.0) or 1.0) * (0.01 if aim.stays_near else 1.0))
    rows, limits = list[dict[int, float]](), list[float]()

    def at_least(terms: dict[int, float], least: float, price: float) -> int:
        """A soft limit. Return the unknown by which it is missed."""
        costs.append(price)
        rows.append({k: -weight for k, weight in terms.items()} | {len(costs) - 1: -1.0})
        limits.append(-least)
        return len(costs) - 1

    bounds: list[tuple[float | None, float | None]] = []
    locked = {lock.id: value_in(lock.duty, period) for lock in problem.locked if lock.duty is not None}
    for k, (unit, exchanger) in enumerate(zip(network.units, sheet.exchangers, strict=True)):
        hot, cold = exchanger.hot, exchanger.cold
        stays_idle = aim.stays_near and problem.periods and not value_in(unit.duty, 0) and unit.id not in aim.large
        bounds.append((locked.get(unit.id, 0.0), locked.get(unit.id)) if hot.share and cold.share else (0.0, 0.0))
        if stays_idle or not (hot.share and cold.share):
            at_least({k: -1.0}, 0.0, 10.0)
            continue
        (t_hot, falls, hot_glide), (t_cold, rises, cold_glide) = (
            _straight(problem, name, side) for name, side in ((unit.hot, hot), (unit.cold, cold))
        )
        inlets = {side.position: slope for side, slope in ((hot, falls), (cold, -rises)) if side.position is not None}
        needed = sum(problem.contribution(problem.media[name]) for name in (unit.hot, unit.cold)) + 1e-3
        for slope, offset in ((falls / hot.share, hot_glide), (-rises / cold.share, -cold_glide)):
            gap, least = inlets | {k: slope}, needed - (t_hot - t_cold + offset)
            at_least(gap, least, size * (1e3 if aim.may_miss else 1.0))
            if aim.margin:
                at_least(gap, least + aim.margin, size * 0.05)
        sizes = [m.max_duty for name in (unit.hot, unit.cold) if isinstance(m := problem.media[name], Stream)]
        share = LARGE_SHARE if unit.id in aim.large else SMALL_SHARE
        at_least({k: 1.0}, max(share * min(sizes, default=size), problem.limits.min_duty or 0.0), 3.0)
        for sign in (1.0, -1.0) if aim.stays_near and value_in(unit.duty, 0) > 0 else ():
            at_least({k: sign}, sign * value_in(unit.duty, 0), 1.0)
    for utility in (utility for utility in now.utilities if utility.max_duty is not None):
        own = {k: -1.0 for k, unit in enumerate(network.units) if utility.name in (unit.hot, unit.cold)}
        at_least(own, -(utility.max_duty or 0.0), 10.0)
    price = 30.0 if aim.may_miss else 1e5
    shorts = {s.name: at_least({sheet.totals[s.name]: 1.0}, s.min_duty, price) for s in now.streams}
    for stream in now.streams:
        at_least({sheet.totals[stream.name]: -1.0}, -stream.max_duty, 1e6)
    bounds += [(None, None)] * (len(sheet.guess) - count) + [(0.0, None)] * (len(costs) - len(sheet.guess))
    links = [*sheet.rows, *sheet.pump_balances]

    def matrix(terms: Sequence[dict[int, float]]) -> sparse.csr_array:
        return sheet.matrix(terms, len(costs))

    result = linprog(costs, matrix(rows), limits, matrix(links), np.zeros(len(links)), bounds)
    values = result.x if result.success else np.zeros(len(costs))
    colds = {s.name: float(values[sheet.loop_starts[s.name]]) / (value_in(s.cp, 0) or 1.0) for s in network.loops}
    missing = {s.name: float(values[shorts[s.name]]) for s in now.streams if values[shorts[s.name]] > 5e-7 * s.min_duty}
    # A unit keeps a trace of duty, so that it stays in the structure.
    traces = [0.0 if high == 0 else 1e-9 * size for _, high in bounds[:count]]
    return np.maximum(values[:count], traces).tolist(), colds, missing
