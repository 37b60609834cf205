"""Newton's method on one structure, whose units may shrink but have to stay."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from islands.errors import NetworkRejected
from islands.network.check.doubts import cost_with_free_shells
from islands.network.check.evaluation import evaluate
from islands.network.design import Design
from islands.network.model import Network, Unit
from islands.network.simulate.first_duties import TRACE, per_period
from islands.problem.cycles import cycle_at
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import unit_ids
from islands.problem.schema.pumps import HeatPump
from islands.problem.schema.rules import Lock
from islands.search.encoding.genome import Genome
from islands.search.encoding.networks.decode import shortfalls, to_network
from islands.search.encoding.networks.encode import to_genome
from islands.search.encoding.problems.model import build_models
from islands.search.kernels.operators import anneal
from islands.search.kernels.physics.limits import KELVIN_PER_FRACTION
from islands.search.kernels.structure.records import Model, OutOfRoom
from islands.search.workspace import Workspace

NEARBY_LINES = 16  # streams and circuit sides that are solved again when one installed unit is enlarged
STIFFENINGS = (1e2, 1e4)  # factors on the penalties, for further tries while a limit stays broken
MARGIN = 1e-3  # by which the limits are tightened for the last of those tries
NOTABLE_CHANGE = 0.01  # of a unit's duty, after which the installed units beside it are tried again
LEAST_GAIN = 1e-7  # of the cost, by which a result has to be cheaper to count as better


class Tuning(NamedTuple):
    """Changes to the problem as Newton's method sees it."""

    stiffness: float = 1.0  # a factor on the penalties with which it starts
    least_duty: float = 0.0  # kW that every new unit has to pass
    keeps_enlarged: bool = False  # whether an installed unit stays enlarged, or cleaned, while it could do without
    margin: float = 0.0  # the share of each area limit that is kept in hand, with as much on each approach and Ft

    def applied_to(self, model: Model) -> Model:
        """Return a copy of one period's model with these changes."""
        sides, installed, locks = model.sides.copy(), model.installed.copy(), model.locks.copy()
        sides["contribution"] += KELVIN_PER_FRACTION * self.margin / 2
        installed["area"] *= 1 - self.margin
        locks["area"] *= 1 - self.margin
        return model._replace(
            sides=sides,
            installed=installed,
            locks=locks,
            max_area=model.max_area * (1 - self.margin),
            min_ft=model.min_ft + self.margin,
            penalty=model.penalty * self.stiffness,
            min_duty=max(model.min_duty, self.least_duty),
            is_plain=model.is_plain and not self.least_duty,
            is_retrofit=model.is_retrofit and not self.keeps_enlarged,
        )


USUAL = Tuning()


class FixedStructure:
    """The best duties found so far for the units and paths of `network`.

    The plain check decides what works: `design` is the cheapest network offered that passed it. `best` is the genome
    that the kernels rank first, and may have faults.
    """

    def __init__(self, problem: Problem, network: Network) -> None:
        self.problem = problem
        self.network = network
        self.design: Design | None = None
        self.best: Genome | None = None
        # A lock holds a unit at a token duty, and lets it keep its id in a genome.
        held = {lock.id for lock in problem.locked}
        locks = [Lock(id=unit.id, hot=unit.hot, cold=unit.cold) for unit in network.units if unit.id not in held]
        self._locked = problem.model_copy(update={"locked": (*problem.locked, *locks)})
        self._models = build_models(self._locked)
        self._spaces: dict[Tuning, Workspace] = {}
        self._room = 1

    def genome_of(self, network: Network) -> Genome:
        return to_genome(self._locked, network)

    def network_of(self, genome: Genome) -> Network:
        """Return the structure with the genome's duties, fractions and states.

        Newton's method drops a unit whose duty reaches zero, even a locked one. Such a unit comes back where it stood,
        with a trace of duty, so that the check can tell whether it works there.
        """
        found = to_network(self._locked, genome)
        units = {unit.id: unit for unit in found.units}
        lost = {unit.id: self._with_trace(unit) for unit in self.network.units if unit.id not in units}
        units |= lost
        paths = {name: path for name, path in self.network.paths.items() if lost.keys() & unit_ids(path)}
        loops = {state.name: state for state in (*self.network.loops, *found.loops)}
        pumps = {state.name: state for state in (*self.network.heat_pumps, *found.heat_pumps)}
        return Network(
            units=tuple(units[unit.id] for unit in self.network.units),
            paths=found.paths | paths,
            loops=tuple(loops.values()),
            heat_pumps=tuple(pumps.values()),
        )

    def offer_network(self, network: Network) -> str:
        """Keep `network` if it passes the check and is the cheapest so far. Return the check's complaint, if any."""
        try:
            design = evaluate(self.problem, network)
        except NetworkRejected as rejection:
            return str(rejection)
        if self.design is None or cost_with_free_shells(design) < cost_with_free_shells(self.design):
            self.design = design
        return ""

    def offer_with_traces(self, network: Network) -> None:
        """Offer `network` with a trace of duty in each unit that has none, and with all other duties as they are."""
        units = tuple(unit if np.any(unit.duty) else self._with_trace(unit) for unit in network.units)
        if not self.offer_network(with_traces := network.model_copy(update={"units": units})):
            self.offer(self.descend(self.genome_of(with_traces)))

    def offer(self, genome: Genome) -> None:
        """Note a result of Newton's method. Even one with faults may pass the check, which allows a little more."""
        is_leader = self.best is None or genome < self.best
        if is_leader or self.design is None or genome.cost < self.design.tac - LEAST_GAIN * abs(genome.cost):
            self.offer_network(self.network_of(genome))
        if is_leader:
            self.best = genome

    def broken_limits(self, genome: Genome) -> int:
        """Return the number of its faults, apart from streams that fall short."""
        return genome.faults - len(shortfalls(self.problem, genome))

    def descend(self, start: Genome, tuning: Tuning = USUAL, around: Sequence[int] = ()) -> Genome:
        """Return the local optimum that Newton's method reaches from `start`.

        If `around` gives the numbers of some lines, only those and their nearest neighbours change.
        """
        while True:
            space = self._space(tuning)
            try:
                space.load(start)
                space.work.focus.lines[: len(around)] = around
                space.work.focus.count[0] = len(around)
                for _ in range(2):  # the second pass starts with every limit in sight
                    anneal.refine(space.work, NEARBY_LINES if around else space.model.lines)
                found = space.save()
                if self.network.loops or self.network.heat_pumps:
                    space.load(_with_circuits_balanced(self.problem, found))
                    found = space.save()
            except OutOfRoom:
                self._room *= 2
            else:
                return found

    def descend_within_limits(self, start: Genome, tuning: Tuning = USUAL) -> Genome:
        """Like `descend`, but try again in other ways while the result breaks a limit and there is no design yet."""
        found = self.descend(start, tuning)
        if self.design is None and self.broken_limits(found):
            for other in self._further_tries(start, found, tuning):
                found = min(found, other, key=self.broken_limits)
                if not self.broken_limits(found):
                    break
        return found

    def _further_tries(self, start: Genome, found: Genome, tuning: Tuning) -> Iterator[Genome]:
        """Yield the results of stiffer penalties, and last that of tighter limits.

        Going on from `found` mends a limit that is broken by a hair. Starting afresh helps where soft penalties let a
        duty reach zero, where it stays, and so left nothing free to mend the limit with. Where many limits bind,
        Newton's method may stall just outside one; if it aims well inside them all, that does no harm.
        """
        for factor in STIFFENINGS:
            stiffer = tuning._replace(stiffness=tuning.stiffness * factor)
            yield self.descend(found, stiffer)
            yield self.descend(start, stiffer)
        inside = self.descend(found, tuning._replace(stiffness=tuning.stiffness * STIFFENINGS[0], margin=MARGIN))
        space = self._space(tuning)
        space.load(inside)  # to be judged by the true limits
        yield space.save()

    def with_best_enlargements(self, genome: Genome) -> Genome:
        """Return `genome` after enlarging each installed unit, or ceasing to, where that pays.

        Newton's method cannot see the fixed charge for enlarging, so each unit is tried the other way. A trial solves
        only the unit's neighbourhood, a round keeps all that pay, best first, and the next round tries only the units
        near a change. That keeps the work about in proportion to the number of units.
        """
        growable = set(np.flatnonzero(self._models[0].installed["most_added"] > 0).tolist())
        untried = growable
        while untried:
            before = genome
            for first_trial, installed in sorted((self._switched(before, each), each) for each in untried):
                if not first_trial.beats(before, LEAST_GAIN):
                    break
                trial = first_trial if genome is before else self._switched(genome, installed)
                if trial.beats(genome, LEAST_GAIN):
                    genome = trial
            if genome is before:
                break
            genome = min(genome, self.descend(genome))
            untried = growable & self._installed_near_changes(before, genome)
        return genome

    def _installed_near_changes(self, before: Genome, after: Genome) -> set[int]:
        """Return the installed units that share a line with a unit whose duty differs between the two genomes."""
        units = after.units
        changed = np.ones(len(units), bool)
        if np.array_equal(before.units["lock"], units["lock"]):  # or else a unit or a stand-in has vanished
            old, new = (each.values[:, len(each.nodes) :][:, : len(units)] for each in (before, after))
            changed = ~np.isclose(old, new, rtol=NOTABLE_CHANGE).all(axis=0)
        sides = np.union1d(units["hot"][changed], units["cold"][changed])
        lines = sides[sides < self._models[0].lines]
        return set(units["installed"][np.isin(units["hot"], lines) | np.isin(units["cold"], lines)].tolist())

    def _switched(self, genome: Genome, installed: int) -> Genome:
        """Return the optimum with that installed unit enlarged if it was not, and the reverse."""
        units = genome.units.copy()
        for k in np.flatnonzero(units["installed"] == installed):
            units["is_enlarged"][k] ^= 1
            lines = [side for side in (units["hot"][k], units["cold"][k]) if side < self._models[0].lines]
            return self.descend(genome._replace(unit_bytes=units.tobytes()), around=lines)
        return genome

    def _space(self, tuning: Tuning) -> Workspace:
        if tuning not in self._spaces or self._spaces[tuning].room < self._room:
            self._spaces[tuning] = Workspace([tuning.applied_to(model) for model in self._models], self._room)
            self._spaces[tuning].reset(0)
        return self._spaces[tuning]

    def _with_trace(self, unit: Unit) -> Unit:
        """Return `unit` with a trace of duty in the first period in which both its sides run."""
        periods = self.problem.situations
        running = [k for k, now in enumerate(periods) if unit.hot not in now.off and unit.cold not in now.off]
        duties = [0.0] * len(periods)
        duties[min(running, default=0)] = TRACE * min(stream.max_duty for stream in self.problem.streams)
        return unit.model_copy(update={"duty": per_period(self.problem, duties)})


def _with_circuits_balanced(problem: Problem, genome: Genome) -> Genome:
    """Return `genome` with the last bit of each loop's and heat pump's energy balance closed. It needs costing.

    The check measures such a balance against the circuit's own heat. So one that has shrunk to almost nothing can fail
    by an amount that no stream would notice. Only such amounts are made up here, by the units that heat the circuit.
    """
    values, units = genome.values, genome.units
    duties, states = np.split(values[:, len(genome.nodes) :], [len(units)], axis=1)  # views of `values`
    for period, now in enumerate(problem.situations):
        unnoticed = 1e-7 * min(stream.max_duty for stream in now.problem.streams)
        for number, circuit in enumerate([*now.problem.loops, *now.problem.heat_pumps]):
            heated_side = len(problem.streams) + 2 * number
            heating = units["cold"] == heated_side
            cooling = units["hot"] == heated_side + 1
            taken = duties[period, heating].sum()
            needed = duties[period, cooling].sum()
            if isinstance(circuit, HeatPump) and taken and needed:
                evaporating, condensing = states[period, 2 * number : 2 * number + 2].tolist()
                if condensing <= evaporating:
                    continue
                cop = cycle_at(now.problem, circuit, evaporating, condensing).cop
                needed *= 1 - 1 / cop if cop > 1 else np.nan
            if 1e-7 * needed < abs(needed - taken) < unnoticed:
                if taken:
                    duties[period, heating] *= needed / taken
                else:
                    duties[period, cooling] = 0.0
    return Genome.uncosted(genome.nodes, units, values)
