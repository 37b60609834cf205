"""Between genomes and networks. Needs no compiled code."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise

import numpy as np

from islands.network.model import Branch, LoopState, Network, Path, Split, Unit, unit_ids
from islands.problem.matches import Side, sides_of
from islands.problem.model import Loop, Problem, Stream, Utility
from islands.search.encoding.genome import Genome
from islands.search.kernels.structure.records import BYPASS, NODE_GENE, PATH, SPLIT, UNIT_GENE

Node = tuple[int, int, float]  # depth, unit or kind, share


def to_network(problem: Problem, genome: Genome) -> Network:
    """Stand-ins are left out. Units are numbered along the streams: exchangers first, then heaters and coolers."""
    sides, genes = sides_of(problem), genome.units.tolist()
    lines = len(problem.streams) + 2 * len(problem.loops)
    real = [k for k, (hot, cold, _, _) in enumerate(genes) if max(hot, cold) < len(sides)]
    real.sort(key=lambda k: (genes[k][0] >= lines) + 2 * (genes[k][1] >= lines))
    labels = {k: f"E{number}" for number, k in enumerate(real, 1)}
    units = []
    for k, label in labels.items():
        hot, cold, stage, duty = genes[k]
        units.append(
            Unit(id=label, hot=sides[hot].medium.name, cold=sides[cold].medium.name, duty=duty, stage=stage or None)
        )
    nodes: list[Node] = genome.nodes.tolist()[::-1]

    def read_path() -> Path:
        depth, steps = nodes.pop()[0], []
        while nodes and nodes[-1][0] > depth:
            unit = nodes.pop()[1]
            branches = []
            while nodes and nodes[-1][0] > depth + 1:
                branches.append(Branch(fraction=nodes[-1][2], path=read_path()))
            if branches or unit in labels:
                steps.append(Split(split=tuple(branches)) if branches else labels[unit])
        return tuple(steps)

    paths = {side.path_name: path for side in sides[:lines] if (path := read_path())}
    # The search keeps a flow in its range to a relative tolerance, and the check to an absolute one.
    loops = [
        LoopState(name=loop.name, cp=float(np.clip(cp, *(loop.cp_range or (0, np.inf)))), cold=cold)
        for loop, (cp, cold) in zip(problem.loops, genome.loops.reshape(-1, 2).tolist(), strict=True)
        if loop.source_path in paths
    ]
    return Network(units=tuple(units), paths=paths, loops=tuple(loops))


def shortfalls(problem: Problem, genome: Genome) -> dict[str, float]:
    """The duty, by stream, that nothing in this genome delivers."""
    first = len(sides_of(problem)) + 2
    genes = genome.units.tolist()
    return {problem.streams[min(hot, cold)].name: duty for hot, cold, _, duty in genes if max(hot, cold) >= first}


def to_genome(problem: Problem, network: Network) -> Genome:
    """As much of any network as still makes sense for this problem. It needs repairing and costing."""
    sides = sides_of(problem)
    number = {(side.medium.name, side.is_hot): k for k, side in enumerate(sides)}
    states = {state.name: state for state in network.loops if state.cp > 0}
    placed = {(label, side) for side in sides for label in unit_ids(network.paths.get(side.path_name, ()))}

    def fits(unit: Unit) -> bool:
        if (unit.hot, True) not in number or (unit.cold, False) not in number or unit.duty <= 0:
            return False
        ends = sides[number[unit.hot, True]], sides[number[unit.cold, False]]
        return any(isinstance(end.medium, Stream) for end in ends) and all(
            isinstance(end.medium, Utility)
            or ((unit.id, end) in placed and (end.medium.name in states or not isinstance(end.medium, Loop)))
            for end in ends
        )

    units = {unit.id: unit for unit in network.units if fits(unit)}
    lines = [side for side in sides if not isinstance(side.medium, Utility)]
    paths = {side: _without_strangers(network.paths.get(side.path_name, ()), side, units, set()) for side in lines}
    stages = _stages(problem, units, paths) if problem.stages else {}
    if problem.utilities_at_ends:
        paths = {side: _conforming(problem, path, side, units, stages) for side, path in paths.items()}
    index = {label: k for k, label in enumerate(units)}
    genes = [(number[u.hot, True], number[u.cold, False], stages.get(u.id, 0), u.duty) for u in units.values()]
    nodes: list[Node] = []
    for line, side in enumerate(lines):
        nodes += _preorder(paths[side], 0, 1.0, index)
        if isinstance(stream := side.medium, Stream):
            unused = stream.max_duty - sum(units[label].duty for label in unit_ids(paths[side]))
            if (slack := min(unused, stream.max_duty - stream.min_duty)) > 0:
                nodes.append((1, len(genes), 1.0))
                genes.append((line, len(sides) + 1, 0, slack) if side.is_hot else (len(sides), line, 0, slack))
    loops = [
        (states[loop.name].cp, states[loop.name].cold) if loop.name in states else (1.0, 0.0) for loop in problem.loops
    ]
    arrays = np.array(nodes, NODE_GENE), np.array(genes, UNIT_GENE), np.array(loops, "<f8")
    return Genome(1, np.inf, 0, arrays[0].tobytes(), arrays[1].tobytes(), arrays[2].tobytes())


def _without_strangers(path: Path, side: Side, units: dict[str, Unit], seen: set[str]) -> Path:
    steps: list[str | Split] = []
    for step in path:
        if isinstance(step, Split):
            kept = [(b, _without_strangers(b.path, side, units, seen)) for b in step.split]
            branches = [(max(b.fraction, 1e-9), inner) for b, inner in kept if inner or not b.path]
            total = sum(fraction for fraction, _ in branches)
            if len(branches) == 1:
                steps += branches[0][1]
            elif any(inner for _, inner in branches):
                steps.append(Split(split=tuple(Branch(fraction=f / total, path=inner) for f, inner in branches)))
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


def _stages(problem: Problem, units: dict[str, Unit], paths: dict[Side, Path]) -> dict[str, int]:
    """Each exchanger's own stage, or else the earliest that the order along the streams allows."""
    earlier: dict[str, set[str]] = {label: set() for label, unit in units.items() if _is_exchanger(problem, unit)}
    for side, path in paths.items():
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
            duties = {label: units[label].duty for label in group}
            branches = tuple(
                Branch(fraction=duty / sum(duties.values()), path=(label,)) for label, duty in duties.items()
            )
            known = splits.get(frozenset(duties))
            if known and all(len(branch.path) == 1 and isinstance(branch.path[0], str) for branch in known.split):
                branches = known.split
            steps.append(Split(split=branches) if len(branches) > 1 else next(iter(duties)))
    return (*steps, *(label for label in unit_ids(path) if label not in exchangers))


def _preorder(path: Path, depth: int, share: float, index: dict[str, int]) -> Iterator[Node]:
    yield depth, PATH if path or not depth else BYPASS, share
    for step in path:
        yield depth + 1, index[step] if isinstance(step, str) else SPLIT, 1.0
        for branch in () if isinstance(step, str) else step.split:
            yield from _preorder(branch.path, depth + 2, branch.fraction, index)
