"""A pool of *parts*: self-contained sub-networks, the cheapest one met for each set of streams.

Parts without a stream in common cost the sum of their costs, so `search.partition` can pick the cheapest
combination of all that the annealing has passed through. Sub-networks on a loop are not pooled. The pool is
a cache: when it is full, further parts are passed over.
"""

import numpy as np

from islands.search.jit.compiler import entry, kernel
from islands.search.kernels.operators.moves import pick_end
from islands.search.kernels.structure.chance import scramble
from islands.search.kernels.structure.edits import create_unit, remove_unit
from islands.search.kernels.structure.records import Work
from islands.search.kernels.structure.tree import index_line, insert_node
from islands.search.kernels.structure.window import close_window, open_all

PROBES = 8


@kernel
def store_part(w: Work, count: int, key: np.uint64, cost: float) -> None:
    """The part's lines are the first `count` of `peel_order`. A root's gene holds the number of its line."""
    net, state, sides = w.net, w.state[0], w.model.sides
    position = np.int64(key >> np.uint64(8))
    for probe in range(PROBES + 1):
        part = w.parts[(position + probe) & (len(w.parts) - 1)]
        if probe == PROBES or (part.key == key and part.cost <= cost):
            return
        if part.key == key or part.lines == 0:
            break
    size = 0
    for k in range(count):
        size += net.lines[w.peel_order[k]].stop - sides[w.peel_order[k]].root
    if size > part.room:
        if state.pooled + size > len(w.part_genes):
            return
        part.start, part.room = state.pooled, size
        state.pooled += size
    part.key, part.cost, part.lines, part.size = key, cost, count, size
    at = part.start
    for k in range(count):
        line = w.peel_order[k]
        for n in range(sides[line].root, net.lines[line].stop):
            node, gene = net.nodes[n], w.part_genes[at]
            gene.stage = gene.place = 0
            gene.depth, gene.side, gene.value = node.depth, node.end if node.depth else line, 0.0
            if node.depth and node.depth & 1 == 0:
                gene.value = node.share
            if node.end >= 0:
                other, unit = net.ends[node.end ^ 1], net.units[node.end >> 1]
                gene.side, gene.value, gene.stage = other.side, unit.duty, unit.stage
                gene.place = other.node - sides[other.side].root
            at += 1


@kernel
def pool_window(w: Work) -> None:
    """Offer every sub-network that lies whole inside the window.

    Its lines are left with `seen` = 2, one of them as `leader`, and equal shares of its cost as `excess`.
    """
    net, model, vertices, queue = w.net, w.model, w.vertices, w.peel_order
    for k in range(w.state[0].lines):
        vertices[w.window[k]].seen = 0
    for k in range(w.state[0].lines):
        if vertices[w.window[k]].seen:
            continue
        queue[0], vertices[w.window[k]].seen = w.window[k], 1
        count, done, cost, key, whole = 1, 0, 0.0, np.uint64(0), True
        while done < count:
            line = queue[done]
            done += 1
            key += scramble(np.uint64(line))
            whole &= line < model.streams
            for n in range(model.sides[line].root + 1, net.lines[line].stop):
                end = net.nodes[n].end
                if end < 0:
                    continue
                other, unit = net.ends[end ^ 1].side, net.units[end >> 1]
                cost += unit.cost if end & 1 == 0 or other >= model.lines else 0.0
                whole &= unit.faults == 0 and (other >= model.lines or vertices[other].is_open != 0)
                if other < model.lines and vertices[other].is_open and not vertices[other].seen:
                    queue[count], vertices[other].seen = other, 1
                    count += 1
        if whole:
            store_part(w, count, key, cost)
            for member in range(count):
                vertex = vertices[queue[member]]
                vertex.seen, vertex.leader, vertex.excess = 2, queue[0], cost / count


@entry
def pool_network(w: Work) -> None:
    open_all(w)
    pool_window(w)
    close_window(w)


@entry
def adopt_part(w: Work, start: int, size: int) -> None:
    """Give a part's streams the units that it has. Balances hold again once all their former partners are done."""
    net, sides, line = w.net, w.model.sides, 0
    for k in range(start, start + size):
        gene = w.part_genes[k]
        while gene.depth == 0 and net.lines[gene.side].stop > sides[gene.side].root + 1:
            remove_unit(w, pick_end(w, gene.side) >> 1)
    for k in range(start, start + size):
        gene = w.part_genes[k]
        if gene.depth == 0:
            line = gene.side
        else:
            insert_node(w, line, net.lines[line].stop, min(gene.side, -1), gene.depth, 0.0)
            net.nodes[net.lines[line].stop - 1].share = gene.value
    n = 0
    for k in range(start, start + size):
        gene = w.part_genes[k]
        line, n = (gene.side, sides[gene.side].root) if gene.depth == 0 else (line, n + 1)
        if gene.depth and gene.side >= 0 and (sides[line].sign < 0 or gene.side >= w.model.lines):
            net.nodes[n].end = end = create_unit(w, line, gene.side, gene.value)
            net.units[end >> 1].stage = gene.stage
            if gene.side < w.model.lines:
                net.nodes[sides[gene.side].root + gene.place].end = end ^ 1
    for k in range(start, start + size):
        if w.part_genes[k].depth == 0:
            index_line(w, net, w.part_genes[k].side)
    close_window(w)
