"""Flows and levels along a line."""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.curves import has_corners, temperature_at
from islands.search.kernels.structure.loads import sum_loads
from islands.search.kernels.structure.names import flow_at, is_step, side_at, unit_of
from islands.search.kernels.structure.records import SINK, UTILITY, Draft


@kernel
def walk_line(w: Draft, line: int) -> None:
    """Levels from duties. Branches mix by energy balance. A loop's source must be walked first."""
    nodes, flows, side = w.net.nodes, w.net.flows, w.model.sides[line]
    sum_loads(w, line)
    root = flows[side.root]
    if side.kind == SINK:
        source = flows[w.model.sides[line - 1].root]
        root.flow, root.inlet = source.flow, source.outlet
    root.outlet, root.tuned_load = root.inlet, root.load
    for n in range(side.root + 1, w.net.lines[line].stop):
        here, parent = flows[n], flows[nodes[n].parent]
        if is_step(nodes[n]):
            here.flow, here.inlet = parent.flow, parent.outlet
            here.outlet = parent.outlet = here.inlet + side.sign * here.load / here.flow
        else:
            here.flow, here.tuned_load = parent.flow * here.share, here.load
            here.inlet = here.outlet = parent.inlet


@inlined
def flow_through(w: Draft, end: int) -> float:
    """Duty over the change of temperature; infinite where there is none."""
    side, flow, duty = side_at(w, end), flow_at(w, end), w.net.loads[unit_of(end)].duty
    if side.kind == UTILITY or has_corners(side):
        change = abs(temperature_at(w, side, flow.inlet) - temperature_at(w, side, flow.outlet))
        return float(duty / change) if change > 0 else math.inf
    return float(flow.flow)
