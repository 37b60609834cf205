"""Starting duties for a given structure, from one linear programme for each period.

The programme takes every stream as a straight line from supply to target, and keeps the network's split fractions,
loop flows and heat pump temperatures. It knows nothing of areas. So its duties close the heat balances, but may break
other limits, which Newton's method has to mend.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from islands.network.model import Network
from islands.network.simulate.flowsheet import Flowsheet, Inlet, Vector
from islands.network.simulate.prices import unknowns_prices
from islands.problem.schema.fields import PerPeriod, value_in
from islands.problem.schema.media import Stream
from islands.problem.schema.model import Problem

# The share of its smaller stream's duty that a unit should start with at least.
SMALL_SHARE = 0.02
LARGE_SHARE = 0.25
TRACE = 1e-9  # of the mean stream's duty: what a unit keeps so that it stays in the structure
BALANCE_TOLERANCE = 5e-7  # of a stream's duty; half of what the check allows

# Every limit may be broken at a price per kW, so that there is always a solution. The dearest utility costs 1.
CHANGE_PRICE = 1.0  # of moving a duty away from the network's own
SMALL_UNIT_PRICE = 3.0
OVER_CAPACITY_PRICE = 10.0
ALLOWED_MISS_PRICE = 30.0
MISS_PRICE = 1e5
OVERSHOOT_PRICE = 1e6


class Aim(NamedTuple):
    """Which duties to prefer among those that close the balances. By default, those with the cheapest utilities."""

    margin: float = 0.0  # K of approach that are wanted beyond the required one
    stays_near: bool = False  # prefer the duties that the network has
    stays_small: bool = False  # prefer small duties, however much the streams in `may_miss` then lack
    may_miss: Collection[str] = ()  # streams that should miss their targets sooner than a unit its approach
    large: Collection[str] = ()  # units that should take a large share of their streams


class _Solution(NamedTuple):
    """The result for one period."""

    duties: list[float]
    loop_colds: dict[str, float]  # each loop's cold temperature
    too_close: set[str]  # the units that miss their approach


def balanced(problem: Problem, network: Network, aim: Aim) -> Network:
    """Return `network` with starting duties and loop temperatures. `missing_duties` tells what streams still lack."""
    solutions = [_Programme(problem, network, period, aim).solve() for period in range(len(problem.situations))]
    if aim.may_miss:
        # Approaches came first here, so a unit that misses its own cannot run in that period. It may in another.
        working = {
            unit.id
            for solution in solutions
            for unit, duty in zip(network.units, solution.duties, strict=True)
            if duty > 0 and unit.id not in solution.too_close
        }
        for period, solution in enumerate(solutions):
            if idle := solution.too_close & working:
                solutions[period] = _Programme(problem, network, period, aim, idle).solve()

    units = [
        unit.model_copy(update={"duty": per_period(problem, [solution.duties[k] for solution in solutions])})
        for k, unit in enumerate(network.units)
    ]
    loops = [
        loop.model_copy(update={"cold": per_period(problem, [each.loop_colds[loop.name] for each in solutions])})
        for loop in network.loops
    ]
    return network.model_copy(update={"units": tuple(units), "loops": tuple(loops), "tac": None})


def per_period(problem: Problem, values: Sequence[float]) -> PerPeriod:
    """Return one value for each period as a network holds them: a plain number if the problem has no periods."""
    return tuple(values) if problem.periods else values[0]


def missing_duties(problem: Problem, network: Network) -> dict[str, Vector]:
    """Return, for each stream that falls short of its target, the kW that it lacks in each period."""
    periods = problem.situations
    exchanged = {name: np.zeros(len(periods)) for name in problem.media}
    for unit in network.units:
        exchanged[unit.hot] += unit.duty
        exchanged[unit.cold] += unit.duty
    missing = {}
    for k, stream in enumerate(problem.streams):
        needed = np.array([0.0 if stream.name in now.off else now.problem.streams[k].min_duty for now in periods])
        lacking = needed - exchanged[stream.name]
        lacking[lacking <= BALANCE_TOLERANCE * needed] = 0.0
        if lacking.any():
            missing[stream.name] = lacking
    return missing


class _StraightSide(NamedTuple):
    """One side of a unit, with its temperature as a straight line over the heat that its medium has exchanged."""

    start: float  # the temperature before any heat is exchanged
    slope: float  # K per kW
    glide: float  # K by which a utility's outlet lies above its inlet, whatever the duty

    @classmethod
    def of(cls, problem: Problem, name: str, inlet: Inlet) -> "_StraightSide":
        medium = problem.media[name]
        if isinstance(medium, Stream):
            return cls(medium.supply, (medium.far_target - medium.supply) / medium.max_duty, 0.0)
        glide = inlet.utility.target - inlet.utility.supply if inlet.utility else 0.0
        return cls(inlet.curve.temperature_at(0.0), inlet.curve.pieces[0].slope, glide)


class _Programme:
    """The linear programme of one period, in which the units in `idle` pass nothing.

    Its unknowns are those of the flowsheet, which start with the units' duties, and then the amount by which each
    limit is broken.
    """

    def __init__(self, problem: Problem, network: Network, period: int, aim: Aim, idle: Collection[str] = ()) -> None:
        self.now = problem.situations[period]
        self.problem = self.now.problem
        self.network = network.in_period(period)
        self.aim = aim
        self.has_periods = bool(problem.periods)
        self.sheet = Flowsheet(self.problem, self.network, [1.0] * len(network.units), self.now.off)
        self.mean_duty = sum(stream.max_duty for stream in self.problem.streams) / len(self.problem.streams)
        self.costs = self._costs_of_duties()
        self.rows: list[dict[int, float]] = []
        self.limits: list[float] = []
        self.duty_bounds: list[tuple[float, float | None]] = []
        self.approach_misses: dict[int, str] = {}  # by unknown, the unit whose approach is short by that many K

        locked = {lock.id: value_in(lock.duty, period) for lock in problem.locked if lock.duty is not None}
        for k, exchanger in enumerate(self.sheet.exchangers):
            label = exchanger.unit.id
            if label in idle or not (exchanger.hot.share and exchanger.cold.share):
                self.duty_bounds.append((0.0, 0.0))
            else:
                self.duty_bounds.append((locked.get(label, 0.0), locked.get(label)))
                self._limit_unit(k)
        self._limit_utilities()
        self._limit_streams()

    def solve(self) -> _Solution:
        """Return the best duties. They are all traces if the solver fails."""
        sheet, count = self.sheet, len(self.costs)
        positions = [(None, None)] * (len(sheet.guess) - len(self.duty_bounds))
        breaches = [(0.0, None)] * (count - len(sheet.guess))
        balances = [*sheet.rows, *sheet.pump_balances]
        result = linprog(
            self.costs,
            sheet.matrix(self.rows, count),
            self.limits,
            sheet.matrix(balances, count),
            np.zeros(len(balances)),
            [*self.duty_bounds, *positions, *breaches],
        )
        values = (result.x if result.success else np.zeros(count)).tolist()
        duties = [
            0.0 if most == 0 else max(values[k], TRACE * self.mean_duty) for k, (_, most) in enumerate(self.duty_bounds)
        ]
        loop_colds = {
            loop.name: values[sheet.loop_starts[loop.name]] / (value_in(loop.cp, 0) or 1.0)
            for loop in self.network.loops
        }
        too_close = {label for unknown, label in self.approach_misses.items() if values[unknown] > 0.01}
        return _Solution(duties, loop_colds, too_close)

    def _costs_of_duties(self) -> list[float]:
        """Return the cost of each of the flowsheet's unknowns."""
        prices = unknowns_prices(self.problem, self.sheet, self.network)
        if self.aim.stays_small:
            prices[: len(self.network.units)] = 1.0
        weight = 0.01 if self.aim.stays_near else 1.0
        return list(prices / (np.abs(prices).max(initial=0.0) or 1.0) * weight)

    def _at_least(self, terms: dict[int, float], least: float, price: float) -> int:
        """Ask that a weighted sum of unknowns be at least `least`. Return the unknown by which it falls short."""
        breach = len(self.costs)
        self.costs.append(price)
        self.rows.append({k: -weight for k, weight in terms.items()} | {breach: -1.0})
        self.limits.append(-least)
        return breach

    def _limit_unit(self, k: int) -> None:
        unit, aim = self.network.units[k], self.aim
        present = value_in(unit.duty, 0)
        if aim.stays_near and aim.may_miss and self.has_periods and not present and unit.id not in aim.large:
            self.duty_bounds[k] = (0.0, 0.0)  # it may be idle in this period because it cannot work in it
            return
        self._limit_approach(k)
        media = [self.problem.media[unit.hot], self.problem.media[unit.cold]]
        smaller_stream = min((m.max_duty for m in media if isinstance(m, Stream)), default=self.mean_duty)
        share = LARGE_SHARE if unit.id in aim.large else SMALL_SHARE
        self._at_least({k: 1.0}, max(share * smaller_stream, self.problem.limits.min_duty or 0.0), SMALL_UNIT_PRICE)
        if aim.stays_near and present > 0:
            self._at_least({k: 1.0}, present, CHANGE_PRICE)
            self._at_least({k: -1.0}, -present, CHANGE_PRICE)

    def _limit_approach(self, k: int) -> None:
        """Limit the temperature difference at both ends of unit `k`."""
        exchanger, problem = self.sheet.exchangers[k], self.problem
        unit = exchanger.unit
        hot = _StraightSide.of(problem, unit.hot, exchanger.hot)
        cold = _StraightSide.of(problem, unit.cold, exchanger.cold)
        between_inlets = {}
        if exchanger.hot.position is not None:
            between_inlets[exchanger.hot.position] = hot.slope
        if exchanger.cold.position is not None:
            between_inlets[exchanger.cold.position] = -cold.slope
        needed = sum(problem.contribution(problem.media[name]) for name in (unit.hot, unit.cold)) + 1e-3
        price_per_kelvin = self.mean_duty * (1e3 if self.aim.may_miss else 1.0)
        cold_end = hot.slope / exchanger.hot.share, hot.glide
        hot_end = -cold.slope / exchanger.cold.share, -cold.glide
        for by_duty, glide in (cold_end, hot_end):
            difference = between_inlets | {k: by_duty}
            least = needed - (hot.start - cold.start + glide)
            self.approach_misses[self._at_least(difference, least, price_per_kelvin)] = unit.id
            if self.aim.margin:
                self._at_least(difference, least + self.aim.margin, self.mean_duty * 0.05)

    def _limit_utilities(self) -> None:
        for utility in self.now.utilities:
            if utility.max_duty is not None:
                users = [k for k, unit in enumerate(self.network.units) if utility.name in (unit.hot, unit.cold)]
                price = OVER_CAPACITY_PRICE + (ALLOWED_MISS_PRICE if self.aim.may_miss else 0.0)
                self._at_least(dict.fromkeys(users, -1.0), -utility.max_duty, price)

    def _limit_streams(self) -> None:
        allowed_price = 0.0 if self.aim.stays_small else ALLOWED_MISS_PRICE
        for stream in self.now.streams:
            price = allowed_price if stream.name in self.aim.may_miss else MISS_PRICE
            self._at_least({self.sheet.totals[stream.name]: 1.0}, stream.min_duty, price)
        for stream in self.now.streams:
            self._at_least({self.sheet.totals[stream.name]: -1.0}, -stream.max_duty, OVERSHOOT_PRICE)
