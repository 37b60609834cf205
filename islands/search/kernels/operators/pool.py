"""A pool of *parts*: self-contained sub-networks, the cheapest one met for each set of streams.

Parts without a stream in common cost the sum of their costs, so `search.partition` can pick the cheapest
combination of all that the annealing has passed through. Sub-networks on a circuit are not pooled, nor
those of a retrofit, which compete for the installed units. The pool is a hash table that serves as a cache: when it
is full, further parts are passed over. `structure/genes.py` gives the layout of a part's genes.
"""

import numpy as np

from islands.search.jit.compiler import entry, inlined, kernel
from islands.search.kernels.operators.picks import pick_end
from islands.search.kernels.operators.records import Work
from islands.search.kernels.structure.chance import scramble
from islands.search.kernels.structure.edits import create_unit, remove_unit
from islands.search.kernels.structure.names import is_bare, is_cold_end, is_step, other_end, unit_of
from islands.search.kernels.structure.tree import index_line, insert_node
from islands.search.kernels.structure.window import close_window, open_all

PROBES = 8  # how many successive places of the hash table a part may take


@inlined
def place_for_part(w: Work, key: np.uint64, cost: float) -> int:
    """Return where in the table a part goes, or -1 if one as cheap is there already, or no place is free."""
    parts = w.pool.parts
    first = np.int64(key >> np.uint64(8))
    for probe in range(PROBES):
        place = (first + probe) & (len(parts) - 1)
        if parts[place].key == key and parts[place].cost <= cost:
            return -1
        if parts[place].key == key or parts[place].lines == 0:
            return int(place)
    return -1


@inlined
def write_gene(w: Work, at: int, line: int, n: int, period: int) -> None:
    """Write node `n` of the line, with its value in that period, to place `at` of the pool's genes."""
    net = w.net
    node = net.nodes[n]
    gene = w.pool.genes[at]
    gene.depth = node.depth if period == 0 else -1
    gene.stage = 0
    gene.place = 0
    gene.value = 0.0
    if node.depth == 0:
        gene.side = line
    elif node.end < 0:
        gene.side = node.end
        if not is_step(node):
            gene.value = net.all_flows[period, n].share
    else:
        other = net.ends[other_end(node.end)]
        gene.side = other.side
        gene.place = other.node - w.model.sides[other.side].root
        gene.stage = net.units[unit_of(node.end)].stage
        gene.value = net.all_loads[period, unit_of(node.end)].duty


@kernel
def store_part(w: Work, count: int, key: np.uint64, cost: float) -> None:
    """Store the sub-network on the first `count` lines of `pool.queue`, unless the pool has one as cheap or is full."""
    place = place_for_part(w, key, cost)
    if place < 0:
        return
    pool = w.pool
    part = pool.parts[place]
    size = 0
    for k in range(count):
        line = pool.queue[k]
        size += (w.net.lines[line].stop - w.model.sides[line].root) * w.model.periods
    if size > part.room:
        if pool.used[0] + size > len(pool.genes):
            return
        part.start = pool.used[0]
        part.room = size
        pool.used[0] += size
    part.key = key
    part.cost = cost
    part.lines = count
    part.size = size
    at = part.start
    for p in range(w.model.periods):
        for k in range(count):
            line = pool.queue[k]
            for n in range(w.model.sides[line].root, w.net.lines[line].stop):
                write_gene(w, at, line, n, p)
                at += 1


@inlined
def offer_sub_network(w: Work, first: int) -> None:
    """Mark the open lines that units connect with `first`, and store them as a part if they are one.

    They are if all are streams, none has a unit with a line outside the window, and nothing breaks a rule.
    """
    net = w.net
    model = w.model
    pool = w.pool
    pool.queue[0] = first
    pool.marks[first] = 1
    count = 1
    done = 0
    cost = 0.0
    key = np.uint64(0)
    is_part = True
    while done < count:
        line = pool.queue[done]
        done += 1
        key += scramble(np.uint64(line))
        is_part &= line < model.streams and net.lines[line].faults == 0
        cost += net.lines[line].cost
        for n in range(model.sides[line].root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            if end < 0:
                continue
            unit = net.units[unit_of(end)]
            partner = net.ends[other_end(end)].side
            is_utility = partner >= model.lines
            if is_utility or not is_cold_end(end):  # each unit counts once
                cost += unit.cost
            is_part &= unit.faults == 0 and (is_utility or w.vertices[partner].is_open != 0)
            if not is_utility and w.vertices[partner].is_open and not pool.marks[partner]:
                pool.queue[count] = partner
                pool.marks[partner] = 1
                count += 1
    if is_part:
        store_part(w, count, key, cost)
        for k in range(count):
            member = pool.members[pool.queue[k]]
            member.is_pooled = 1
            member.leader = first
            member.cost = cost / count


@kernel
def pool_window(w: Work) -> None:
    """Offer the pool every sub-network that lies whole inside the window, and note its lines in `pool.members`."""
    if w.model.is_retrofit:
        return
    for k in range(w.state[0].lines):
        w.pool.marks[w.window[k]] = 0
        w.pool.members[w.window[k]].is_pooled = 0
    for k in range(w.state[0].lines):
        if not w.pool.marks[w.window[k]]:
            offer_sub_network(w, w.window[k])


@entry
def pool_network(w: Work) -> None:
    """Offer the pool every sub-network of the working network."""
    open_all(w)
    pool_window(w)
    close_window(w)


@kernel
def rebuild_trees(w: Work, start: int, length: int) -> None:
    """Give the part's bare streams their nodes. Ends are placeholders, until `rebuild_units` fills them in.

    The part's genes begin at `start`, and it has `length` of them for each period.
    """
    net = w.net
    line = 0
    for k in range(start, start + length):
        gene = w.pool.genes[k]
        if gene.depth == 0:
            line = gene.side
            continue
        n = net.lines[line].stop
        insert_node(w, line, n, min(gene.side, -1), gene.depth, 0.0)
        for p in range(w.model.periods):
            net.all_flows[p, n].share = w.pool.genes[k + p * length].value


@kernel
def rebuild_units(w: Work, start: int, length: int) -> None:
    """Make each of the part's units once: at its hot end or, if it is a heater, at its cold end."""
    net = w.net
    sides = w.model.sides
    line = 0
    n = 0
    for k in range(start, start + length):
        gene = w.pool.genes[k]
        if gene.depth == 0:
            line = gene.side
            n = sides[line].root
            continue
        n += 1
        is_end = gene.side >= 0
        if is_end and (sides[line].sign < 0 or gene.side >= w.model.lines):
            end = create_unit(w, line, gene.side, gene.value)
            net.nodes[n].end = end
            net.units[unit_of(end)].stage = gene.stage
            for p in range(w.model.periods):
                load = net.all_loads[p, unit_of(end)]
                load.duty = w.pool.genes[k + p * length].value
                load.settled = load.duty
            if gene.side < w.model.lines:
                net.nodes[sides[gene.side].root + gene.place].end = other_end(end)


@entry
def adopt_part(w: Work, start: int, size: int) -> None:
    """Replace all units on a part's streams by the part's own. Its `size` genes begin at `start` in the pool.

    The former partners of those streams are left out of balance, until they too get a part.
    """
    length = size // w.model.periods
    for k in range(start, start + length):
        gene = w.pool.genes[k]
        if gene.depth == 0:
            while not is_bare(w, gene.side):
                remove_unit(w, unit_of(pick_end(w, gene.side)))
    rebuild_trees(w, start, length)
    rebuild_units(w, start, length)
    for k in range(start, start + length):
        gene = w.pool.genes[k]
        if gene.depth == 0:
            index_line(w, w.net, gene.side)
    close_window(w)
