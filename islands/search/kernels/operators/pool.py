"""A pool of *parts*: self-contained sub-networks, the cheapest one met for each set of streams.

Parts without a stream in common cost the sum of their costs, so `search.partition` can pick the cheapest
combination of all that the annealing has passed through. Sub-networks on a circuit are not pooled, nor
those of a retrofit, which compete for the installed units. The pool is
a cache: when it is full, further parts are passed over.
"""

import numpy as np

from islands.search.jit.compiler import entry, kernel
from islands.search.kernels.operators.picks import pick_end
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import scramble
from islands.search.kernels.structure.edits import create_unit, remove_unit
from islands.search.kernels.structure.names import is_cold_end, is_step, other_end, unit_of
from islands.search.kernels.structure.tree import index_line, insert_node
from islands.search.kernels.structure.window import close_window, open_all

PROBES = 8


@kernel
def store_part(w: Work, count: int, key: np.uint64, cost: float) -> None:
    """The part's lines are the first `count` of `pool.queue`. A root's gene holds the number of its line."""
    net, sides = w.net, w.model.sides
    position = np.int64(key >> np.uint64(8))
    for probe in range(PROBES + 1):
        part = w.pool.parts[(position + probe) & (len(w.pool.parts) - 1)]
        if probe == PROBES or (part.key == key and part.cost <= cost):
            return
        if part.key == key or part.lines == 0:
            break
    size = 0
    for k in range(count):
        size += (net.lines[w.pool.queue[k]].stop - sides[w.pool.queue[k]].root) * w.model.periods
    if size > part.room:
        if w.pool.used[0] + size > len(w.pool.genes):
            return
        part.start, part.room = w.pool.used[0], size
        w.pool.used[0] += size
    part.key, part.cost, part.lines, part.size = key, cost, count, size
    at = part.start
    for p in range(w.model.periods):
        for k in range(count):
            line = w.pool.queue[k]
            for n in range(sides[line].root, net.lines[line].stop):
                node, gene = net.nodes[n], w.pool.genes[at]
                gene.stage = gene.place = 0
                gene.depth, gene.side, gene.value = -1 if p else node.depth, node.end if node.depth else line, 0.0
                if node.depth and not is_step(node):
                    gene.value = net.all_flows[p, n].share
                if node.end >= 0:
                    other, u = net.ends[other_end(node.end)], unit_of(node.end)
                    gene.side, gene.value, gene.stage = other.side, net.all_loads[p, u].duty, net.units[u].stage
                    gene.place = other.node - sides[other.side].root
                at += 1


@kernel
def pool_window(w: Work) -> None:
    """Offer every sub-network that lies whole inside the window, and note its lines in `members`."""
    if w.model.is_retrofit:
        return
    net, model, vertices, queue = w.net, w.model, w.vertices, w.pool.queue
    for k in range(w.state[0].lines):
        w.pool.marks[w.window[k]] = w.pool.members[w.window[k]].is_pooled = 0
    for k in range(w.state[0].lines):
        if w.pool.marks[w.window[k]]:
            continue
        queue[0], w.pool.marks[w.window[k]] = w.window[k], 1
        count, done, cost, key, whole = 1, 0, 0.0, np.uint64(0), True
        while done < count:
            line = queue[done]
            done += 1
            key += scramble(np.uint64(line))
            whole &= line < model.streams and net.lines[line].faults == 0
            cost += net.lines[line].cost
            for n in range(model.sides[line].root + 1, net.lines[line].stop):
                end = net.nodes[n].end
                if end < 0:
                    continue
                other, unit = net.ends[other_end(end)].side, net.units[unit_of(end)]
                cost += unit.cost if not is_cold_end(end) or other >= model.lines else 0.0
                whole &= unit.faults == 0 and (other >= model.lines or vertices[other].is_open != 0)
                if other < model.lines and vertices[other].is_open and not w.pool.marks[other]:
                    queue[count], w.pool.marks[other] = other, 1
                    count += 1
        if whole:
            store_part(w, count, key, cost)
            for member in range(count):
                note = w.pool.members[queue[member]]
                note.is_pooled, note.leader, note.cost = 1, queue[0], cost / count


@entry
def pool_network(w: Work) -> None:
    open_all(w)
    pool_window(w)
    close_window(w)


@entry
def adopt_part(w: Work, start: int, size: int) -> None:
    """Give a part's streams the units that it has. Balances hold again once all their former partners are done."""
    net, sides, line, size = w.net, w.model.sides, 0, size // w.model.periods
    for k in range(start, start + size):
        gene = w.pool.genes[k]
        while gene.depth == 0 and net.lines[gene.side].stop > sides[gene.side].root + 1:
            remove_unit(w, unit_of(pick_end(w, gene.side)))
    for k in range(start, start + size):
        gene = w.pool.genes[k]
        if gene.depth == 0:
            line = gene.side
        else:
            insert_node(w, line, net.lines[line].stop, min(gene.side, -1), gene.depth, 0.0)
            for p in range(w.model.periods):
                net.all_flows[p, net.lines[line].stop - 1].share = w.pool.genes[k + p * size].value
    n = 0
    for k in range(start, start + size):
        gene = w.pool.genes[k]
        line, n = (gene.side, sides[gene.side].root) if gene.depth == 0 else (line, n + 1)
        if gene.depth and gene.side >= 0 and (sides[line].sign < 0 or gene.side >= w.model.lines):
            net.nodes[n].end = end = create_unit(w, line, gene.side, gene.value)
            net.units[unit_of(end)].stage = gene.stage
            for p in range(w.model.periods):
                net.all_loads[p, unit_of(end)].duty = net.all_loads[p, unit_of(end)].settled = w.pool.genes[
                    k + p * size
                ].value
            if gene.side < w.model.lines:
                net.nodes[sides[gene.side].root + gene.place].end = other_end(end)
    for k in range(start, start + size):
        if w.pool.genes[k].depth == 0:
            index_line(w, net, w.pool.genes[k].side)
    close_window(w)
