"""Rating: what a built network does under other conditions.

Areas, bypasses, split fractions and loop flows stay. Heaters and coolers at the end of a stream are throttled to
hold its target, and can give at most what their area passes at the design flow of utility. All other units pass
what their areas give, as in the paper's explicit temperature solution, and never more than a condensing or
boiling stream holds. A heat pump holds its temperatures, and throttles the side that could pass more.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr, splu

from islands.errors import InputError, NetworkRejected, suggestion
from islands.network.check.period import sized_unit
from islands.network.design import Design, SizedLoop, SizedPump, SizedUnit
from islands.network.model import Network
from islands.network.simulate.flowsheet import Exchanger, Flowsheet, Inlet, Vector
from islands.problem.physics.curve import HeatCurve
from islands.problem.physics.hydraulics import PUMP_POWER_EXPONENT
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Loop, Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import LoopState
from islands.problem.schema.periods import by_medium
from islands.problem.schema.pumps import HeatPump

MISS = 1e-5  # of a stream's duty
MOST_STEPS = 200


@dataclass(frozen=True)
class StreamOutcome:
    name: str
    outlet: float
    target: tuple[float, float]
    duty: float
    shortfall: float  # kW still to exchange; negative where the stream overshoots; 0 on target


@dataclass(frozen=True)
class Rating:
    design: Design
    units: tuple[SizedUnit, ...]
    loops: tuple[SizedLoop, ...]
    streams: tuple[StreamOutcome, ...]
    utility_loads: dict[str, float]
    running_cost: float  # of the utilities, per year
    # With periods, each has a rating of its own. The whole year's has their mean loads and cost, the first period's
    # units and loops, and each stream as in the period where it misses its target most.
    periods: tuple["Rating", ...] = ()
    heat_pumps: tuple[SizedPump, ...] = ()

    @property
    def missed(self) -> tuple[StreamOutcome, ...]:
        return tuple(stream for stream in self.streams if stream.shortfall)


def rate(design: Design, changes: Mapping[str, float], period: str | None = None, off: Collection[str] = ()) -> Rating:
    """The changes apply on top of each period's own values, and what is `off` is so in all."""
    switchable = [name for name, medium in design.problem.media.items() if not isinstance(medium, Loop)]
    for name in (name for name in off if name not in switchable):
        raise InputError(f"--off {name}: it is no stream, utility or heat pump. {suggestion(name, switchable)}")
    numbers = range(len(design.operations)) if period is None else [design.problem.period_number(period)]
    ratings = [_rate_period(design, number, changes, off) for number in numbers]
    if period is not None or not design.periods:
        return ratings[0]
    outcomes = defaultdict(list)
    for outcome in (outcome for rating in ratings for outcome in rating.streams):
        outcomes[outcome.name].append(outcome)
    return replace(
        ratings[0],
        design=design,
        streams=tuple(max(group, key=lambda outcome: abs(outcome.shortfall)) for group in outcomes.values()),
        utility_loads={
            name: sum(r.design.share * r.utility_loads[name] for r in ratings) for name in ratings[0].utility_loads
        },
        running_cost=sum(rating.design.share * rating.running_cost for rating in ratings),
        periods=tuple(ratings),
    )


def _rate_period(design: Design, number: int, changes: Mapping[str, float], off: Collection[str]) -> Rating:
    now, off = design.operations[number], design.operations[number].off.union(off)
    factors, changes = _unit_changes(design, changes)
    problem, network = _changed(now, changes)
    sheet = Flowsheet(problem, network, [unit.area for unit in now.units], off)
    for exchanger, unit in zip(sheet.exchangers, now.units, strict=True):
        if exchanger.hot.utility and unit.duty and exchanger.hot.share:
            exchanger.hot = Inlet(
                HeatCurve.straight(exchanger.hot.utility.supply, -1 / unit.cp_hot, exchanger.hot.utility.h)
            )
        if exchanger.cold.utility and unit.duty and exchanger.cold.share:
            exchanger.cold = Inlet(
                HeatCurve.straight(exchanger.cold.utility.supply, 1 / unit.cp_cold, exchanger.cold.utility.h)
            )
    streams = [stream for stream in problem.streams if stream.name not in off]
    for stream in streams:
        _throttle(sheet, stream, now, design)
    for label, factor in factors.items():
        sheet.exchangers[sheet.index[label]].area *= factor
    values = _solve_with_pumps(sheet, {pump.name: pump.heat for pump in design.heat_pumps})
    units = tuple(
        _rated_unit(problem, exchanger, now.units[k], float(values[k]), values)
        for k, exchanger in enumerate(sheet.exchangers)
    )
    loops = []
    for loop, state in zip(now.loops, network.loops, strict=True):
        if cp := value_in(state.cp, 0):
            cold, hot = (float(values[places[loop.name]]) / cp for places in (sheet.loop_starts, sheet.totals))
            power = loop.pump_power and loop.pump_power * (cp / loop.cp) ** PUMP_POWER_EXPONENT
            loops.append(replace(loop, cp=cp, cold=cold, hot=hot, duty=cp * (hot - cold), pump_power=power))
    outcomes = tuple(_outcome(stream, float(values[sheet.totals[stream.name]])) for stream in streams)
    loads = replace(now, units=units).utility_loads
    pumps = tuple(_rated_pump(problem, pump, sheet, values) for pump in now.heat_pumps)
    cost = sum(unit.utility_cost for unit in units) + sum(pump.power_cost for pump in pumps)
    return Rating(now, units, tuple(loops), outcomes, loads, cost, heat_pumps=pumps)


def _unit_changes(design: Design, changes: Mapping[str, float]) -> tuple[dict[str, float], dict[str, float]]:
    """By unit, the factor on what its area passes; and the changes that concern no unit. A bypass stays as it is."""
    units, factors, others = {unit.id: unit for unit in design.units}, dict[str, float](), {}
    for setting, value in changes.items():
        label, _, key = setting.rpartition(".")
        if key not in ("area", "cleanliness") and (label not in units or label in design.problem.media):
            others[setting] = value
        elif label not in units:
            raise InputError(f"{setting}: the network has no unit {label}. {suggestion(label, units)}")
        elif key not in ("area", "cleanliness") or not 0 < value <= 1e12:
            raise InputError(f"{setting}: give a unit's area or cleanliness, as a number above 0.")
        else:
            unit = units[label]
            before = unit.built_area if key == "area" else unit.usable_area / (unit.built_area or 1.0)
            factors[label] = factors.get(label, 1.0) * value / (before or 1.0)
    return factors, others


def _rated_pump(problem: Problem, designed: SizedPump, sheet: Flowsheet, values: Vector) -> SizedPump:
    (_, condensers, share), pump = sheet.pumps[designed.name], problem.media[designed.name]
    assert isinstance(pump, HeatPump)
    heat = float(values[condensers].sum())
    power = heat * (1 - share)
    cop = heat and 1 / (1 - share)
    return replace(designed, cop=cop, heat=heat, power=power, power_cost=power * pump.power_price, co2=power * pump.co2)


def _solve_with_pumps(sheet: Flowsheet, capacities: Mapping[str, float]) -> Vector:
    """Throttle each pump's two sides in turn, until it balances within the heat that it was built for."""
    for _ in range(MOST_STEPS):
        values, worst = _solve(sheet), 0.0
        for name, (evaporators, condensers, share) in sheet.pumps.items():
            sides = [(units, values[units].sum() / part) for units, part in ((evaporators, share), (condensers, 1.0))]
            could = [has / (sheet.exchangers[units[0]].throttle or 1.0) if units else 0.0 for units, has in sides]
            heat = max(min(*could, capacities[name]), 0.0)
            for (units, has), most in zip(sides, could, strict=True):
                worst = max(worst, abs(has - heat) / (capacities[name] or 1.0))
                for k in units:
                    sheet.exchangers[k].throttle = heat / most if most > 0 else 0.0
        if worst < 1e-8:
            break
    return values


def _changed(now: Design, changes: Mapping[str, float]) -> tuple[Problem, Network]:
    """Flows stay when a temperature changes, unless a new duty is given."""
    flows, settings = {loop.name: loop.cp for loop in now.loops if loop.cp}, dict[str, Any]()
    for name, edits in by_medium(changes, now.problem.media, "").items():
        medium = now.problem.media[name]
        if isinstance(medium, Loop) and "cp" in edits:
            if name not in flows or not 0 < edits["cp"] < math.inf:
                raise InputError(f"{name}.cp: give a positive flow, for a loop that the network uses.")
            flows[name] = edits.pop("cp")
        elif isinstance(medium, Stream) and medium.segments and "segments" not in edits:
            edits = _segment_edits(medium, edits)
        elif isinstance(medium, HeatPump):
            edits = {key: repr(value) if key in ("cop", "cost") else value for key, value in edits.items()}
        elif isinstance(medium, Stream) and not medium.changes_phase:
            edits = edits if edits.keys() & {"duty", "segments"} else {"cp": medium.flow} | edits
        elif isinstance(medium, Stream | Utility) and len(moved := edits.keys() & {"supply", "target"}) == 1:
            span = medium.target - medium.supply if isinstance(medium, Utility) else 0.0
            if "supply" in moved:
                edits["target"] = edits["supply"] + span
            elif not span:  # what changes phase does so at the new temperature
                edits["supply"] = edits["target"]
        settings |= {f"{name}.{key}": value for key, value in edits.items()}
    loops = tuple(LoopState(name=loop.name, cp=flows.get(loop.name, 0.0), cold=loop.cold) for loop in now.loops)
    return now.problem.with_settings(settings, "With the changes, "), now.network.model_copy(update={"loops": loops})


def _segment_edits(stream: Stream, edits: dict[str, Any]) -> dict[str, Any]:
    """A new duty scales every segment. A new supply or target stretches or cuts the curve at that end."""
    if "cp" in edits:
        raise InputError(
            f"{stream.name}.cp: it has segments, and no one cp. Set {stream.name}.duty, which scales them all."
        )
    factor, parts = edits.get("duty", stream.max_duty) / stream.max_duty, []
    sign, stretches = -1 if stream.is_hot else 1, list(stream.stretches())
    if "supply" in edits and stretches[0][0] != stretches[0][1]:
        stretches = [part for part in stretches if sign * (part[1] - edits["supply"]) > 0] or stretches[-1:]
    if "target" in edits and stretches[-1][0] != stretches[-1][1]:
        stretches = [part for part in stretches if sign * (edits["target"] - part[0]) > 0] or stretches[:1]
    for start, end, duty, h in stretches:
        size = {"duty": factor * duty} if start == end else {"cp": factor * duty / abs(end - start)}
        leads = start == end == stream.supply
        parts.append({"target": edits.get("supply", end) if leads else end, "h": edits.get("h", h), **size})
    parts[-1]["target"] = edits.get("target", parts[-1]["target"])
    return {"supply": edits.get("supply", stream.supply), "segments": parts}


def _throttle(sheet: Flowsheet, stream: Stream, now: Design, design: Design) -> None:
    """The final heaters or coolers use all their area if need be, and stop at the outlet of the design."""
    aim = min(max(now.outlets[stream.name], stream.target_range[0]), stream.target_range[1])
    wanted = stream.max_duty if stream.min_duty == stream.max_duty else stream.flow * abs(aim - stream.supply)
    final: list[int] = []
    for step in reversed(now.network.paths.get(stream.name, ())):
        if not isinstance(step, str) or now.units[sheet.index[step]].kind == "exchanger":
            break
        final.append(sheet.index[step])
    for k in final:
        exchanger, side = sheet.exchangers[k], "hot" if stream.is_hot else "cold"
        # One that others follow keeps its setting, or it would take over their duties.
        exchanger.area = design.units[k].built_area if k == final[0] else exchanger.area
        setattr(exchanger, side, getattr(exchanger, side)._replace(end=wanted))


def _solve(sheet: Flowsheet) -> Vector:
    """Newton's method. Straight counterflow units need one step, and one more for each that comes to be throttled."""
    values, count, links = np.array(sheet.guess), len(sheet.exchangers), sheet.matrix(sheet.rows)
    passed = sheet.passed(values)
    for _ in range(MOST_STEPS):
        misfit = np.concatenate([values[:count] - passed, links @ values])
        scale = np.abs(values[:count]).max(initial=1.0)
        if np.abs(misfit).max() <= 1e-10 * scale:
            return values
        jacobian = sparse.vstack([sheet.slopes(values, passed), links], format="csc")
        try:
            step = splu(jacobian).solve(-misfit)
        except RuntimeError:  # a loop whose temperature nothing fixes
            step = lsqr(jacobian, -misfit, atol=1e-14, btol=1e-14)[0]
        for length in 0.5 ** np.arange(8):
            trial = values + length * step
            passed = sheet.passed(trial)
            if np.linalg.norm(trial[:count] - passed) + np.linalg.norm(links @ trial) < np.linalg.norm(misfit):
                break
        values = trial
    if np.abs(misfit).max() > 1e-7 * scale:
        raise NetworkRejected("With these changes the network finds no steady state. Try smaller ones.")
    return values


def _rated_unit(problem: Problem, exchanger: Exchanger, designed: SizedUnit, duty: float, values: Vector) -> SizedUnit:
    flows = exchanger.hot.share and exchanger.cold.share
    duty = duty if flows and abs(duty) > 1e-9 * designed.duty + 1e-9 else 0.0
    hot, cold = (side.passage(side.start(values), duty) for side in (exchanger.hot, exchanger.cold))
    rated = sized_unit(problem, exchanger.unit, exchanger.build, duty, hot, cold)
    u = rated.u if rated.u > 0 else designed.u  # none while it is shut, or has reached the other side's inlet
    return replace(rated, area=exchanger.area, u=u, cost=designed.cost, installed_area=designed.installed_area)


def _outcome(stream: Stream, duty: float) -> StreamOutcome:
    shortfall = min(max(duty, stream.min_duty), stream.max_duty) - duty
    missed = shortfall if abs(shortfall) > MISS * stream.max_duty else 0.0
    return StreamOutcome(stream.name, stream.curve.temperature_at(duty), stream.target_range, duty, missed)
