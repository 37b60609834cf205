"""Between the working arrays and the compact genes in which populations are kept.

`Workspace.load` and `Workspace.save` are the Python side of this, and `Genome` describes the layout. The first
period's values stand in the genes themselves. Each later period has a row in `genes.later`, with the nodes' shares,
then the units' duties, then the circuits' genes.
"""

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

WORK_PER_GENOME = 20000  # to load or save one, with its Python side


@kernel
def clear_network(w: Work) -> None:
    """Leave the working network without any unit, the window closed, and no focus."""
    net = w.net
    for u in range(len(net.units)):
        net.units[u].alive = 0
    close_window(w)
    net.total[0].units = 0
    net.total[0].next_unit = 0
    w.focus.count[0] = 0
    for line in range(w.model.lines):
        root = w.model.sides[line].root
        net.lines[line].stop = root + 1
        net.nodes[root].stop = root + 1
        for p in range(w.model.periods):
            side = in_period(w, p).model.sides[line]
            flow = net.all_flows[p, root]
            flow.tuned_load = 0.0
            flow.inlet = side.supply
            flow.outlet = side.supply
            flow.flow = side.flow if side.kind == STREAM or is_pump(w, line) else 1.0
            flow.share = 0.5


@kernel
def record_costs(w: Work) -> None:
    """Bring temperatures, costs and signatures up to date everywhere, and close the window."""
    open_all(w)
    list_everywhere(w)
    tally_outside(w)
    judge_window(w)
    sign_window(w)
    close_window(w)


@kernel
def load_units(w: Work, unit_count: int, first_column: int) -> None:
    """Make a unit of each unit gene. Their duties in later periods begin at `first_column` of `genes.later`."""
    net = w.net
    for u in range(unit_count):
        unit = net.units[u]
        gene = w.genes.units[u]
        unit.alive = 1
        unit.rank = 0
        unit.lump = 0
        unit.stage = gene.stage
        unit.shells = gene.shells
        unit.installed = gene.installed
        unit.is_enlarged = gene.is_enlarged
        unit.is_cleaned = gene.is_cleaned
        unit.lock = gene.lock
        for p in range(w.model.periods):
            load = net.all_loads[p, u]
            load.duty = gene.duty if p == 0 else w.genes.later[p - 1, first_column + u]
            load.ua = 0.0
        net.ends[hot_end(u)].side = gene.hot
        net.ends[hot_end(u)].node = w.model.sides[gene.hot].root
        net.ends[cold_end(u)].side = gene.cold
        net.ends[cold_end(u)].node = w.model.sides[gene.cold].root
        if is_real(w, u):
            net.total[0].units += 1


@kernel
def load_trees(w: Work, node_count: int) -> None:
    """Give every bare line the tree that the node genes describe."""
    net = w.net
    line = -1
    for k in range(node_count):
        gene = w.genes.nodes[k]
        if gene.depth == 0:
            line += 1
            continue
        side = w.model.sides[line]
        n = net.lines[line].stop
        if n >= side.room:
            raise OutOfRoom
        net.lines[line].stop += 1
        if gene.unit < 0:  # a path, a split or a bypass
            net.nodes[n].end = gene.unit
        else:
            net.nodes[n].end = cold_end(gene.unit) if side.sign > 0 else hot_end(gene.unit)
        net.nodes[n].depth = gene.depth
        for p in range(w.model.periods):
            net.all_flows[p, n].share = gene.share if p == 0 else w.genes.later[p - 1, k]
    for line in range(w.model.lines):
        index_line(w, net, line)


@kernel
def load_circuits(w: Work, first_column: int) -> None:
    """Give each circuit its two genes: the reverse of `circuit_genes`. For `first_column`, see `load_units`."""
    genes = w.genes
    for p in range(w.model.periods):
        for k in range(0, len(genes.loops), 2):
            line = w.model.streams + k
            first = genes.loops[k] if p == 0 else genes.later[p - 1, first_column + k]
            second = genes.loops[k + 1] if p == 0 else genes.later[p - 1, first_column + k + 1]
            root = w.net.all_flows[p, w.model.sides[line].root]
            if is_pump(w, line):
                root.inlet = first
                w.net.all_flows[p, w.model.sides[line + 1].root].inlet = second
            else:
                root.flow = first
                root.inlet = second


@entry
def load_genes(w: Work, node_count: int, unit_count: int) -> None:
    """Make the network in `w.genes` the working network, and cost it."""
    clear_network(w)
    load_units(w, unit_count, node_count)
    load_trees(w, node_count)
    load_circuits(w, node_count + unit_count)
    record_costs(w)
    w.state[0].work += WORK_PER_GENOME


@kernel
def save_trees(w: Work) -> int:
    """Write the node genes, and return their number. Units are numbered by their slots."""
    net = w.net
    genes = w.genes
    for k in range(w.state[0].slots):
        genes.numbers[w.slots[k].unit] = k
    count = 0
    for line in range(w.model.lines):
        for n in range(w.model.sides[line].root, net.lines[line].stop):
            node = net.nodes[n]
            gene = genes.nodes[count]
            gene.depth = node.depth
            gene.unit = genes.numbers[unit_of(node.end)] if node.end >= 0 else node.end
            is_branch = node.depth > 0 and not is_step(node)
            gene.share = net.all_flows[0, n].share if is_branch else 1.0
            for p in range(1, w.model.periods):
                genes.later[p - 1, count] = net.all_flows[p, n].share if is_branch else 1.0
            count += 1
    return count


@kernel
def save_units(w: Work, first_column: int) -> None:
    """Write a unit gene for each slot. For `first_column`, see `load_units`."""
    net = w.net
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        unit = net.units[u]
        gene = w.genes.units[k]
        gene.hot = net.ends[hot_end(u)].side
        gene.cold = net.ends[cold_end(u)].side
        gene.duty = net.all_loads[0, u].duty
        gene.stage = unit.stage
        gene.shells = unit.shells
        gene.installed = unit.installed
        gene.is_enlarged = unit.is_enlarged
        gene.is_cleaned = unit.is_cleaned
        gene.lock = unit.lock
        for p in range(1, w.model.periods):
            w.genes.later[p - 1, first_column + k] = net.all_loads[p, u].duty


@kernel
def circuit_genes(w: Work, period: int, line: int) -> tuple[float, float]:
    """Return a loop's flow and cold temperature, or a heat pump's evaporating and condensing temperatures."""
    root = w.net.all_flows[period, w.model.sides[line].root]
    if is_pump(w, line):
        return root.inlet, w.net.all_flows[period, w.model.sides[line + 1].root].inlet
    return root.flow, root.inlet


@kernel
def save_circuits(w: Work, first_column: int) -> None:
    """Write the two genes of each circuit. For `first_column`, see `load_units`."""
    genes = w.genes
    for k in range(0, len(genes.loops), 2):
        line = w.model.streams + k
        genes.loops[k], genes.loops[k + 1] = circuit_genes(w, 0, line)
        for p in range(1, w.model.periods):
            column = first_column + k
            genes.later[p - 1, column], genes.later[p - 1, column + 1] = circuit_genes(w, p, line)


@entry
def save_genes(w: Work) -> None:
    """Cost the working network, write it to `w.genes`, and fill in `genes.summary`."""
    record_costs(w)  # which also gives every unit a slot
    unit_count = w.state[0].slots
    node_count = save_trees(w)
    save_units(w, node_count)
    save_circuits(w, node_count + unit_count)
    summary = w.genes.summary[0]
    summary.nodes = node_count
    summary.units = unit_count
    open_all(w)
    summary.cost, summary.signature, summary.faults = window_total(w, w.net)
    close_window(w)
    w.state[0].work += WORK_PER_GENOME


@entry
def hold_as_mate(w: Work) -> None:
    """Copy the working network to `mate`."""
    copy_network(w, w.net, w.mate)
