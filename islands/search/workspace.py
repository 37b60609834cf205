"""The preallocated arrays of one worker, and the way genomes enter and leave them."""

import numpy as np

from islands.search.encoding.genome import Genome
from islands.search.encoding.programs import FIRST_REGISTER
from islands.search.jit.compiler import pinned
from islands.search.kernels.operators import storage
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import Model, Net, Work
from islands.search.partition import gene_positions
from islands.search.state import pack, unpack

POOL_SIZE = 1 << 14


class Workspace:
    """`room` scales every capacity. Results never depend on it: a kernel that runs out raises OutOfRoom."""

    def __init__(self, model: Model, room: int = 1) -> None:
        self.model, self.room = model, room
        lines, sides = model.lines, model.sides.copy()
        node_room = np.ones(len(sides), np.int64)
        node_room[: model.streams] = 32 * room
        node_room[model.streams : lines] = (32 + 3 * model.streams) * room
        sides["room"] = np.cumsum(node_room)
        sides["root"] = sides["room"] - node_room
        nodes, units = int(sides["room"][-1]) + 1, (32 + 5 * lines) * room
        variables = 72 * room
        rows = min(nodes + 1, (600 + 6 * model.streams * (lines > model.streams)) * room)
        limits = 4 * min(units, rows) + 2 * lines + len(model.required)
        longest_program = int((model.laws["stop"] - model.laws["start"]).max())
        work = Work(
            model._replace(sides=sides),
            **{name: _empty_net(sides, lines, nodes, units) for name in ("net", "kept", "best", "mate")},
            state=np.zeros(1, records.STATE),
            window=np.zeros(lines, np.int64),
            slots=np.zeros(units, records.SLOT),
            vertices=np.zeros(lines + 1, records.VERTEX),
            peel_order=np.zeros(units, np.int64),
            traces=np.zeros(nodes, records.TRACE),
            focus=np.zeros(lines, np.int64),
            partners=np.zeros((len(sides), lines), np.int16),
            partner_count=np.zeros(len(sides), np.int64),
            outside_duty=np.zeros(len(model.required)),
            registers=np.zeros(FIRST_REGISTER + longest_program),
            limits=np.zeros(limits, records.LIMIT),
            d_duty=np.zeros((units, variables)),
            d_load=np.zeros((rows, variables)),
            d_flow=np.zeros((rows, variables)),
            d_temperature=np.zeros((rows, variables)),
            d_limit=np.zeros((limits, variables)),
            d_formula=np.zeros((FIRST_REGISTER, variables)),
            scale=np.zeros(variables),
            gradient=np.zeros(variables),
            hessian=np.zeros((variables, variables)),
            diagonal=np.zeros(variables),
            step=np.zeros(variables),
            parts=np.zeros(POOL_SIZE, records.PART),
            part_genes=np.zeros(24 * POOL_SIZE, records.PART_GENE),
            node_genes=np.zeros(nodes, records.NODE_GENE),
            unit_genes=np.zeros(units, records.UNIT_GENE),
            loop_genes=np.zeros(lines - model.streams),
        )
        self.work, self.state = pinned(work), work.state[0]

    def reset(self, seed: int) -> None:
        """Forget everything that could carry over from the previous epoch."""
        self.work.state.fill(0)
        self.work.vertices.fill(0)
        self.state["random"] = seed

    def load_parts(self, heads: bytes, genes: bytes) -> None:
        """Replace the pool. Of parts that hash to one place, the first stays."""
        work, stored = self.work, np.frombuffer(unpack(heads), records.PART_HEAD)
        parts = np.zeros(len(stored), records.PART)
        for name in records.PART_HEAD.names or ():
            parts[name] = stored[name]
        parts["start"], parts["room"] = np.cumsum(parts["size"]) - parts["size"], parts["size"]
        places, first = np.unique(parts["key"] >> 8 & POOL_SIZE - 1, return_index=True)
        work.parts.view(np.uint8).fill(0)
        work.parts[places] = parts[first]
        self.state["pooled"] = pooled = parts["size"].sum()
        work.part_genes[:pooled] = np.frombuffer(unpack(genes), records.PART_GENE)

    def save_parts(self, parts: records.Array) -> tuple[bytes, bytes]:
        heads = parts[list(records.PART_HEAD.names or ())].astype(records.PART_HEAD)
        return pack(heads.tobytes()), pack(self.work.part_genes[gene_positions(parts)].tobytes())

    def load(self, genome: Genome) -> None:
        work, nodes, units = self.work, genome.nodes, genome.units
        if len(nodes) > len(work.node_genes) or len(units) > len(work.unit_genes):
            raise records.OutOfRoom
        work.node_genes[: len(nodes)], work.unit_genes[: len(units)], work.loop_genes[:] = (nodes, units, genome.loops)
        storage.load_genes(work, len(nodes), len(units))

    def load_mate(self, genome: Genome) -> None:
        """Overwrites the working network too."""
        self.load(genome)
        storage.hold_as_mate(self.work)

    def save(self) -> Genome:
        work = self.work
        nodes, units, cost, signature, faults = storage.save_genes(work)
        genes = (work.node_genes[:nodes].tobytes(), work.unit_genes[:units].tobytes(), work.loop_genes.tobytes())
        return Genome(faults, cost, int(signature), *genes)


def _empty_net(sides: records.Array, lines: int, node_count: int, unit_count: int) -> Net:
    nodes, roots = np.zeros(node_count, records.NODE), sides["root"]
    nodes["end"][roots] = records.PATH
    nodes["t_in"][roots], nodes["t_out"][roots] = sides["supply"], sides["target"]
    nodes["place"][roots] = np.arange(1, len(sides) + 1, dtype=np.uint64) * np.uint64(0xD1B54A32D192ED03)
    extents = np.zeros(lines, records.LINE)
    extents["stop"] = roots[:lines] + 1
    return Net(
        extents,
        nodes,
        np.zeros(unit_count, records.UNIT),
        np.zeros(2 * unit_count, records.END),
        np.zeros(1, records.TOTAL),
    )
