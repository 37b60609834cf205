"""Between the working arrays and the compact genes in which populations are kept."""

import math

import numpy as np

from islands.search.jit.compiler import entry, kernel
from islands.search.kernels.operators.moves import pick_end
from islands.search.kernels.physics.costing import judge_window, tally_outside
from islands.search.kernels.structure.balance import follow_loads, rebalance
from islands.search.kernels.structure.edits import (
    add_utility,
    divide_unit,
    is_real,
    line_conforms,
    meets_utility,
    remove_unit,
)
from islands.search.kernels.structure.records import STREAM, OutOfRoom, Work
from islands.search.kernels.structure.tree import index_line
from islands.search.kernels.structure.window import (
    close_window,
    copy_network,
    list_units,
    open_all,
    sign_window,
    window_total,
)

MOST_DIVIDED = 8  # units a line that `repair` makes by dividing; annealing may add more


@kernel
def clear_network(w: Work) -> None:
    net = w.net
    for u in range(len(net.units)):
        net.units[u].alive = 0
    close_window(w)
    net.total[0].units, net.total[0].next_unit, w.state[0].focus = 0, 0, 0
    for line in range(w.model.lines):
        side = w.model.sides[line]
        root = net.nodes[side.root]
        net.lines[line].stop = root.stop = side.root + 1
        root.tuned_load, root.t_in, root.t_out = 0.0, side.supply, side.supply
        root.flow = side.flow if side.kind == STREAM else 1.0


@kernel
def record_costs(w: Work) -> None:
    """Bring temperatures, costs and signatures up to date everywhere, and close the window."""
    open_all(w)
    list_units(w)
    tally_outside(w)
    judge_window(w)
    sign_window(w)
    close_window(w)


@entry
def load_genes(w: Work, node_count: int, unit_count: int) -> None:
    nodes, units, loops = w.node_genes, w.unit_genes, w.loop_genes
    net, sides = w.net, w.model.sides
    clear_network(w)
    for u in range(unit_count):
        unit = net.units[u]
        unit.alive, unit.rank, unit.stage, unit.duty, unit.ua = 1, 0, units[u].stage, units[u].duty, 0.0
        net.ends[2 * u].side, net.ends[2 * u].node = units[u].hot, sides[units[u].hot].root
        net.ends[2 * u + 1].side, net.ends[2 * u + 1].node = units[u].cold, sides[units[u].cold].root
        net.total[0].units += is_real(w, u)
    line = -1
    for k in range(node_count):
        gene = nodes[k]
        if gene.depth == 0:
            line += 1
            continue
        if net.lines[line].stop >= sides[line].room:
            raise OutOfRoom
        node = net.nodes[net.lines[line].stop]
        net.lines[line].stop += 1
        node.end = gene.unit if gene.unit < 0 else 2 * gene.unit + (sides[line].sign > 0)
        node.depth, node.share = gene.depth, gene.share
    for line in range(w.model.lines):
        index_line(w, net, line)
    for k in range(len(loops) // 2):
        root = net.nodes[sides[w.model.streams + 2 * k].root]
        root.flow, root.t_in = loops[2 * k], loops[2 * k + 1]
    record_costs(w)
    w.state[0].work += 20000


@entry
def save_genes(w: Work) -> tuple[int, int, float, np.uint64, int]:
    """Return the numbers of nodes and units written, the cost, the signature and the number of broken rules."""
    net, sides, nodes, units, loops = w.net, w.model.sides, w.node_genes, w.unit_genes, w.loop_genes
    record_costs(w)
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        units[k].hot, units[k].cold = net.ends[2 * u].side, net.ends[2 * u + 1].side
        units[k].stage, units[k].duty = net.units[u].stage, net.units[u].duty
        w.traces[net.ends[2 * u].node].row = w.traces[net.ends[2 * u + 1].node].row = k
    count = 0
    for line in range(w.model.lines):
        for n in range(sides[line].root, net.lines[line].stop):
            node, gene = net.nodes[n], nodes[count]
            gene.depth, gene.unit = node.depth, w.traces[n].row if node.end >= 0 else node.end
            gene.share = node.share if node.depth and node.depth & 1 == 0 else 1.0
            count += 1
    for k in range(len(loops) // 2):
        root = net.nodes[sides[w.model.streams + 2 * k].root]
        loops[2 * k], loops[2 * k + 1] = root.flow, root.t_in
    open_all(w)
    cost, signature, faults = window_total(w, net)
    close_window(w)
    w.state[0].work += 20000
    return count, w.state[0].slots, cost, signature, faults


@entry
def hold_as_mate(w: Work) -> None:
    copy_network(w, w.net, w.mate)


@kernel
def serve_remainders(w: Work) -> None:
    """As in equation 10, a stream with duty left over gets a utility of its own."""
    net = w.net
    for line in range(w.model.streams):
        side, left, served = w.model.sides[line], w.model.sides[line].duty, -1
        for n in range(side.root + 1, net.lines[line].stop):
            end = net.nodes[n].end
            left -= net.units[end >> 1].duty if end >= 0 else 0.0
            served = end >> 1 if meets_utility(w, end) else served
        if left > w.model.tiny_duty:
            served = served if served >= 0 else add_utility(w, line, 0.0)
            net.units[served].duty += left


@kernel
def divide_oversized(w: Work) -> bool:
    """Cut units above `max_area`, which Newton would starve, towards equal ones. Needs `record_costs` first."""
    before = w.net.total[0].units
    for k in range(w.state[0].slots):
        u, needed = w.slots[k].unit, np.ceil(w.slots[k].area / w.model.max_area - 1e-4)
        has_room = w.net.total[0].units < min(w.model.max_units, MOST_DIVIDED * w.model.lines)
        if has_room and is_real(w, u) and 1 < needed < math.inf:
            divide_unit(w, u, needed // 2 / needed)
            for end in (2 * u, 2 * u + 1):
                if meets_utility(w, end):
                    follow_loads(w, w.net.ends[end].side)
    return bool(w.net.total[0].units > before)


@entry
def repair(w: Work) -> None:
    """Make any network a valid one: remove units until the structure conforms, and close all balances."""
    open_all(w)
    while True:
        for line in range(w.model.lines):
            while not line_conforms(w, line):
                remove_unit(w, pick_end(w, line) >> 1)
        serve_remainders(w)
        if not rebalance(w):
            clear_network(w)
            open_all(w)
            continue
        conforming = 0
        for line in range(w.model.lines):
            conforming += line_conforms(w, line)
        if conforming == w.model.lines:
            break
    record_costs(w)
    while w.model.max_area < math.inf and not w.model.stages and divide_oversized(w):
        record_costs(w)
