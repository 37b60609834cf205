"""The flow and the levels at every node of a line, from the duties of its units and the shares of its branches."""

import math

from islands.search.jit.compiler import inlined, kernel
from islands.search.kernels.structure.curves import has_corners, temperature_at
from islands.search.kernels.structure.loads import sum_loads
from islands.search.kernels.structure.names import flow_at, is_step, side_at, unit_of
from islands.search.kernels.structure.records import SINK, UTILITY, Draft


@kernel
def walk_line(w: Draft, line: int) -> None:
    """Set the load, the flow and both levels of every node of the line, in this period.

    Over any step, outlet = inlet ± load / flow. For a split that is also the energy balance of mixing its branches.
    A loop's sink starts with what leaves its source, so the source must be walked first.
    """
    nodes = w.net.nodes
    flows = w.net.flows
    side = w.model.sides[line]
    sum_loads(w, line)
    root = flows[side.root]
    if side.kind == SINK:
        source = flows[w.model.sides[line - 1].root]
        root.flow = source.flow
        root.inlet = source.outlet
    # While a path is being walked, its outlet is the level after its latest step.
    root.outlet = root.inlet
    root.tuned_load = root.load
    for n in range(side.root + 1, w.net.lines[line].stop):
        here = flows[n]
        parent = flows[nodes[n].parent]
        if is_step(nodes[n]):
            here.flow = parent.flow
            here.inlet = parent.outlet
            here.outlet = here.inlet + side.sign * here.load / here.flow
            parent.outlet = here.outlet
        else:
            here.flow = parent.flow * here.share
            here.tuned_load = here.load
            here.inlet = parent.inlet
            here.outlet = here.inlet


@inlined
def flow_through(w: Draft, end: int) -> float:
    """Return the heat capacity flow through the end in kW/K: its duty over its change of temperature.

    It is infinite where the temperature does not change.
    """
    side = side_at(w, end)
    flow = flow_at(w, end)
    if side.kind == UTILITY or has_corners(side):
        change = abs(temperature_at(w, side, flow.inlet) - temperature_at(w, side, flow.outlet))
        return float(w.net.loads[unit_of(end)].duty / change) if change > 0 else math.inf
    return float(flow.flow)
