"""Between genomes and networks. Needs no compiled code."""

import itertools
from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise

import numpy as np

from islands.network.edit.ids import fresh_ids
from islands.network.model import Network, Unit
from islands.problem.cycles import usual_cycle
from islands.problem.schema.fields import PerPeriod
from islands.problem.schema.media import Loop, Stream, Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, LoopState, Path, PumpState, Split, unit_ids
from islands.problem.schema.pumps import HeatPump
from islands.problem.sides import Side, sides_of
from islands.search.encoding.genome import Genome
from islands.search.encoding.problems.plant import all_locks, clean_price, side_numbers
from islands.search.kernels.structure.genes import NODE_GENE, UNIT_GENE
from islands.search.kernels.structure.records import BYPASS, NEW, NO_FLOW, PATH, SPLIT, Array

Node = tuple[int, int, PerPeriod]  # depth, unit or kind, share


def to_network(problem: Problem, genome: Genome) -> Network:
    """Stand-ins are left out. New units are numbered along the streams: exchangers first, then heaters and coolers."""
    sides, genes, node_genes = sides_of(problem), genome.units, genome.nodes
    lines, first_pump = len(sides) - len(problem.utilities), len(problem.streams) + 2 * len(problem.loops)
    shares, duties, loop_genes = np.split(genome.values, [len(node_genes), len(node_genes) + len(genes)], axis=1)
    shares[shares < 10 * NO_FLOW] = 0.0

    def by_period(column: Array) -> PerPeriod:
        return tuple(column.tolist()) if problem.periods else float(column[0])

    real = np.flatnonzero(np.maximum(genes["hot"], genes["cold"]) < len(sides)).tolist()
    real.sort(key=lambda k: (genes[k]["hot"] >= lines) + 2 * (genes[k]["cold"] >= lines))
    built, locks = [unit.id for unit in problem.installed], [lock.id for lock in all_locks(problem)]
    fresh = fresh_ids(problem, ())
    labels = {
        k: built[gene["installed"]]
        if gene["installed"] != NEW
        else locks[gene["lock"] - 1]
        if gene["lock"]
        else next(fresh)
        for k, gene in zip(real, genes[real], strict=True)
    }
    units = []
    for k, label in labels.items():
        hot, cold, stage, _, shells, *_ = genes[k].tolist()
        names = {"hot": sides[hot].medium.name, "cold": sides[cold].medium.name}
        units.append(
            Unit(
                id=label,
                **names,
                duty=by_period(duties[:, k]),
                stage=stage or None,
                shells=shells if shells > 1 else None,
                cleaned=bool(genes[k]["is_cleaned"]) or None,
            )
        )
    nodes = [(depth, unit, k) for k, (depth, unit, _) in enumerate(node_genes.tolist())][::-1]

    def read_path() -> Path:
        depth, steps = nodes.pop()[0], []
        while nodes and nodes[-1][0] > depth:
            unit = nodes.pop()[1]
            branches = []
            while nodes and nodes[-1][0] > depth + 1:
                branches.append(Branch(fraction=by_period(shares[:, nodes[-1][2]]), path=read_path()))
            if branches or unit in labels:
                steps.append(Split(split=tuple(branches)) if branches else labels[unit])
        return tuple(steps)

    paths = {side.path_name: path for side in sides[:first_pump] if (path := read_path())}
    loops = []
    for number, loop in enumerate(problem.loops):
        # The search keeps a flow in its range to a relative tolerance, and the check to an absolute one.
        low, high = np.transpose([now.problem.loops[number].cp_range or (0, np.inf) for now in problem.situations])
        runs = duties[:, genes["cold"] == len(problem.streams) + 2 * number].any(axis=1)
        if runs.any():
            cp, cold = np.clip(loop_genes[:, 2 * number], low, high) * runs, loop_genes[:, 2 * number + 1] * runs
            loops.append(LoopState(name=loop.name, cp=by_period(cp), cold=by_period(cold)))
    pumps = [
        PumpState(name=pump.name, evaporating=by_period(loop_genes[:, at]), condensing=by_period(loop_genes[:, at + 1]))
        for pump, at in zip(problem.heat_pumps, itertools.count(2 * len(problem.loops), 2), strict=False)
        if any(pump.name in (unit.hot, unit.cold) for unit in units)
    ]
    return Network(units=tuple(units), paths=paths, loops=tuple(loops), heat_pumps=tuple(pumps))


def shortfalls(problem: Problem, genome: Genome) -> dict[str, float]:
    """The duty, by stream, that nothing in this genome delivers in its worst period."""
    first, genes = len(sides_of(problem)) + 2, genome.units
    duties = np.vstack([genes["duty"], genome.later[:, len(genome.nodes) :][:, : len(genes)]]).max(axis=0)
    ends = zip(genes["hot"].tolist(), genes["cold"].tolist(), duties.tolist(), strict=True)
    return {problem.streams[min(hot, cold)].name: duty for hot, cold, duty in ends if max(hot, cold) >= first}


def to_genome(problem: Problem, network: Network) -> Genome:
    """As much of any network as still makes sense for this problem. It needs repairing and costing."""
    sides, periods, number = sides_of(problem), len(problem.situations), side_numbers(problem)

    def spread(value: PerPeriod) -> Array:
        """A list that was made for other periods gives its largest value to all."""
        fitting = not isinstance(value, tuple) or len(value) == periods
        return np.broadcast_to(value if fitting else np.max(value, initial=0.0), periods)

    units, lines = _fitting_units(problem, network), [side for side in sides if not isinstance(side.medium, Utility)]
    paths, stages = _fitting_paths(problem, network, lines, units)
    index, duties = {label: k for k, label in enumerate(units)}, [np.maximum(spread(u.duty), 0) for u in units.values()]
    traits = _traits(problem, units)
    genes = [
        (number[u.hot, True], number[u.cold, False], stages.get(u.id, 0), 0.0, *traits[u.id]) for u in units.values()
    ]
    nodes: list[Node] = []
    for line, (side, path) in enumerate(zip(lines, paths, strict=True)):
        nodes += _preorder(path, 0, 1.0, index)
        if isinstance(side.medium, Stream):
            slack = _slack(problem, line, sum(duties[index[label]] for label in unit_ids(path)))
            if slack.any():
                nodes.append((1, len(genes), 1.0))
                duties.append(slack)
                genes.append(
                    (*((line, len(sides) + 1) if side.is_hot else (len(sides), line)), 0, 0.0, 1, NEW, False, False, 0)
                )
    loops, pumps = {state.name: state for state in network.loops}, {state.name: state for state in network.heat_pumps}
    circuits = []
    for loop in (loops.get(loop.name, LoopState(name=loop.name, cp=1.0, cold=0.0)) for loop in problem.loops):
        circuits += [np.where(spread(loop.cp) > 0, spread(loop.cp), 1.0), spread(loop.cold)]
    for pump in problem.heat_pumps:
        state = pumps.get(pump.name)
        circuits += map(spread, (state.evaporating, state.condensing) if state else usual_cycle(problem, pump))
    shares = _normalised(nodes, [np.maximum(spread(share), 1e-9) for _, _, share in nodes])
    node_genes = np.array([(depth, unit, 0.0) for depth, unit, _ in nodes], NODE_GENE)
    return Genome.uncosted(node_genes, np.array(genes, UNIT_GENE), np.transpose([*shares, *duties, *circuits]))


def _fitting_units(problem: Problem, network: Network) -> dict[str, Unit]:
    sides = {(side.medium.name, side.is_hot): side for side in sides_of(problem)}
    running = {state.name for state in network.loops if np.max(state.cp, initial=0) > 0}
    placed = {(label, name) for name, path in network.paths.items() for label in unit_ids(path)}

    def fits(unit: Unit) -> bool:
        hot, cold = sides.get((unit.hot, True)), sides.get((unit.cold, False))
        if not (hot and cold) or np.max(unit.duty, initial=0) <= 0 or problem.why_apart(hot.medium, cold.medium):
            return False
        return all(
            isinstance(end.medium, Utility | HeatPump)
            or ((unit.id, end.path_name) in placed and (end.medium.name in running or not isinstance(end.medium, Loop)))
            for end in (hot, cold)
        )

    return {unit.id: unit for unit in network.units if fits(unit)}


def _fitting_paths(
    problem: Problem, network: Network, lines: list[Side], units: dict[str, Unit]
) -> tuple[list[Path], dict[str, int]]:
    """Also the exchangers' stages. A pump has no path in a network; here its units stand in a row."""
    first_pump = len(problem.streams) + 2 * len(problem.loops)
    lines, pumps = lines[:first_pump], lines[first_pump:]
    paths = [_without_strangers(network.paths.get(side.path_name, ()), side, units, set()) for side in lines]
    stages = _stages(problem, units, zip(lines, paths, strict=True)) if problem.stages else {}
    if problem.utilities_at_ends:
        paths = [_conforming(problem, path, side, units, stages) for side, path in zip(lines, paths, strict=True)]
    return [*paths, *(_without_strangers(tuple(units), side, units, set()) for side in pumps)], stages


def _traits(problem: Problem, units: dict[str, Unit]) -> dict[str, tuple[int, int, bool, bool, int]]:
    """The genes from `shells` on. Whatever may grow is marked so, and `repair` keeps those that turn out to fit."""
    locks = {(lock.id, lock.hot, lock.cold): k for k, lock in enumerate(all_locks(problem), 1)}
    traits = {u.id: (u.shells or 1, NEW, False, False) for u in units.values()}
    for k, built in enumerate(problem.installed):
        if problem.retrofit and built.id in units:
            cleaned = bool(units[built.id].cleaned) and clean_price(problem, built, built.area or 1.0) < np.inf
            traits[built.id] = built.shells, k, problem.retrofit.growth_allowed(built) > 0, cleaned
    return {u.id: (*traits[u.id], locks.get((u.id, u.hot, u.cold), 0)) for u in units.values()}


def _slack(problem: Problem, line: int, exchanged: Array) -> Array:
    """By period, how much of the stream's target range is unused."""
    states = [(now.problem.streams[line], now.off) for now in problem.situations]
    least, most = np.transpose([(s.min_duty, s.max_duty) if s.name not in off else (0, 0) for s, off in states])
    return np.clip(most - exchanged, 0, most - least)


def _normalised(nodes: list[Node], shares: list[Array]) -> list[Array]:
    """The branches of a split may have lost some of their fellows."""
    latest, parents, totals = {}, [], [share * 0 for share in shares]
    for k, (depth, _, _) in enumerate(nodes):
        latest[depth] = k
        parents.append(latest[depth - 1] if depth and depth % 2 == 0 else k)
        totals[parents[k]] = totals[parents[k]] + (shares[k] if parents[k] != k else 0)
    return [
        share / totals[parent] if parent != k else share
        for k, (share, parent) in enumerate(zip(shares, parents, strict=True))
    ]


def _without_strangers(path: Path, side: Side, units: dict[str, Unit], seen: set[str]) -> Path:
    steps: list[str | Split] = []
    for step in path:
        if isinstance(step, Split):
            kept = [(b, _without_strangers(b.path, side, units, seen)) for b in step.split]
            branches = [(b.fraction, inner) for b, inner in kept if inner or not b.path]
            if len(branches) == 1:
                steps += branches[0][1]
            elif any(inner for _, inner in branches):
                steps.append(Split(split=tuple(Branch(fraction=f, path=inner) for f, inner in branches)))
        elif (
            step in units
            and step not in seen
            and (units[step].hot if side.is_hot else units[step].cold) == side.medium.name
        ):
            seen.add(step)
            steps.append(step)
    return tuple(steps)


def _is_exchanger(problem: Problem, unit: Unit) -> bool:
    return not any(isinstance(problem.media[name], Utility) for name in (unit.hot, unit.cold))


def _stages(problem: Problem, units: dict[str, Unit], paths: Iterable[tuple[Side, Path]]) -> dict[str, int]:
    """Each exchanger's own stage, or else the earliest that the order along the streams allows."""
    earlier: dict[str, set[str]] = {label: set() for label, unit in units.items() if _is_exchanger(problem, unit)}
    for side, path in paths:
        steps = [[label for label in unit_ids((step,)) if label in earlier] for step in path]
        for before, after in pairwise(filter(None, steps if side.is_hot else steps[::-1])):
            for label in after:
                earlier[label].update(before)
    try:
        order = list(TopologicalSorter({label: sorted(others) for label, others in earlier.items()}).static_order())
    except CycleError:
        order = list(earlier)
    stages: dict[str, int] = {}
    for label in order:
        earliest = 1 + max((stages.get(other, 0) for other in earlier[label]), default=0)
        stages[label] = min(max(units[label].stage or earliest, 1), problem.stages or 1)
    return stages


def _conforming(problem: Problem, path: Path, side: Side, units: dict[str, Unit], stages: dict[str, int]) -> Path:
    """Move heaters and coolers to the end and, with stages, regroup the exchangers by stage."""
    exchangers = {label: unit for label, unit in units.items() if _is_exchanger(problem, unit)}
    steps = list(_without_strangers(path, side, exchangers, set()))
    if stages:
        splits = {frozenset(unit_ids((step,))): step for step in steps if isinstance(step, Split)}
        labels, steps = sorted(unit_ids(tuple(steps)), key=stages.__getitem__, reverse=not side.is_hot), []
        for _, group in groupby(labels, key=stages.__getitem__):
            duties = {label: float(np.max(units[label].duty)) for label in group}
            branches = tuple(
                Branch(fraction=duty / sum(duties.values()), path=(label,)) for label, duty in duties.items()
            )
            known = splits.get(frozenset(duties))
            if known and all(len(branch.path) == 1 and isinstance(branch.path[0], str) for branch in known.split):
                branches = known.split
            steps.append(Split(split=branches) if len(branches) > 1 else next(iter(duties)))
    return (*steps, *(label for label in unit_ids(path) if label not in exchangers))


def _preorder(path: Path, depth: int, share: PerPeriod, index: dict[str, int]) -> Iterator[Node]:
    yield depth, PATH if path or not depth else BYPASS, share
    for step in path:
        yield depth + 1, index[step] if isinstance(step, str) else SPLIT, 1.0
        for branch in () if isinstance(step, str) else step.split:
            yield from _preorder(branch.path, depth + 2, branch.fraction, index)
