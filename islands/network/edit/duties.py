"""The duties after an edit by hand: the edited units get what was asked, and as little else changes as can be.

It is the optimiser of a built plant, with wishes in place of prices. A wish is a constraint that may be missed, at a
price for each kW. So the prices below say what gives way first. A new unit may take any area, a locked one only its
own, and an installed one grows only as a last resort. Streams may fall short here: `balancing` then gives them heaters
and coolers.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from islands.network.check.installed import installed_areas
from islands.network.check.period import required_approach
from islands.network.design import TOLERANCE, Design
from islands.network.model import Hold, Network, Unit, merged_periods
from islands.network.simulate.conditions import AS_DESIGNED, cases_of
from islands.network.simulate.constraints import KELVIN_SCALE, unit_constraints
from islands.network.simulate.first_duties import per_period
from islands.network.simulate.inequality import EQUIPMENT, RULE, Constraint
from islands.network.simulate.media import MEDIUM_MODELS, flowsheet_of
from islands.network.simulate.optimiser import MovingPeriod, Optimiser
from islands.network.simulate.period import PeriodState
from islands.network.simulate.plant import TRACE, BuiltPlant, Equipment, largest_duty
from islands.network.sizing import Build
from islands.problem.schema.fields import MAX_SHELLS, value_in
from islands.problem.schema.model import Problem
from islands.problem.schema.rules import Limits
from islands.problem.sides import sides_joined

# The prices of wishes, for each kW. The problem's own rules and the locks cost RULE, which is dearer than all of them.
UTILITY = 1.0  # heat that is left to a utility; so one more kW of recovery earns twice this
CIRCUIT_FOLLOWS = 0.01  # a change on the other side of a loop or a heat pump, which has to balance
UTILITY_MOVES = 0.1  # a change of a heater or cooler that is not free to take whatever is left
GIVES_WAY = 0.5  # less duty for an exchanger, where that is allowed
MAKES_UP = 3.0  # more duty for one; it never pays by itself, so nothing is optimised unasked
MOVED_UNIT_YIELDS = 5.0
FORCED_DOWN = 10.0
SPARE_AREA_HELPS = 20.0  # more duty for an installed exchanger, which is better than more hardware
ENLARGING = 25.0  # heat beyond what an installed unit's area passes
NEW_UTILITY_UNIT = 30.0  # heat that takes a heater or cooler which a stream does not have yet
HALVED = 200.0  # an exchanger that gives way loses more than half its duty
STAYS = 400.0
ASKED = 600.0
NEVER = 800.0

AMPLE = 1e3  # times the largest stream's kW: more m² than any unit could use, and more kW than any heat pump
SAME_DUTY = 2e-7  # a duty that the solver moves by less than this share has not changed


class Prices(NamedTuple):
    """What it costs, for each kW, to change what the edit did not ask to change."""

    of_new: tuple[float, float]  # more duty, and less duty, for another exchanger
    of_installed: tuple[float, float]  # the same for one that is installed
    enlarging: float
    new_utility_unit: float
    useful_duty: float = 0.0  # what a new unit earns for each kW up to its useful share
    useful_share: float = 0.0  # of its smaller stream's duty


# For a unit that is removed, moved or given a figure: other exchangers only change where they cannot do otherwise.
AS_FORCED = Prices((STAYS, FORCED_DOWN), (SPARE_AREA_HELPS, FORCED_DOWN), ENLARGING, NEW_UTILITY_UNIT)
# For a unit that is to take the largest duty that fits, in the order in which they are tried. First it takes only what
# the utilities do, and installed units pass what their areas still can. Then others make room for it, and last they
# may need more hardware for that.
_MAKE_ROOM = (MAKES_UP, GIVES_WAY)
TO_FIT = (
    Prices((STAYS, STAYS), (STAYS, GIVES_WAY), NEVER, NEVER),
    Prices(_MAKE_ROOM, _MAKE_ROOM, NEVER, NEVER, useful_duty=20.0, useful_share=0.2),
    Prices(_MAKE_ROOM, _MAKE_ROOM, ENLARGING, NEVER, useful_duty=100.0, useful_share=0.1),
    Prices(_MAKE_ROOM, _MAKE_ROOM, ENLARGING, NEW_UTILITY_UNIT, useful_duty=100.0, useful_share=0.1),
)
KEPT_SHARE = 0.2  # of its duty, for which others make room where a unit is moved


class Request(NamedTuple):
    """What an edit asks of the duties."""

    media: Collection[str]  # those that it touches; only what exchanges heat with them, however indirectly, may change
    fitted: Collection[str] = ()  # units that are to take the largest duty that fits
    moved: str | None = None  # a unit that keeps its duty if it can, and gives up most of it before any other must
    typed: tuple[str, Hold, int] | None = None  # a unit, the figure that it is to have, and the period's number
    mends: bool = False  # whether an approach that is too close already has to be mended too


def connected_media(problem: Problem, network: Network, names: Collection[str]) -> set[str]:
    """Return the streams and circuits that exchange heat with those named, directly or through others."""
    utilities = {utility.name for utility in problem.utilities}
    partners = defaultdict(set)
    for unit in network.units:
        if utilities.isdisjoint((unit.hot, unit.cold)):
            partners[unit.hot].add(unit.cold)
            partners[unit.cold].add(unit.hot)
    found = set(names) - utilities
    waiting = list(found)
    while waiting:
        new = partners[waiting.pop()] - found
        found |= new
        waiting += new
    return found


def settled(
    problem: Problem, network: Network, before: Design | None, request: Request, prices: Prices, served: Collection[str]
) -> Network:
    """Return the network with the duties that best meet the request. Some may be 0.

    `before` is the design before the edit, if it could run. The streams in `served` have a heater or cooler at their
    ends that is not in `network`, and that takes whatever is left.
    """
    media = connected_media(problem, network, request.media)
    part = _part_on(problem, network, media)
    if not part.units:
        return network
    # Limits on the whole network, such as a cap on CO₂, are not for one edit to meet. They show as the draft's faults.
    eased = problem.with_settings({}, "", limits=Limits(max_overshoot=problem.limits.max_overshoot))
    any_size = {pump.name: AMPLE * largest_duty(problem) for pump in part.heat_pumps}
    equipment, without_work = _equipment(problem, part, before, request)
    scope = _Scope(network, media, served, without_work)
    solver = _Solver(BuiltPlant(eased, part, equipment, any_size), scope, request, prices)
    solver.settle_duties()
    least = TRACE / 10 * largest_duty(problem)
    found = merged_periods([state.as_network(least) for state in solver.states], as_lists=bool(problem.periods))
    duties = {unit.id: unit.duty for unit in found.units}
    colds = {loop.name: loop.cold for loop in found.loops}
    units = [_with_duty(problem, unit, duties[unit.id]) if unit.id in duties else unit for unit in network.units]
    loops = [loop.model_copy(update={"cold": colds.get(loop.name, loop.cold)}) for loop in network.loops]
    return network.model_copy(update={"units": tuple(units), "loops": tuple(loops), "tac": None})


def inlet_temperatures(problem: Problem, network: Network, giving: Unit, taking: Unit) -> list[tuple[float, float]]:
    """Return the hot inlet of one unit and the cold inlet of another, in each period in which both those sides flow.

    The network's duties need not work, and may be 0.
    """
    inlets = []
    for number, now in enumerate(problem.situations):
        if now.off.isdisjoint((giving.hot, taking.cold)):
            sheet = flowsheet_of(now, network.in_period(number), [0.0] * len(network.units))
            values = np.array(sheet.guess)
            hot, cold = sheet.inlets[giving.id, "hot"], sheet.inlets[taking.id, "cold"]
            inlets.append((hot.temperature(values), cold.temperature(values)))
    return inlets


def holds_of(problem: Problem, network: Network) -> dict[str, Hold]:
    """Return, by unit, the figure that a hold or a lock keeps."""
    locks = {unit.id: Hold("duty", unit.duty) for unit in network.units if unit.id in network.kept}
    locks |= {lock.id: Hold("duty", lock.duty) for lock in problem.locked if lock.duty is not None}
    return network.held | locks


def smaller_stream_duty(problem: Problem, unit: Unit) -> float:
    """Return the kW of the smaller of the streams that the unit joins, or of the smallest of all if it has none."""
    streams = [side.stream for side in sides_joined(problem, unit.hot, unit.cold) if side.stream]
    return min(stream.max_duty for stream in streams or problem.streams)


def _with_duty(problem: Problem, unit: Unit, duty: float | tuple[float, ...]) -> Unit:
    old, new = np.broadcast_arrays(np.atleast_1d(unit.duty), np.atleast_1d(duty))
    is_same = np.isclose(old, new, rtol=SAME_DUTY, atol=0.0)
    if is_same.all():
        return unit
    return unit.model_copy(update={"duty": per_period(problem, np.where(is_same, old, new).tolist())})


def _part_on(problem: Problem, network: Network, media: Collection[str]) -> Network:
    """Return the units on those media as a network. A new 1-2 unit has ample shells; their number is chosen later."""
    fixed_shells = {unit.id for unit in problem.installed} | network.kept.keys()
    units = []
    for unit in network.units:
        if unit.hot in media or unit.cold in media:
            has_free_shells = unit.id not in fixed_shells and Build.of(problem, unit).arrangement != "counterflow"
            units.append(unit.model_copy(update={"shells": MAX_SHELLS}) if has_free_shells else unit)
    path_names = {side.path_name for unit in units for side in sides_joined(problem, unit.hot, unit.cold)}
    return Network(
        units=tuple(units),
        paths={name: path for name, path in network.paths.items() if name in path_names},
        loops=tuple(loop for loop in network.loops if loop.name in media),
        heat_pumps=tuple(pump for pump in network.heat_pumps if pump.name in media),
    ).with_verdicts(**network.verdicts)


def _equipment(
    problem: Problem, part: Network, before: Design | None, request: Request
) -> tuple[dict[str, Equipment], dict[str, float]]:
    """Return what each unit may have, and has to keep to. What it breaks already, it may go on breaking.

    Also return, for each installed unit that may be enlarged, the area that it has without that work.
    """
    installed = {unit.id: unit for unit in problem.installed}
    areas = installed_areas(problem)
    locked_areas = {**part.kept, **{lock.id: lock.area for lock in problem.locked if lock.area}}
    old_units = {unit.id: unit for unit in before.units} if before else {}
    closest: dict[str, float] = defaultdict(lambda: math.inf)
    for now in before.operations if before else ():
        for sized in now.units:
            closest[sized.id] = min(closest[sized.id], sized.approach)
    equipment = {}
    without_work = {}
    for unit in part.units:
        approach = required_approach(problem, unit.hot, unit.cold)
        is_edited = unit.id in request.fitted or unit.id == request.moved
        if not is_edited and (not request.mends or closest[unit.id] >= approach - TOLERANCE):
            approach = min(approach, closest[unit.id])
        area, hottest, least_duty = AMPLE * largest_duty(problem), math.inf, 0.0
        if built := installed.get(unit.id):
            assert problem.retrofit is not None
            old = old_units.get(unit.id)
            area = areas[unit.id] * (1.0 if unit.cleaned else built.cleanliness or 1.0)
            most = area + min(problem.retrofit.growth_allowed(built), AMPLE) * areas[unit.id]
            if old:
                area = max(area, old.area) if old.cleaned == bool(unit.cleaned) else area + old.added_area
            is_typed = request.typed and request.typed[0] == unit.id
            if most > area and not (is_edited or unit.id in part.kept):
                without_work[unit.id] = most if is_typed else area
                area = most
            hottest = built.max_temperature if built.max_temperature is not None else math.inf
            if old and not is_edited and not request.mends:
                hottest = max(hottest, old.t_hot_in)
            least_duty = TRACE * largest_duty(problem)  # it stays in the plant, even with nothing to do
        elif locked_areas.get(unit.id):
            area = locked_areas[unit.id] or area
        elif problem.limits.max_area:
            area = problem.limits.max_area * (unit.shells or 1)
        equipment[unit.id] = Equipment(area, area, approach, problem.limits.min_ft, least_duty, hottest)
    return equipment, without_work


class _Scope(NamedTuple):
    """What the solver has to know beyond the part of the network that it may change."""

    whole: Network
    media: Collection[str]  # that the part stands on
    served: Collection[str]  # streams whose heater or cooler takes whatever is left
    without_work: Mapping[str, float]  # the m² of each installed unit that may be enlarged


class _Solver(Optimiser):
    """Meets the wishes for the units of `plant`."""

    def __init__(self, plant: BuiltPlant, scope: _Scope, request: Request, prices: Prices) -> None:
        super().__init__(plant, cases_of(plant, AS_DESIGNED))
        self._scope = scope
        self._request = request
        self._prices = prices
        self._installed = {unit.id for unit in plant.problem.installed}
        self._wishes = {}
        for period in self.periods:
            period.prices[:] = 0.0
            self._wishes[period.case.number] = [*self._stream_wishes(period), *self._unit_wishes(period)]

    def constraints(self, period: MovingPeriod) -> list[Constraint]:
        state = period.state
        constraints = [
            *self._wishes[period.case.number],
            *MEDIUM_MODELS["stream"].rules(state.sheet),
            *MEDIUM_MODELS["loop"].rules(state.sheet),
            *MEDIUM_MODELS["heat pump"].limits(self.plant, state.sheet),
        ]
        for label, place in state.sheet.places.items():
            least_duty = self.plant.equipment[label].least_duty if label in period.needed else 0.0
            if least_duty:
                constraints.append(Constraint({place: -1.0}, -least_duty, RULE))
            constraints += unit_constraints(self.plant, state, place, must_run=bool(least_duty))
            if label in self._scope.without_work:
                constraints.append(self._within_area(state, place, self._scope.without_work[label]))
        return constraints

    def _within_area(self, state: PeriodState, place: int, area: float) -> Constraint:
        as_it_is = replace(state.sheet.exchangers[place], area=area)
        inlets = tuple(side.position for side in (as_it_is.hot, as_it_is.cold) if side.position is not None)
        return Constraint(
            {place: 1.0}, lambda trial: max(as_it_is.passes_at(trial.values), 0.0), self._prices.enlarging, inlets
        )

    def _stream_wishes(self, period: MovingPeriod) -> Iterator[Constraint]:
        """No stream passes its target. What it lacks is left to a utility, which may need a unit for that."""
        state = period.state
        for stream in state.now.streams:
            if stream.name not in self._scope.media:
                continue
            total = state.sheet.totals[stream.name]
            yield Constraint({total: 1.0}, stream.max_duty, EQUIPMENT)
            yield Constraint({total: -1.0}, -stream.min_duty, UTILITY)
            if stream.name not in self._scope.served:
                # Where the edit itself leaves a stream short that has no heater or cooler, a new one is beyond help.
                own = [unit for unit in self.plant.network.units if stream.name in (unit.hot, unit.cold)]
                has_one = any(self._is_on_utility(unit) for unit in own)
                wanted = stream.min_duty if has_one else min(float(state.values[total]), stream.min_duty)
                yield Constraint({total: -1.0}, -wanted, self._prices.new_utility_unit)

    def _unit_wishes(self, period: MovingPeriod) -> Iterator[Constraint]:
        number = period.case.number
        holds = holds_of(self.plant.problem, self.plant.network)
        for place, unit in enumerate(period.case.network.units):
            if self._request.typed and self._request.typed[0] == unit.id and self._request.typed[2] == number:
                yield from self._figure_is(period, place, self._request.typed[1], ASKED)
            elif unit.id in holds:
                hold = holds[unit.id]
                is_idle = hold.figure != "duty" and not unit.duty  # then it has no outlet to hold in this period
                yield from self._figure_is(period, place, Hold("duty", 0.0) if is_idle else hold, RULE)
            elif unit.id in self._request.fitted:
                yield from self._largest_duty(period, place, unit)
            else:
                yield from self._same_duty(period, place, unit)

    def _figure_is(self, period: MovingPeriod, place: int, hold: Hold, price: float) -> Iterator[Constraint]:
        wanted = value_in(hold.value, period.case.number)
        if hold.figure == "duty":
            yield Constraint({place: 1.0}, wanted, price)
            yield Constraint({place: -1.0}, -wanted, price)
            return
        exchanger = period.state.sheet.exchangers[place]
        inlet = exchanger.hot if hold.figure == "hot_outlet" else exchanger.cold
        if not exchanger.has_flow or inlet.position is None:
            return
        # The miss is weighed as the heat that it stands for, so that it compares with the other wishes.
        slopes = [abs(piece.slope) for piece in inlet.curve.pieces if piece.slope]
        per_kelvin = inlet.share / min(slopes) if slopes else self.size / KELVIN_SCALE
        for sign in (per_kelvin, -per_kelvin):

            def room(trial: PeriodState, sign: float = sign) -> float:
                return sign * (wanted - inlet.outlet(trial.values, float(trial.values[place])))

            yield Constraint({}, room, price, (place, inlet.position))

    def _largest_duty(self, period: MovingPeriod, place: int, unit: Unit) -> Iterator[Constraint]:
        """An exchanger earns what it saves the utilities. A heater or cooler earns that too, up to its capacity."""
        problem = period.case.now.problem
        if self._prices.useful_duty:
            useful = self._prices.useful_share * smaller_stream_duty(problem, unit)
            yield Constraint({place: -1.0}, -useful, self._prices.useful_duty)
        for side in sides_joined(problem, unit.hot, unit.cold):
            if side.utility and side.most_heat is not None:
                others = [
                    each
                    for each in self._scope.whole.units
                    if each.id != unit.id and side.name in (each.hot, each.cold)
                ]
                left = side.most_heat - sum(value_in(each.duty, period.case.number) for each in others)
                yield Constraint({place: 1.0}, max(left, 0.0), RULE)

    def _same_duty(self, period: MovingPeriod, place: int, unit: Unit) -> Iterator[Constraint]:
        duty = value_in(unit.duty, 0)
        if unit.id == self._request.moved:
            more, less = STAYS, MOVED_UNIT_YIELDS
            yield Constraint({place: -1.0}, -KEPT_SHARE * duty, HALVED)
        elif self._is_on_utility(unit):
            more = less = UTILITY_MOVES
            yield Constraint({place: 1.0}, 0.0, UTILITY)
        elif self._balances_an_edited_circuit(unit):
            more = less = CIRCUIT_FOLLOWS
        else:
            more, less = self._prices.of_installed if unit.id in self._installed else self._prices.of_new
            yield Constraint({place: -1.0}, -duty / 2, HALVED if self._request.fitted else 0.0)
        yield Constraint({place: 1.0}, duty, more)
        yield Constraint({place: -1.0}, -duty, less)

    def _is_on_utility(self, unit: Unit) -> bool:
        return any(side.is_utility for side in sides_joined(self.plant.problem, unit.hot, unit.cold))

    def _balances_an_edited_circuit(self, unit: Unit) -> bool:
        """Return whether the unit gives off what an edited unit puts into a loop or a heat pump, or the reverse."""
        request = self._request
        edited_ids = {*request.fitted, *(request.typed[:1] if request.typed else ())}
        edited = [each for each in self.plant.network.units if each.id in edited_ids]
        return any(unit.hot == each.cold or unit.cold == each.hot for each in edited)
