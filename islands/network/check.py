"""The plain-Python check and costing that every reported network passes. It shares no arithmetic with the search."""

import math
from collections import Counter
from typing import NamedTuple

from islands.errors import NetworkRejected, suggestion
from islands.network.design import Design, SizedLoop, SizedUnit
from islands.network.limits import TOLERANCE, broken_limits
from islands.network.model import LoopState, Network, Path, Unit
from islands.problem import formula
from islands.problem.model import Loop, Medium, Problem, Stream, Utility, distance, unit_kind


class Passage(NamedTuple):
    """What one side of a unit goes through."""

    inlet: float
    outlet: float
    cp: float


def log_mean(first: float, second: float) -> float:
    """The logarithmic mean (a - b) / ln(a / b) of two temperature differences, in K; a where they are equal."""
    if min(first, second) <= 0:
        raise ValueError("a temperature cross has no logarithmic mean")
    return first if first == second else (first - second) / math.log1p((first - second) / second)


def evaluate(problem: Problem, network: Network) -> Design:
    """Raise NetworkRejected, naming the first broken rule, or return the costed design."""
    design = size_network(problem, network)
    for complaint in broken_limits(design):
        raise NetworkRejected(complaint)
    return design


def size_network(problem: Problem, network: Network) -> Design:
    """Check physics and matches, but not yet stages and limits."""
    _check_names(problem, network)
    walk = _Walk(network)
    outlets = {stream.name: walk.stream(stream, problem.degrees) for stream in problem.streams}
    loops = tuple(walk.loop(problem, state) for state in network.loops)
    units = tuple(_size_unit(problem, unit, walk) for unit in network.units)
    return Design(problem, network, units, loops, outlets, walk.worst_balance)


def _require(holds: object, complaint: str) -> None:
    if not holds:
        raise NetworkRejected(complaint)


def _check_names(problem: Problem, network: Network) -> None:
    for label, count in Counter(unit.id for unit in network.units).items():
        _require(count == 1, f"{count} units have the id {label}. Give each its own.")
    loops = {loop.name: loop for loop in problem.loops}
    for name, count in Counter(state.name for state in network.loops).items():
        if name not in loops:
            raise NetworkRejected(f"The problem has no loop {name}. {suggestion(name, loops)}")
        _require(count == 1, f"Loop {name} is listed {count} times. Keep one.")
    running = [loops[state.name] for state in network.loops]
    for unit in network.units:
        for name in (unit.hot, unit.cold):
            if name not in problem.media:
                raise NetworkRejected(f"{unit.id}: the problem has no {name}. {suggestion(name, problem.media)}")
            _require(
                name not in loops or loops[name] in running, f"{unit.id}: give the cp and cold of {name} in loops."
            )
        _require(unit.duty > 0, f"{unit.id} has a duty of {unit.duty:g} kW. Duties must be positive.")
    known = [stream.name for stream in problem.streams]
    known += [path for loop in running for path in (loop.source_path, loop.sink_path)]
    for name, path in network.paths.items():
        if path and name not in known:
            raise NetworkRejected(
                f"There is a path for {name}, which is no stream or running loop. {suggestion(name, known)}"
            )


class _Walk:
    """Follows paths, noting what each unit's sides go through."""

    def __init__(self, network: Network) -> None:
        self.paths = network.paths
        self.units = {unit.id: unit for unit in network.units}
        self.passages: dict[tuple[str, str], Passage] = {}
        self.worst_balance = 0.0

    def follow(self, path: Path, name: str, side: str, inlet: float, cp: float) -> tuple[float, float]:
        """Return the outlet temperature and the heat exchanged."""
        temperature, total = inlet, 0.0
        _require(cp > 0, f"A branch of {name} has no flow. Remove it.")
        for step in path:
            if isinstance(step, str):
                unit = self.units.get(step)
                if unit is None or getattr(unit, side) != name:
                    raise NetworkRejected(
                        f"The path of {name} lists {step}, which is no unit with {name} as its {side} side."
                    )
                _require((step, side) not in self.passages, f"{step} stands twice on {name}. Keep one.")
                duty = unit.duty
            else:
                fractions = [branch.fraction for branch in step.split]
                _require(
                    min(fractions) > 0 and abs(sum(fractions) - 1) < TOLERANCE,
                    f"A split of {name} has the fractions {fractions}. They must be positive and add up to 1.",
                )
                duty = sum(self.follow(b.path, name, side, temperature, cp * b.fraction)[1] for b in step.split)
            outlet = temperature + (duty if side == "cold" else -duty) / cp
            if isinstance(step, str):
                self.passages[step, side] = Passage(temperature, outlet, cp)
            temperature, total = outlet, total + duty
        return temperature, total

    def balance(self, error: float, scale: float, complaint: str) -> None:
        self.worst_balance = max(self.worst_balance, error / scale)
        _require(error <= TOLERANCE * scale, complaint)

    def stream(self, stream: Stream, degrees: str) -> float:
        side = "hot" if stream.is_hot else "cold"
        outlet, duty = self.follow(self.paths.get(stream.name, ()), stream.name, side, stream.supply, stream.flow)
        low, high = stream.min_duty, stream.max_duty
        wanted = f"{low:,.7g}" if low == high else f"{low:,.7g} to {high:,.7g}"
        self.balance(
            max(low - duty, duty - high, 0.0),
            (low + high) / 2,
            f"{stream.name} misses its target: it exchanges {duty:,.7g} kW and leaves at {outlet:.7g} {degrees}, "
            f"but needs {wanted} kW.",
        )
        return outlet

    def loop(self, problem: Problem, state: LoopState) -> SizedLoop:
        loop, name, cp = problem.media[state.name], state.name, state.cp
        assert isinstance(loop, Loop)
        low, high = loop.cp_range or (0.0, math.inf)
        _require(
            cp > 0 and low - TOLERANCE <= cp <= high + TOLERANCE,
            f"Loop {name} carries {cp:g} kW/K, outside its cp_range.",
        )
        hot, taken = self.follow(self.paths.get(loop.source_path, ()), name, "cold", state.cold, cp)
        _, given = self.follow(self.paths.get(loop.sink_path, ()), name, "hot", hot, cp)
        complaint = f"Loop {name} takes up {taken:,.7g} kW but gives back {given:,.7g} kW."
        self.balance(abs(taken - given), max(taken, given, 1e-300), complaint)
        low, high = loop.temperature_range or (problem.absolute_zero, math.inf)
        _require(
            low - TOLERANCE <= state.cold and hot <= high + TOLERANCE,
            f"Loop {name} runs from {state.cold:g} to {hot:g} {problem.degrees}, outside its temperature_range.",
        )
        values = {"cp": cp, "length": loop.length or 0.0, "annuity": problem.annuity}
        cost = _cost(loop.annual_cost, values, f"The cost of loop {name}")
        parts = loop.hydraulics
        terms = (parts.piping, parts.pumping, parts.diameter, parts.pump_power) if parts else ()
        return SizedLoop(name, cp, state.cold, hot, taken, cost, *(formula.calculate(t, values) for t in terms))

    def passage(self, unit: Unit, side: str, medium: Medium) -> Passage:
        if isinstance(medium, Utility):
            span = abs(medium.supply - medium.target)
            return Passage(medium.supply, medium.target, unit.duty / span if span else math.inf)
        _require((unit.id, side) in self.passages, f"{unit.id} is missing from the path of {medium.name}.")
        return self.passages[unit.id, side]


def _cost(term: formula.Term, values: dict[str, float], subject: str) -> float:
    try:
        return formula.calculate_cost(term, values)
    except formula.FormulaError as fault:
        raise NetworkRejected(f"{subject} {fault}.") from None


def _check_match(problem: Problem, unit: Unit, hot: Medium, cold: Medium) -> None:
    for medium, other, is_hot in ((hot, cold, True), (cold, hot, False)):
        if isinstance(medium, Stream | Utility):
            _require(medium.is_hot == is_hot, f"{unit.id} has {medium.name} on the wrong side. Swap hot and cold.")
        _require(
            isinstance(medium, Stream) or isinstance(other, Stream), f"{unit.id} has no process stream on either side."
        )
        if isinstance(medium, Loop):
            reach = "sink" if is_hot else "source"
            _require(
                other.selected_by(getattr(medium, reach)),
                f"{unit.id}: {other.name} is not in the {reach} of {medium.name}.",
            )
    for number, ban in enumerate(problem.forbidden, 1):
        _require(
            not ban.applies(hot, cold, unit.stage),
            f"{unit.id} matches {hot.name} with {cold.name}, which forbidden entry {number} rules out.",
        )


def _size_unit(problem: Problem, unit: Unit, walk: _Walk) -> SizedUnit:
    hot, cold = problem.media[unit.hot], problem.media[unit.cold]
    _check_match(problem, unit, hot, cold)
    kind = unit_kind(hot, cold)
    giving, taking = walk.passage(unit, "hot", hot), walk.passage(unit, "cold", cold)
    ends = giving.inlet - taking.outlet, giving.outlet - taking.inlet
    subject = f"{kind.capitalize()} {unit.id} ({hot.name} with {cold.name})"
    _require(min(ends) > 0, f"{subject} has a temperature cross of {-min(ends) + 0:.4g} K.")
    _require(
        min(ends) >= problem.min_approach - TOLERANCE,
        f"{subject} has an approach of {min(ends):.7g} K where {problem.min_approach:g} K is required.",
    )
    rules = [(n, rule) for n, rule in enumerate(problem.costs, 1) if rule.applies(hot, cold, unit.stage)][::-1]
    u = next((rule.u for _, rule in rules if rule.u), 1 / (1 / hot.h + 1 / cold.h) if hot.h and cold.h else None)
    number, text = next(((n, rule.formula) for n, rule in rules if rule.formula), (0, None))
    if u is None or text is None:
        raise NetworkRejected(f"{subject} has no cost formula, or no h or u, in the problem.")
    sized = {
        "duty": unit.duty,
        "area": unit.duty / (u * log_mean(*ends)),
        "t_hot_in": giving.inlet,
        "t_hot_out": giving.outlet,
        "t_cold_in": taking.inlet,
        "t_cold_out": taking.outlet,
        "cp_hot": giving.cp,
        "cp_cold": taking.cp,
    }
    apart = distance(hot, cold)
    values = sized | {
        "cp_min": min(giving.cp, taking.cp),
        "cp_max": max(giving.cp, taking.cp),
        "distance": math.nan if apart is None else apart,
        "annuity": problem.annuity,
    }
    cost = _cost(formula.parse(text), values, f"{subject}: the formula of costs entry {number}")
    price = sum(medium.price for medium in (hot, cold) if isinstance(medium, Utility))
    return SizedUnit(
        unit.id, hot.name, cold.name, kind, unit.stage, u=u, cost=cost, utility_cost=price * unit.duty, **sized
    )
