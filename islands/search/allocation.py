"""The arrays of a workspace, and how large each is. Kernels cannot allocate, so all are made here in advance.

The `records.py` of each folder of kernels says what its arrays hold.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from islands.search.jit.quads import QUAD
from islands.search.kernels.newton.records import BLOCK, DESCENT, TRACE
from islands.search.kernels.newton.sums import TRIANGLE_ROW
from islands.search.kernels.newton.variables import MOST_COLUMNS, MOST_LIMITS
from islands.search.kernels.operators.cycles import LONGEST_CYCLE
from islands.search.kernels.operators.records import (
    CYCLE_STEP,
    MEMBER,
    PART,
    SUMMARY,
    Crossing,
    Decoding,
    Focus,
    Folding,
    Genes,
    Pool,
    Seeding,
    Work,
)
from islands.search.kernels.physics.jets import BY_DUTY, JET_LENGTH, JETS, WIDE
from islands.search.kernels.physics.pipework import MOST_RANKS
from islands.search.kernels.physics.records import LIMIT, LUMP, SIZE, STRAIN
from islands.search.kernels.structure.genes import NODE_GENE, PART_GENE, UNIT_GENE
from islands.search.kernels.structure.records import (
    DUTY,
    END,
    FIRST_REGISTER,
    FLOW,
    LINE,
    LOAD,
    NODE,
    PATH,
    SLOT,
    STATE,
    SUBTREE,
    TOTAL,
    UNIT,
    VERTEX,
    Array,
    Model,
    Net,
)

POOL_SIZE = 1 << 14  # places in the pool's hash table; it has to be a power of two
GENES_PER_PART = 24  # on average
NETWORKS = ("net", "kept", "best", "mate", "whole")  # the fields of `Work` that hold a network
_PLACE_HASH = 0xD1B54A32D192ED03  # an odd number with well mixed bits, which gives each root its own hash


class _Capacities(NamedTuple):
    """The most of each thing that a workspace can hold."""

    nodes: int
    units: int
    variables: int  # of one Newton step in one period
    node_rows: int  # nodes whose derivatives are traced
    limits: int  # on the units
    limit_rows: int  # limits on circuits, budgets and fractions, whose derivatives are traced


def allocate(models: Sequence[Model], room: int) -> list[Work]:
    """Return the arrays of each period, with every capacity scaled by `room`. The periods share the structure."""
    node_counts = _nodes_by_side(models[0], room)
    models = [_with_places(model, node_counts) for model in models]
    most = _capacities(models[0], int(node_counts.sum()) + 1, room)
    networks = {name: _empty_network(models, most) for name in NETWORKS}
    shared = _shared_arrays(models[0], len(models), most) | _operator_arrays(models[0], most)
    periods = []
    for period, model in enumerate(models):
        own = _arrays_of_one_period(model, most)
        own.update({name: by_period[period] for name, by_period in networks.items()})
        periods.append(Work(model=model, **shared, **own))
    return periods


def _nodes_by_side(model: Model, room: int) -> Array:
    """Return how many nodes each side may have. A circuit may meet every stream, and a utility has only a root."""
    counts = np.ones(len(model.sides), np.int64)
    counts[: model.streams] = 32 * room
    counts[model.streams : model.lines] = (32 + 3 * model.streams) * room
    return counts


def _with_places(model: Model, node_counts: Array) -> Model:
    """Return a copy of the model whose sides say where their nodes lie."""
    sides = model.sides.copy()
    sides["room"] = np.cumsum(node_counts)
    sides["root"] = sides["room"] - node_counts
    return model._replace(sides=sides)


def _capacities(model: Model, nodes: int, room: int) -> _Capacities:
    circuit_lines = model.lines - model.streams
    units = (32 + 5 * model.lines) * room
    rows_on_circuits = 6 * model.streams if circuit_lines else 0
    node_rows = min(nodes + 1, (600 + rows_on_circuits) * room)
    limit_rows = 6 * circuit_lines + len(model.budgets)
    if model.min_fraction > 0:
        limit_rows += node_rows
    return _Capacities(
        nodes=nodes,
        units=units,
        variables=min(72 * room, MOST_COLUMNS),
        node_rows=node_rows,
        limits=MOST_LIMITS * min(units, node_rows),
        limit_rows=limit_rows,
    )


def _shared_arrays(model: Model, periods: int, most: _Capacities) -> dict[str, Any]:
    """Return the scratch space of the structure, the physics and Newton's method that all periods share."""
    longest_program = int((model.laws["stop"] - model.laws["start"]).max())
    jets = _aligned_rows(JETS, JET_LENGTH)
    jets[DUTY, BY_DUTY] = 1.0
    scratch_rows = _aligned_rows(TRIANGLE_ROW + QUAD, most.variables)
    scratch_rows[TRIANGLE_ROW:] = np.tri(QUAD, most.variables)
    return {
        "siblings": _integers(periods),
        "state": np.zeros(1, STATE),
        "window": _integers(model.lines),
        "vertices": np.zeros(model.lines + 1, VERTEX),
        "keys": np.zeros(most.units + QUAD),
        "by_key": _integers(most.units),
        "peel_order": _integers(model.lines),
        "subtrees": np.zeros(most.nodes, SUBTREE),
        "strain": np.zeros(1, STRAIN),
        "registers": np.zeros(FIRST_REGISTER + longest_program),
        "jets": jets,
        "conflicts": _integers(3 * MOST_RANKS),
        "lumps": np.zeros(most.units, LUMP),
        "descent": np.zeros(1, DESCENT),
        "size_columns": _integers(most.units + model.lines),
        "scratch_rows": scratch_rows,
        "joint_hessian": _aligned_rows(most.variables, most.variables),
        "joint_step": _aligned_row(most.variables),
        "joint_scale": _aligned_row(most.variables),
        "joint_diagonal": _aligned_row(most.variables),
    }


def _operator_arrays(model: Model, most: _Capacities) -> dict[str, Any]:
    """Return the operators' own arrays, which all periods share."""
    lines = model.lines
    sides = len(model.sides)
    return {
        "focus": Focus(
            lines=_integers(lines),
            count=_integers(1),
            partners=np.zeros((sides, lines), np.int16),
            partner_count=_integers(sides),
            weights=np.zeros(lines),
            draws=_integers(1),
            is_refined=_integers(lines),
        ),
        "crossing": Crossing(
            lines=_integers(lines),
            marks=_integers(lines),
            loose_units=_integers(most.units),
            cycle=np.zeros(LONGEST_CYCLE, CYCLE_STEP),
        ),
        "decoding": Decoding(
            matrix=np.zeros((most.variables, most.variables)),
            right=np.zeros(most.variables),
            solution=np.zeros(most.variables),
        ),
        "seeding": Seeding(duty_left=np.zeros(lines), is_done=_integers(lines)),
        "folding": Folding(foldable_ends=np.zeros(most.nodes, np.int32), queue=_integers(lines), lumps=_integers(1)),
        "pool": Pool(
            parts=np.zeros(POOL_SIZE, PART),
            genes=np.zeros(GENES_PER_PART * POOL_SIZE, PART_GENE),
            used=_integers(1),
            members=np.zeros(lines, MEMBER),
            marks=_integers(lines),
            queue=_integers(lines),
        ),
        "genes": Genes(
            nodes=np.zeros(most.nodes, NODE_GENE),
            units=np.zeros(most.units, UNIT_GENE),
            loops=np.zeros(lines - model.streams),
            later=np.zeros((model.periods - 1, most.nodes + most.units + lines)),
            summary=np.zeros(1, SUMMARY),
            numbers=_integers(most.units),
        ),
        "holders": _integers(len(model.installed)),
    }


def _arrays_of_one_period(model: Model, most: _Capacities) -> dict[str, Any]:
    """Return the arrays of which each period has its own."""
    sizes = np.zeros(most.units + model.lines, SIZE)
    sizes["weight"] = 1.0  # as it stays with one period
    return {
        "slots": np.zeros(most.units, SLOT),
        "sizes": sizes,
        "outside_duty": np.zeros(len(model.budgets)),
        "limits": np.zeros(most.limits, LIMIT),
        "limit_slopes": np.zeros((most.limits, WIDE)),
        "limit_count": _integers(1),
        "block": np.zeros(1, BLOCK),
        "traces": np.zeros(most.nodes, TRACE),
        "saved_duty": np.zeros(most.units),
        "row_limits": np.zeros(most.limit_rows),
        "level_changes": np.zeros(most.node_rows),
        "d_duty": _aligned_rows(most.units, most.variables),
        "d_load": _aligned_rows(most.node_rows, most.variables),
        "d_flow": _aligned_rows(most.node_rows, most.variables),
        "d_level": _aligned_rows(most.node_rows, most.variables),
        "d_limit": _aligned_rows(most.limit_rows, most.variables),
        "hessian": _aligned_rows(most.variables, most.variables),
        "scale": _aligned_row(most.variables),
        "gradient": _aligned_row(most.variables),
        "diagonal": _aligned_row(most.variables),
        "step": _aligned_row(most.variables),
    }


def _empty_network(models: Sequence[Model], most: _Capacities) -> list[Net]:
    """Return one network without units, as each period sees it."""
    roots = models[0].sides["root"]
    nodes = np.zeros(most.nodes, NODE)
    nodes["end"][roots] = PATH
    nodes["place"][roots] = np.arange(1, len(roots) + 1, dtype=np.uint64) * np.uint64(_PLACE_HASH)
    lines = np.zeros(models[0].lines, LINE)
    lines["stop"] = roots[: len(lines)] + 1
    units = np.zeros(most.units, UNIT)
    ends = np.zeros(2 * most.units, END)
    total = np.zeros(1, TOTAL)
    all_flows = np.zeros((len(models), most.nodes), FLOW)
    all_loads = np.zeros((len(models), most.units), LOAD)
    for flows, model in zip(all_flows, models, strict=True):
        flows["inlet"][roots] = model.sides["supply"]
        flows["outlet"][roots] = model.sides["target"]
    return [
        Net(lines, nodes, units, ends, total, flows, loads, all_flows, all_loads)
        for flows, loads in zip(all_flows, all_loads, strict=True)
    ]


def _integers(count: int) -> Array:
    return np.zeros(count, np.int64)


def _aligned_rows(count: int, length: int) -> Array:
    """Return rows of zeros that start on a cache line, so that no quad of four numbers straddles two lines."""
    memory = np.zeros(count * length + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + count * length].reshape(count, length)


def _aligned_row(length: int) -> Array:
    return _aligned_rows(1, length)[0]
