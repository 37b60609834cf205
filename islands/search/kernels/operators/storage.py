"""Between the working arrays and the compact genes in which populations are kept."""

from islands.search.jit.compiler import entry, in_period, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.physics.budgets import tally_outside
from islands.search.kernels.physics.costing import judge_window
from islands.search.kernels.structure.names import cold_end, hot_end, is_pump, is_real, is_step, unit_of
from islands.search.kernels.structure.records import STREAM, OutOfRoom
from islands.search.kernels.structure.tree import index_line
from islands.search.kernels.structure.window import (
    close_window,
    copy_network,
    list_everywhere,
    open_all,
    sign_window,
    window_total,
)


@kernel
def clear_network(w: Work) -> None:
    net = w.net
    for u in range(len(net.units)):
        net.units[u].alive = 0
    close_window(w)
    net.total[0].units, net.total[0].next_unit, w.focus.count[0] = 0, 0, 0
    for line in range(w.model.lines):
        first = w.model.sides[line].root
        net.lines[line].stop = net.nodes[first].stop = first + 1
        for p in range(w.model.periods):
            root, side = net.all_flows[p, first], in_period(w, p).model.sides[line]
            root.tuned_load, root.inlet, root.outlet = 0.0, side.supply, side.supply
            root.flow, root.share = side.flow if side.kind == STREAM or is_pump(w, line) else 1.0, 0.5


@kernel
def record_costs(w: Work) -> None:
    """Bring temperatures, costs and signatures up to date everywhere, and close the window."""
    open_all(w)
    list_everywhere(w)
    tally_outside(w)
    judge_window(w)
    sign_window(w)
    close_window(w)


@entry
def load_genes(w: Work, node_count: int, unit_count: int) -> None:
    nodes, units, later, net, sides, periods = (
        w.genes.nodes,
        w.genes.units,
        w.genes.later,
        w.net,
        w.model.sides,
        w.model.periods,
    )
    clear_network(w)
    for u in range(unit_count):
        unit, gene = net.units[u], units[u]
        unit.alive, unit.rank, unit.stage, unit.shells = 1, 0, gene.stage, gene.shells
        unit.installed, unit.is_enlarged = gene.installed, gene.is_enlarged
        unit.is_cleaned, unit.lock, unit.lump = gene.is_cleaned, gene.lock, 0
        for p in range(periods):
            load = net.all_loads[p, u]
            load.duty, load.ua = later[p - 1, node_count + u] if p else gene.duty, 0.0
        net.ends[hot_end(u)].side, net.ends[hot_end(u)].node = gene.hot, sides[gene.hot].root
        net.ends[cold_end(u)].side, net.ends[cold_end(u)].node = gene.cold, sides[gene.cold].root
        net.total[0].units += is_real(w, u)
    line = -1
    for k in range(node_count):
        if nodes[k].depth == 0:
            line += 1
            continue
        n = net.lines[line].stop
        if n >= sides[line].room:
            raise OutOfRoom
        net.lines[line].stop += 1
        net.nodes[n].end = nodes[k].unit if nodes[k].unit < 0 else hot_end(nodes[k].unit) + (sides[line].sign > 0)
        net.nodes[n].depth = nodes[k].depth
        for p in range(periods):
            net.all_flows[p, n].share = later[p - 1, k] if p else nodes[k].share
    for line in range(w.model.lines):
        index_line(w, net, line)
    for p in range(periods):
        for k in range(0, len(w.genes.loops), 2):
            line, at = w.model.streams + k, node_count + unit_count + k
            root, second = net.all_flows[p, sides[line].root], later[p - 1, at + 1] if p else w.genes.loops[k + 1]
            first = later[p - 1, at] if p else w.genes.loops[k]
            if is_pump(w, line):
                root.inlet, net.all_flows[p, sides[line + 1].root].inlet = first, second
            else:
                root.flow, root.inlet = first, second
    record_costs(w)
    w.state[0].work += 20000


@kernel
def circuit_genes(w: Work, period: int, line: int) -> tuple[float, float]:
    root = w.net.all_flows[period, w.model.sides[line].root]
    if is_pump(w, line):
        return root.inlet, w.net.all_flows[period, w.model.sides[line + 1].root].inlet
    return root.flow, root.inlet


@entry
def save_genes(w: Work) -> None:
    """Write the genes, and sum them up in `genes.summary`."""
    net, sides, later, periods = w.net, w.model.sides, w.genes.later, w.model.periods
    record_costs(w)
    count, unit_count = 0, w.state[0].slots
    for k in range(unit_count):
        w.genes.numbers[w.slots[k].unit] = k
    for line in range(w.model.lines):
        for n in range(sides[line].root, net.lines[line].stop):
            node, gene = net.nodes[n], w.genes.nodes[count]
            gene.depth, gene.unit = node.depth, w.genes.numbers[unit_of(node.end)] if node.end >= 0 else node.end
            is_branch = node.depth > 0 and not is_step(node)
            gene.share = net.all_flows[0, n].share if is_branch else 1.0
            for p in range(1, periods):
                later[p - 1, count] = net.all_flows[p, n].share if is_branch else 1.0
            count += 1
    for k in range(unit_count):
        u, unit_gene = w.slots[k].unit, w.genes.units[k]
        unit = net.units[u]
        unit_gene.hot, unit_gene.cold, unit_gene.duty = (
            net.ends[hot_end(u)].side,
            net.ends[cold_end(u)].side,
            net.all_loads[0, u].duty,
        )
        unit_gene.stage, unit_gene.shells, unit_gene.installed, unit_gene.is_enlarged = (
            unit.stage,
            unit.shells,
            unit.installed,
            unit.is_enlarged,
        )
        unit_gene.is_cleaned, unit_gene.lock = unit.is_cleaned, unit.lock
        for p in range(1, periods):
            later[p - 1, count + k] = net.all_loads[p, u].duty
    for k in range(0, len(w.genes.loops), 2):
        w.genes.loops[k], w.genes.loops[k + 1] = circuit_genes(w, 0, w.model.streams + k)
        for p in range(1, periods):
            at = count + unit_count + k
            later[p - 1, at], later[p - 1, at + 1] = circuit_genes(w, p, w.model.streams + k)
    open_all(w)
    saved = w.genes.summary[0]
    saved.nodes, saved.units = count, unit_count
    saved.cost, saved.signature, saved.faults = window_total(w, net)
    close_window(w)
    w.state[0].work += 20000


@entry
def hold_as_mate(w: Work) -> None:
    copy_network(w, w.net, w.mate)
