"""Starting duties for a given structure, from one linear programme for each period.

The programme takes every stream as a straight line from supply to target, and keeps the network's split fractions,
loop flows and heat pump temperatures. It knows nothing of areas. So its duties close the heat balances, but may break
other limits, which Newton's method has to mend.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from islands.network.check.period import required_approach
from islands.network.model import Network, merged_periods, with_duties
from islands.network.simulate.exchanger import Inlet, Vector
from islands.network.simulate.flowsheet import Terms
from islands.network.simulate.media import flowsheet_of, prices_of_duties
from islands.network.simulate.period import PeriodState
from islands.network.simulate.programme import LinearProgramme
from islands.problem.schema.fields import PerPeriod, value_in
from islands.problem.schema.model import Problem
from islands.problem.sides import Side, sides_joined

# The share of its smaller stream's duty that a unit should start with at least.
SMALL_SHARE = 0.02
LARGE_SHARE = 0.25
TRACE = 1e-9  # of the mean stream's duty: what a unit keeps so that it stays in the structure
NOTABLE_MISS = 0.01  # K of approach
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

    network: Network
    too_close: set[str]  # the units that miss their approach


def balanced(problem: Problem, network: Network, aim: Aim) -> Network:
    """Return `network` with starting duties and loop temperatures. `missing_duties` tells what streams still lack."""
    solutions = [_Programme(problem, network, period, aim).solve() for period in range(len(problem.situations))]
    if aim.may_miss:
        # Approaches came first here, so a unit that misses its own cannot run in that period. It may in another.
        working = {
            unit.id
            for solution in solutions
            for unit in solution.network.units
            if unit.duty and unit.id not in solution.too_close
        }
        for period, solution in enumerate(solutions):
            if idle := solution.too_close & working:
                solutions[period] = _Programme(problem, network, period, aim, idle).solve()
    # The fractions and the circuits' other values stay as they were given, whether as lists or as plain numbers.
    found = merged_periods([solution.network for solution in solutions], as_lists=bool(problem.periods))
    loops = (old.model_copy(update={"cold": new.cold}) for old, new in zip(network.loops, found.loops, strict=True))
    return network.model_copy(update={"units": found.units, "loops": tuple(loops), "tac": None})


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
    def of(cls, side: Side, inlet: Inlet) -> _StraightSide:
        if stream := side.stream:
            return cls(stream.supply, (stream.far_target - stream.supply) / stream.max_duty, 0.0)
        glide = inlet.utility.target - inlet.utility.supply if inlet.utility else 0.0
        return cls(inlet.curve.temperature_at(0.0), inlet.curve.pieces[0].slope, glide)


class _Programme:
    """The linear programme of one period, in which the units in `idle` pass nothing.

    Its columns are the unknowns of the flowsheet, which start with the units' duties, and then the amount by which
    each limit is broken.
    """

    def __init__(self, problem: Problem, network: Network, period: int, aim: Aim, idle: Collection[str] = ()) -> None:
        self.now = problem.situations[period]
        self.problem = self.now.problem
        self.network = network.in_period(period)
        self.aim = aim
        self.has_periods = bool(problem.periods)
        self.sheet = flowsheet_of(self.now, self.network, [1.0] * len(network.units))
        self.mean_duty = sum(stream.max_duty for stream in self.problem.streams) / len(self.problem.streams)
        self.programme = LinearProgramme()
        self.approach_misses: dict[int, str] = {}  # by column, the unit whose approach is short by that many K

        locked = {lock.id: value_in(lock.duty, period) for lock in problem.locked if lock.duty is not None}
        running = [k for k, unit in enumerate(network.units) if unit.id not in idle and self._may_run(k)]
        self.most_duties = [0.0] * len(network.units)
        for k, (unit, cost) in enumerate(zip(network.units, self._costs_of_duties(), strict=True)):
            least = 0.0
            if k in running:
                least = locked.get(unit.id, 0.0)
                self.most_duties[k] = locked.get(unit.id, math.inf)
            self.programme.column(cost, least, self.most_duties[k])
        for _ in self.sheet.guess[len(network.units) :]:
            self.programme.column()
        for balance in self.sheet.all_balances:
            self.programme.equal(balance, 0.0)
        for k in running:
            self._limit_unit(k)
        self._limit_utilities()
        self._limit_streams()

    def solve(self) -> _Solution:
        """Return the best duties, with a trace in each unit that may run. Raise NetworkRejected if the solver fails."""
        values = self.programme.solve()
        state = PeriodState(self.sheet, values)
        duties = np.where(self.most_duties, np.maximum(state.duties, TRACE * self.mean_duty), 0.0)
        too_close = {label for column, label in self.approach_misses.items() if values[column] > NOTABLE_MISS}
        return _Solution(with_duties(self.network, duties.tolist(), state.colds.tolist()), too_close)

    def _may_run(self, k: int) -> bool:
        unit, aim = self.network.units[k], self.aim
        # A unit that is idle in one period may be so because it cannot work in it.
        stays_idle = aim.stays_near and aim.may_miss and self.has_periods and not unit.duty and unit.id not in aim.large
        return self.sheet.exchangers[k].has_flow and not stays_idle

    def _costs_of_duties(self) -> list[float]:
        """Return the cost of one kW of each unit's duty."""
        prices = prices_of_duties(self.problem, self.network)
        if self.aim.stays_small:
            prices[:] = 1.0
        weight = 0.01 if self.aim.stays_near else 1.0
        return list(prices / (np.abs(prices).max(initial=0.0) or 1.0) * weight)

    def _at_least(self, terms: Terms, least: float, price: float) -> int:
        """Ask that a weighted sum of unknowns be at least `least`. Return the column by which it falls short."""
        return self.programme.at_most({column: -weight for column, weight in terms.items()}, -least, price)

    def _limit_unit(self, k: int) -> None:
        unit, aim = self.network.units[k], self.aim
        present = value_in(unit.duty, 0)
        self._limit_approach(k)
        streams = [side.stream for side in sides_joined(self.problem, unit.hot, unit.cold) if side.stream]
        smaller_stream = min((stream.max_duty for stream in streams), default=self.mean_duty)
        share = LARGE_SHARE if unit.id in aim.large else SMALL_SHARE
        self._at_least({k: 1.0}, max(share * smaller_stream, self.problem.limits.min_duty or 0.0), SMALL_UNIT_PRICE)
        if aim.stays_near and present > 0:
            self._at_least({k: 1.0}, present, CHANGE_PRICE)
            self._at_least({k: -1.0}, -present, CHANGE_PRICE)

    def _limit_approach(self, k: int) -> None:
        """Limit the temperature difference at both ends of unit `k`."""
        exchanger, problem = self.sheet.exchangers[k], self.problem
        unit = exchanger.unit
        hot_side, cold_side = sides_joined(problem, unit.hot, unit.cold)
        hot = _StraightSide.of(hot_side, exchanger.hot)
        cold = _StraightSide.of(cold_side, exchanger.cold)
        between_inlets = {}
        if exchanger.hot.position is not None:
            between_inlets[exchanger.hot.position] = hot.slope
        if exchanger.cold.position is not None:
            between_inlets[exchanger.cold.position] = -cold.slope
        needed = required_approach(problem, unit.hot, unit.cold) + 1e-3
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
