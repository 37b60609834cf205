"""The workspace: the arrays on which the kernels work, and the way genomes enter and leave them."""

from collections.abc import Sequence

import numpy as np

from islands.search.allocation import NETWORKS, POOL_SIZE, allocate
from islands.search.encoding.genome import Genome
from islands.search.jit.compiler import load_entries, pinned
from islands.search.kernels.operators import genetics, storage
from islands.search.kernels.operators.records import (
    PART,
)
from islands.search.kernels.structure.genes import PART_GENE, PART_HEAD
from islands.search.kernels.structure.records import (
    Array,
    Model,
    OutOfRoom,
)
from islands.search.state import pack, unpack


def gene_positions(parts: Array) -> Array:
    """Return where the genes of these parts lie in the pool, part after part."""
    sizes = parts["size"]
    packed_starts = np.cumsum(sizes) - sizes
    return np.repeat(parts["start"] - packed_starts, sizes) + np.arange(sizes.sum())


class Workspace:
    """All arrays for one problem, which hold one *working network* at a time.

    `periods` has the arrays as each period sees them, and `work` those of the first. Either is what a kernel takes.
    `room` scales every capacity. Results never depend on it: a kernel that runs out raises OutOfRoom.
    """

    def __init__(self, models: Sequence[Model], room: int = 1) -> None:
        self.models = models
        self.model = models[0]
        self.room = room
        self.periods = pinned(allocate(models, room))
        self.work = self.periods[0]
        self.state = self.work.state[0]
        self._first_flows = self.work.net.all_flows.copy()
        load_entries(self.work)

    @property
    def candidates(self) -> int:
        """How many structures have been handed to Newton's method since the last reset."""
        return int(self.work.descent["candidates"][0])

    def reset(self, seed: int) -> None:
        """Forget everything that could carry over from the previous epoch, and seed the kernels' random generator."""
        work = self.work
        for array in (work.state, work.vertices, work.strain, work.descent):
            array.fill(0)
        for array in (work.focus.count, work.focus.draws, work.folding.lumps, work.pool.used, work.pool.members):
            array.fill(0)
        for name in NETWORKS:  # a guided move may read a place that has not been costed yet
            net = getattr(work, name)
            net.all_flows[:] = self._first_flows
            net.all_loads.fill(0)
        work.strain["stiffness"] = 1.0
        self.state["random"] = seed

    def load(self, genome: Genome) -> None:
        """Make the genome the working network, and cost it. Raise OutOfRoom if it does not fit."""
        genes = self.work.genes
        nodes = genome.nodes
        units = genome.units
        later = genome.later
        if len(nodes) > len(genes.nodes) or len(units) > len(genes.units):
            raise OutOfRoom
        genes.nodes[: len(nodes)] = nodes
        genes.units[: len(units)] = units
        genes.loops[:] = genome.loops
        genes.later[:, : later.shape[1]] = later
        storage.load_genes(self.work, len(nodes), len(units))

    def load_parent(self, genome: Genome) -> None:
        """Like `load`, and give every unit the UA gene that crossover and mutation work on."""
        self.load(genome)
        genetics.express_genes(self.work)

    def load_mate(self, genome: Genome) -> None:
        """Make the genome the mate of a crossover or a graft. This overwrites the working network too."""
        self.load_parent(genome)
        storage.hold_as_mate(self.work)

    def save(self) -> Genome:
        """Return the working network, costed."""
        storage.save_genes(self.work)
        genes = self.work.genes
        node_count, unit_count, cost, signature, faults = genes.summary[0].tolist()
        return Genome(
            faults=faults,
            cost=cost,
            signature=int(signature),
            node_bytes=genes.nodes[:node_count].tobytes(),
            unit_bytes=genes.units[:unit_count].tobytes(),
            loop_bytes=genes.loops.tobytes(),
            later_bytes=genes.later[:, : node_count + unit_count + len(genes.loops)].tobytes(),
        )

    def load_parts(self, heads: bytes, genes: bytes) -> None:
        """Replace the pool by what `save_parts` returned. Of parts that hash to one place, the first stays."""
        pool = self.work.pool
        stored = np.frombuffer(unpack(heads), PART_HEAD)
        parts = np.zeros(len(stored), PART)
        for name in PART_HEAD.names or ():
            parts[name] = stored[name]
        parts["start"] = np.cumsum(parts["size"]) - parts["size"]
        parts["room"] = parts["size"]
        places, first = np.unique((parts["key"] >> 8) % POOL_SIZE, return_index=True)  # as `place_for_part` has it
        pool.parts.view(np.uint8).fill(0)
        pool.parts[places] = parts[first]
        gene_count = parts["size"].sum()
        pool.used[0] = gene_count
        pool.genes[:gene_count] = np.frombuffer(unpack(genes), PART_GENE)

    def save_parts(self, parts: Array) -> tuple[bytes, bytes]:
        """Return these parts of the pool as packed PART_HEAD records, and their genes as packed PART_GENE records."""
        heads = parts[list(PART_HEAD.names or ())].astype(PART_HEAD)
        return pack(heads.tobytes()), pack(self.work.pool.genes[gene_positions(parts)].tobytes())
