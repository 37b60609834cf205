"""One period of a network: its temperatures, balances and areas, with no prices on equipment yet."""

import math
from collections.abc import Callable, Mapping
from itertools import product

from islands.errors import reject, require
from islands.network.check.money import checked_cost, price_of
from islands.network.design import TOLERANCE, Design, SizedLoop, SizedPump, SizedUnit
from islands.network.model import Network, Unit
from islands.network.sizing import Build, Passage, Size
from islands.problem.cycles import cycle_at
from islands.problem.physics import formula
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.fields import value_in
from islands.problem.schema.media import Loop, Stream, Utility, unit_kind
from islands.problem.schema.model import Problem, Situation
from islands.problem.schema.paths import LoopState, Path, PumpState, unit_ids
from islands.problem.schema.pumps import HeatPump, cycle_values

Objection = Callable[[str], None]  # raises, or takes note


def operate(now: Situation, network: Network, builds: Mapping[str, Build], object_to: Objection) -> Design:
    """`network` has this period's values. What a real plant could get away with goes to `object_to`."""
    walk = _Walk(now, network, object_to)
    outlets = {stream.name: walk.stream(stream) for stream in now.problem.streams}
    loops = tuple(map(walk.loop, network.loops))
    pumps = tuple(map(walk.pump, network.heat_pumps))
    units = tuple(walk.sized(unit, builds[unit.id]) for unit in network.units)
    return Design(
        now.problem, network, units, loops, outlets, walk.worst_balance,
        period=now.name, share=now.share, off=now.off, heat_pumps=pumps,
    )  # fmt: skip


def subject_of(unit: SizedUnit) -> str:
    return f"{unit.kind.capitalize()} {unit.id} ({unit.hot} with {unit.cold})"


def sized_unit(problem: Problem, unit: Unit, build: Build, duty: float, giving: Passage, taking: Passage) -> SizedUnit:
    hot, cold = problem.media[unit.hot], problem.media[unit.cold]
    size = build.size(duty, giving, taking) if duty else Size(0.0, 0.0, 1.0, ())
    utilities = [medium for medium in (hot, cold) if isinstance(medium, Utility)]
    in_shells = build.arrangement != "counterflow"
    return SizedUnit(
        unit.id, hot.name, cold.name, unit_kind(hot, cold), unit.stage, duty, size.area, size.u,
        giving.inlet, giving.outlet, taking.inlet, taking.outlet, giving.flow(duty), taking.flow(duty),
        cost=0.0,
        utility_cost=duty * sum(utility.price for utility in utilities),
        co2=duty * sum(utility.co2 for utility in utilities),
        shells=build.shells if in_shells else None,
        ft=size.ft if in_shells else None,
        cuts=size.cuts,
        passages=(giving, taking),
    )  # fmt: skip


class _Walk:
    """Follows paths, noting what each unit's sides go through."""

    def __init__(self, now: Situation, network: Network, object_to: Objection) -> None:
        self.problem, self.off, self.paths, self.object_to = now.problem, now.off, network.paths, object_to
        self.units = {unit.id: unit for unit in network.units}
        self.passages: dict[tuple[str, str], Passage] = {}
        self.worst_balance = 0.0

    def follow(
        self, path: Path, name: str, side: str, curve: HeatCurve, start: float = 0.0, share: float = 1.0
    ) -> float:
        """Return the heat exchanged."""
        total = 0.0
        for step in path:
            heat = start + (total and total / share)
            if isinstance(step, str):
                unit = self.units.get(step)
                if unit is None or getattr(unit, side) != name:
                    reject(f"The path of {name} lists {step}, which is no unit with {name} as its {side} side.")
                require((step, side) not in self.passages, f"{step} stands twice on {name}. Keep one.")
                duty = value_in(unit.duty, 0)
                require(share > 0 or not duty, f"A branch of {name} has no flow, but {step} on it has a duty.")
                self.passages[step, side] = Passage(curve, heat, heat + (duty and duty / share))
            else:
                fractions = [value_in(branch.fraction, 0) for branch in step.split]
                require(
                    min(fractions) >= 0 and abs(sum(fractions) - 1) < TOLERANCE,
                    f"A split of {name} has the fractions {fractions}. They must add up to 1, and none be negative.",
                )
                branches = zip(step.split, fractions, strict=True)
                duty = sum(self.follow(branch.path, name, side, curve, heat, share * part) for branch, part in branches)
            total += duty
        return total

    def balance(self, error: float, scale: float, complaint: str) -> None:
        self.worst_balance = max(self.worst_balance, error / scale)
        if error > TOLERANCE * scale:
            self.object_to(complaint)

    def stream(self, stream: Stream) -> float:
        side, path, degrees = "hot" if stream.is_hot else "cold", self.paths.get(stream.name, ()), self.problem.degrees
        duty = self.follow(path, stream.name, side, stream.curve)
        outlet, low, high = stream.curve.temperature_at(duty), stream.min_duty, stream.max_duty
        if stream.name in self.off:
            require(duty == 0, f"{stream.name} is off, but exchanges {duty:,.7g} kW.")
            return outlet
        wanted = f"{low:,.7g}" if low == high else f"{low:,.7g} to {high:,.7g}"
        self.balance(
            max(low - duty, duty - high, 0.0),
            (low + high) / 2,
            f"{stream.name} misses its target: it exchanges {duty:,.7g} kW and leaves at {outlet:.7g} {degrees}, "
            f"but needs {wanted} kW.",
        )
        reach, label = max(((self.passages[label, side].stop, label) for label in unit_ids(path)), default=(0.0, ""))
        if reach > max(high, duty) + TOLERANCE * (low + high) / 2:
            beyond, most = (
                abs(stream.curve.temperature_at(reach) - stream.far_target),
                self.problem.overshoot_limit(stream),
            )
            if stream.ends_in_phase_change and len(stream.curve.pieces) > 1:
                self.object_to(f"The branch of {stream.name} through {label} runs past the end of its phase change.")
            elif most is not None and beyond > most + TOLERANCE:
                self.object_to(
                    f"The branch of {stream.name} through {label} runs {beyond:.6g} K past its target, where "
                    f"max_overshoot allows {most:g} K."
                )
        return outlet

    def loop(self, state: LoopState) -> SizedLoop:
        problem, name, cp, cold = self.problem, state.name, value_in(state.cp, 0), value_in(state.cold, 0)
        loop, slope = problem.media[name], cp and 1 / cp
        assert isinstance(loop, Loop)
        taken = self.follow(self.paths.get(loop.source_path, ()), name, "cold", HeatCurve.straight(cold, slope, loop.h))
        hot = cold + taken * slope
        given = self.follow(self.paths.get(loop.sink_path, ()), name, "hot", HeatCurve.straight(hot, -slope, loop.h))
        complaint = f"Loop {name} takes up {taken:,.7g} kW but gives back {given:,.7g} kW."
        self.balance(abs(taken - given), max(taken, given, 1e-300), complaint)
        if not cp and not taken:
            return SizedLoop(name, 0.0, cold, cold, 0.0, 0.0)
        low, high = loop.cp_range or (0.0, math.inf)
        require(cp > 0, f"Loop {name} carries {cp:g} kW/K, outside its cp_range.")
        if not low - TOLERANCE <= cp <= high + TOLERANCE:
            self.object_to(f"Loop {name} carries {cp:g} kW/K, outside its cp_range.")
        low, high = loop.temperature_range or (problem.absolute_zero, math.inf)
        if not (low - TOLERANCE <= cold and hot <= high + TOLERANCE):
            self.object_to(
                f"Loop {name} runs from {cold:g} to {hot:g} {problem.degrees}, outside its temperature_range."
            )
        values = {"cp": cp, "length": loop.length or 0.0, "annuity": problem.annuity}
        cost, parts = checked_cost(loop.annual_cost, values, f"The cost of loop {name}"), loop.hydraulics
        terms = (parts.piping, parts.pumping, parts.diameter, parts.pump_power) if parts else ()
        return SizedLoop(name, cp, cold, hot, taken, cost, *(formula.calculate(t, values) for t in terms))

    def pump(self, state: PumpState) -> SizedPump:
        problem, name = self.problem, state.name
        pump, low, high = problem.media[name], value_in(state.evaporating, 0), value_in(state.condensing, 0)
        assert isinstance(pump, HeatPump)
        duties = {"hot": 0.0, "cold": 0.0}
        for unit, (side, level) in product(self.units.values(), (("cold", low), ("hot", high))):
            if getattr(unit, side) == name:
                self.passages[unit.id, side] = Passage(
                    HeatCurve.straight(level, 0.0, pump.h), 0.0, value_in(unit.duty, 0)
                )
                duties[side] += value_in(unit.duty, 0)
        heat, taken = duties["hot"], duties["cold"]
        if not heat and not taken:
            return SizedPump(name, low, high, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        require(name not in self.off, f"Heat pump {name} runs, but is off.")
        require(high > low, f"Heat pump {name} condenses at {high:g}, not above the {low:g} at which it evaporates.")
        for key, value in (("evaporating", low), ("condensing", high), ("lift", high - low)):
            least, most = getattr(pump, f"{key}_range") or (-math.inf, math.inf)
            if not least - TOLERANCE <= value <= most + TOLERANCE:
                self.object_to(f"Heat pump {name} is at {value:.7g}, outside its {key}_range of {least:g} to {most:g}.")
        if pump.max_heat is not None and heat > pump.max_heat * (1 + TOLERANCE):
            self.object_to(f"Heat pump {name} gives {heat:,.7g} kW where its max_heat is {pump.max_heat:,.7g}.")
        cycle = cycle_at(problem, pump, low, high)
        require(
            cycle.is_sound,
            f"Heat pump {name} has a COP of {cycle.cop:.4g}; it must be above 1, "
            f"and at most Carnot's {cycle.carnot:.4g}.",
        )
        power = heat / cycle.cop
        self.balance(
            abs(taken + power - heat),
            max(heat, taken + power),
            f"Heat pump {name} does not balance: it takes {taken:,.7g} kW and, at a COP of {cycle.cop:.6g}, "
            f"{power:,.7g} kW of power, but gives {heat:,.7g} kW.",
        )
        values = cycle_values(low, high, problem.absolute_zero) | {"heat": heat, "power": power}
        cost, investment = price_of(problem, pump.cost_term, values, f"The cost of heat pump {name}")
        return SizedPump(
            name, low, high, cycle.cop, heat, power, cost, power * pump.power_price, power * pump.co2, investment
        )

    def passage(self, unit: Unit, side: str, duty: float) -> Passage:
        medium = self.problem.media[getattr(unit, side)]
        if isinstance(medium, Utility):
            require(not duty or medium.name not in self.off, f"{unit.id} uses {medium.name}, which is off.")
            return Passage.of_utility(medium, duty)
        require((unit.id, side) in self.passages, f"{unit.id} is missing from the path of {medium.name}.")
        return self.passages[unit.id, side]

    def sized(self, unit: Unit, build: Build) -> SizedUnit:
        problem, duty = self.problem, value_in(unit.duty, 0)
        sized = sized_unit(
            problem, unit, build, duty, self.passage(unit, "hot", duty), self.passage(unit, "cold", duty)
        )
        if not duty:
            return sized
        subject, approach, least_ft = subject_of(sized), sized.approach, problem.limits.min_ft
        ends = min(cut.hot - cut.cold for cut in (sized.cuts[0], sized.cuts[-1]))
        where = " inside it" if approach < ends else ""
        require(approach > 0, f"{subject} has a temperature cross of {-approach + 0:.4g} K{where}.")
        needed = problem.contribution(problem.media[unit.hot]) + problem.contribution(problem.media[unit.cold])
        if approach < needed - TOLERANCE:
            self.object_to(f"{subject} has an approach of {approach:.7g} K{where} where {needed:g} K is required.")
        if sized.ft is not None:
            require(
                sized.ft > 0, f"{subject} cannot reach its temperatures with shells = {build.shells}. Give it more."
            )
            if sized.ft < least_ft - TOLERANCE:
                self.object_to(
                    f"{subject} has an Ft of {sized.ft:.4f} where min_ft asks for {least_ft:g}. Give it more shells."
                )
        require(not math.isnan(sized.area), f"{subject} has no h or u in the problem.")
        return sized
