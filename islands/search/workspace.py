"""The preallocated arrays of one worker, and the way genomes enter and leave them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from islands.search.encoding.genome import Genome
from islands.search.jit.compiler import load_entries, pinned
from islands.search.jit.quads import QUAD
from islands.search.kernels.newton.records import BLOCK, DESCENT, TRACE
from islands.search.kernels.newton.sums import TRIANGLE_ROW
from islands.search.kernels.newton.variables import MOST_COLUMNS, MOST_LIMITS
from islands.search.kernels.operators import genetics, storage
from islands.search.kernels.operators.cycles import LONGEST_CYCLE
from islands.search.kernels.operators.records import (
    CYCLE_STEP,
    MEMBER,
    PART,
    SUMMARY,
    Crossing,
    Decoding,
    Focus,
    Folding,
    Genes,
    Pool,
    Seeding,
    Work,
)
from islands.search.kernels.physics.jets import BY_DUTY, JET_LENGTH, JETS, WIDE
from islands.search.kernels.physics.pipework import MOST_RANKS
from islands.search.kernels.physics.records import LIMIT, LUMP, SIZE, STRAIN
from islands.search.kernels.structure.genes import NODE_GENE, PART_GENE, PART_HEAD, UNIT_GENE
from islands.search.kernels.structure.records import (
    DUTY,
    END,
    FIRST_REGISTER,
    FLOW,
    LINE,
    LOAD,
    NODE,
    PATH,
    SLOT,
    STATE,
    SUBTREE,
    TOTAL,
    UNIT,
    VERTEX,
    Array,
    Model,
    Net,
    OutOfRoom,
)
from islands.search.state import pack, unpack

POOL_SIZE = 1 << 14


def gene_positions(parts: Array) -> Array:
    """Where the genes of these parts lie in the pool, part after part."""
    sizes = parts["size"]
    return np.repeat(parts["start"] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())


class Workspace:
    """`room` scales every capacity. Results never depend on it: a kernel that runs out raises OutOfRoom."""

    def __init__(self, models: Sequence[Model], room: int = 1) -> None:
        self.models, self.model, self.room = models, models[0], room
        model, lines, periods = self.model, self.model.lines, len(models)
        node_room = np.ones(len(model.sides), np.int64)
        node_room[: model.streams] = 32 * room
        node_room[model.streams : lines] = (32 + 3 * model.streams) * room
        placed = [each._replace(sides=each.sides.copy()) for each in models]
        for each in placed:
            each.sides["room"] = np.cumsum(node_room)
            each.sides["root"] = each.sides["room"] - node_room
        nodes, units, variables = int(node_room.sum()) + 1, (32 + 5 * lines) * room, min(72 * room, MOST_COLUMNS)
        rows = min(nodes + 1, (600 + 6 * model.streams * (lines > model.streams)) * room)
        limits, limit_rows = MOST_LIMITS * min(units, rows), 6 * (lines - model.streams) + len(model.budgets)
        limit_rows += rows * (model.min_fraction > 0)
        longest_program = int((model.laws["stop"] - model.laws["start"]).max())
        nets = {name: _empty_nets(placed, nodes, units) for name in ("net", "kept", "best", "mate", "whole")}
        shared = {
            "siblings": np.zeros(periods, np.int64),
            "state": np.zeros(1, STATE),
            "window": np.zeros(lines, np.int64),
            "vertices": np.zeros(lines + 1, VERTEX),
            "keys": np.zeros(units + QUAD),
            "by_key": np.zeros(units, np.int64),
            "peel_order": np.zeros(lines, np.int64),
            "subtrees": np.zeros(nodes, SUBTREE),
            "strain": np.zeros(1, STRAIN),
            "registers": np.zeros(FIRST_REGISTER + longest_program),
            "jets": _rows(JETS, JET_LENGTH),
            "conflicts": np.zeros(3 * MOST_RANKS, np.int64),
            "lumps": np.zeros(units, LUMP),
            "descent": np.zeros(1, DESCENT),
            "size_columns": np.zeros(units + lines, np.int64),
            "scratch_rows": _rows(TRIANGLE_ROW + QUAD, variables),
            "joint_hessian": _rows(variables, variables),
            **{name: _rows(1, variables)[0] for name in ("joint_step", "joint_scale", "joint_diagonal")},
            **_operator_records(model, nodes, units, variables),
        }
        shared["scratch_rows"][TRIANGLE_ROW:] = np.tri(QUAD, variables)
        shared["jets"][DUTY, BY_DUTY] = 1.0

        def own(period: int) -> dict[str, Any]:
            sizes = np.zeros(units + lines, SIZE)
            sizes["weight"] = 1.0  # as it stays with one period
            return {
                "model": placed[period],
                **{name: group[period] for name, group in nets.items()},
                "slots": np.zeros(units, SLOT),
                "sizes": sizes,
                "outside_duty": np.zeros(len(model.budgets)),
                "limits": np.zeros(limits, LIMIT),
                "limit_slopes": np.zeros((limits, WIDE)),
                "limit_count": np.zeros(1, np.int64),
                "block": np.zeros(1, BLOCK),
                "traces": np.zeros(nodes, TRACE),
                "saved_duty": np.zeros(units),
                "row_limits": np.zeros(limit_rows),
                "level_changes": np.zeros(rows),
                "d_duty": _rows(units, variables),
                **{name: _rows(rows, variables) for name in ("d_load", "d_flow", "d_level")},
                "d_limit": _rows(limit_rows, variables),
                "hessian": _rows(variables, variables),
                **{name: _rows(1, variables)[0] for name in ("scale", "gradient", "diagonal", "step")},
            }

        self.periods = pinned([Work(**shared, **own(period)) for period in range(periods)])
        self.work, self.state = self.periods[0], shared["state"][0]
        self._first_flows = self.work.net.all_flows.copy()
        load_entries(self.work)

    @property
    def candidates(self) -> int:
        return int(self.work.descent["candidates"][0])

    def reset(self, seed: int) -> None:
        """Forget everything that could carry over from the previous epoch."""
        work = self.work
        counts = work.focus.count, work.focus.draws, work.folding.lumps, work.pool.used, work.pool.members
        for array in (work.state, work.vertices, work.strain, work.descent, *counts):
            array.fill(0)
        for net in (
            work.net,
            work.kept,
            work.best,
            work.mate,
            work.whole,
        ):  # a guided move may read a place not yet costed
            net.all_flows[:] = self._first_flows
            net.all_loads.fill(0)
        self.state["random"], work.strain["stiffness"] = seed, 1.0

    def load_parts(self, heads: bytes, genes: bytes) -> None:
        """Replace the pool. Of parts that hash to one place, the first stays."""
        work, stored = self.work, np.frombuffer(unpack(heads), PART_HEAD)
        parts = np.zeros(len(stored), PART)
        for name in PART_HEAD.names or ():
            parts[name] = stored[name]
        parts["start"], parts["room"] = np.cumsum(parts["size"]) - parts["size"], parts["size"]
        places, first = np.unique(parts["key"] >> 8 & POOL_SIZE - 1, return_index=True)
        work.pool.parts.view(np.uint8).fill(0)
        work.pool.parts[places] = parts[first]
        work.pool.used[0] = pooled = parts["size"].sum()
        work.pool.genes[:pooled] = np.frombuffer(unpack(genes), PART_GENE)

    def save_parts(self, parts: Array) -> tuple[bytes, bytes]:
        heads = parts[list(PART_HEAD.names or ())].astype(PART_HEAD)
        return pack(heads.tobytes()), pack(self.work.pool.genes[gene_positions(parts)].tobytes())

    def load(self, genome: Genome) -> None:
        work, nodes, units, later = self.work, genome.nodes, genome.units, genome.later
        if len(nodes) > len(work.genes.nodes) or len(units) > len(work.genes.units):
            raise OutOfRoom
        work.genes.nodes[: len(nodes)], work.genes.units[: len(units)], work.genes.loops[:] = (
            nodes,
            units,
            genome.loops,
        )
        work.genes.later[:, : later.shape[1]] = later
        storage.load_genes(work, len(nodes), len(units))

    def load_parent(self, genome: Genome) -> None:
        self.load(genome)
        genetics.express_genes(self.work)

    def load_mate(self, genome: Genome) -> None:
        """Overwrites the working network too."""
        self.load_parent(genome)
        storage.hold_as_mate(self.work)

    def save(self) -> Genome:
        work = self.work
        storage.save_genes(work)
        nodes, units, cost, signature, faults = work.genes.summary[0].tolist()
        genes = (
            work.genes.nodes[:nodes],
            work.genes.units[:units],
            work.genes.loops,
            work.genes.later[:, : nodes + units + len(work.genes.loops)],
        )
        return Genome(faults, cost, int(signature), *(array.tobytes() for array in genes))


def _operator_records(model: Model, nodes: int, units: int, variables: int) -> dict[str, Any]:
    lines, sides = model.lines, len(model.sides)

    def numbers(count: int) -> Array:
        return np.zeros(count, np.int64)

    partners = np.zeros((sides, lines), np.int16)
    parts, part_genes = np.zeros(POOL_SIZE, PART), np.zeros(24 * POOL_SIZE, PART_GENE)
    return {
        "focus": Focus(
            numbers(lines), numbers(1), partners, numbers(sides), np.zeros(lines), numbers(1), numbers(lines)
        ),
        "crossing": Crossing(numbers(lines), numbers(lines), numbers(units), np.zeros(LONGEST_CYCLE, CYCLE_STEP)),
        "decoding": Decoding(np.zeros((variables, variables)), np.zeros(variables), np.zeros(variables)),
        "seeding": Seeding(np.zeros(lines), numbers(lines)),
        "folding": Folding(np.zeros(nodes, np.int32), numbers(lines), numbers(1)),
        "pool": Pool(parts, part_genes, numbers(1), np.zeros(lines, MEMBER), numbers(lines), numbers(lines)),
        "genes": Genes(
            np.zeros(nodes, NODE_GENE),
            np.zeros(units, UNIT_GENE),
            np.zeros(lines - model.streams),
            np.zeros((model.periods - 1, nodes + units + lines)),
            np.zeros(1, SUMMARY),
            numbers(units),
        ),
        "holders": numbers(len(model.installed)),
    }


def _rows(count: int, length: int) -> Array:
    """Zeros that start on a cache line, so that no quad straddles two."""
    memory = np.zeros(count * length + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + count * length].reshape(count, length)


def _empty_nets(models: Sequence[Model], node_count: int, unit_count: int) -> list[Net]:
    """One network, as each period sees it."""
    nodes, roots = np.zeros(node_count, NODE), models[0].sides["root"]
    nodes["end"][roots] = PATH
    nodes["place"][roots] = np.arange(1, len(roots) + 1, dtype=np.uint64) * np.uint64(0xD1B54A32D192ED03)
    lines = np.zeros(models[0].lines, LINE)
    lines["stop"] = roots[: len(lines)] + 1
    structure = lines, nodes, np.zeros(unit_count, UNIT), np.zeros(2 * unit_count, END), np.zeros(1, TOTAL)
    flows, loads = np.zeros((len(models), node_count), FLOW), np.zeros((len(models), unit_count), LOAD)
    for own, model in zip(flows, models, strict=True):
        own["inlet"][roots], own["outlet"][roots] = model.sides["supply"], model.sides["target"]
    return [Net(*structure, flows[p], loads[p], flows, loads) for p in range(len(models))]
