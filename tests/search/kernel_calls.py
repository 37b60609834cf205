"""Ways for Python to call kernels that the search only calls from other kernels.

Each function here is compiled when it is first called, and then kept beside the search's own compiled kernels.
"""

import enum

import numba

from islands.patching import replaced
from islands.search.jit.cache import cache_folder
from islands.search.jit.compiler import OPTIONS
from islands.search.kernels.operators import focus, guided_moves, moves, switching
from islands.search.kernels.structure import balance, edits, gate, tree, window


def compiled(function):
    """Return a version of the function that may call kernels, and that Python may call."""
    with replaced(numba.config, "CACHE_DIR", str(cache_folder())):
        return numba.njit(cache=True, **OPTIONS)(function)


@compiled
def insert_after(w, line, anchor, end):
    tree.insert_after(w, line, anchor, end)


@compiled
def insert_beside(w, line, first, stop, end):
    tree.insert_beside(w, line, first, stop, end)


@compiled
def group_branches(w, line, split, count):
    return tree.group_branches(w, line, split, count)


@compiled
def width(w, line):
    return tree.width(w, line)


@compiled
def create_unit(w, one, other, duty):
    return edits.create_unit(w, one, other, duty)


@compiled
def place_end(w, end):
    edits.place_end(w, end)


@compiled
def lift_end(w, end):
    edits.lift_end(w, end)


@compiled
def remove_unit(w, unit):
    edits.remove_unit(w, unit)


@compiled
def divide_unit(w, unit, area_share):
    edits.divide_unit(w, unit, area_share)


@compiled
def merge_twins(w, line):
    edits.merge_twins(w, line)


@compiled
def may_become(w, unit, installed):
    return gate.may_become(w, unit, installed)


@compiled
def network_conforms(w):
    """Return whether the gate lets every line stand."""
    window.open_all(w)
    return gate.window_conforms(w)


@compiled
def rebalance(w):
    """Close the balances of the whole network. Return False if that cannot be done."""
    window.open_all(w)
    return balance.rebalance(w, False)


class Move(enum.IntEnum):
    ADD = enum.auto()
    ADD_WHERE_IT_FITS = enum.auto()
    RECONNECT = enum.auto()
    SWAP_ENDS = enum.auto()
    MOVE_END = enum.auto()
    SWAP_STREAMS = enum.auto()
    ADD_BYPASS = enum.auto()
    RELIEVE = enum.auto()
    SWITCH_UNIT = enum.auto()
    SWITCH_CIRCUIT = enum.auto()
    ANY = enum.auto()


@compiled
def make_move(w, move, end, draws):
    """Make the move at this end of a unit, or on its line. Return False if it found nothing to do.

    A move that looks for a fitting place compares `draws` places. The moves share much code, so one function for all
    of them compiles much faster than one for each.
    """
    focus.focus_on_all(w)
    w.focus.draws[0] = draws
    line = w.net.ends[end].side
    if move == Move.ADD:
        return moves.add_exchanger(w, line, 0.0)
    if move == Move.ADD_WHERE_IT_FITS:
        return guided_moves.add_near(w, line)
    if move == Move.RECONNECT:
        return moves.reconnect(w, end)
    if move == Move.SWAP_ENDS:
        return moves.swap_ends(w, end)
    if move == Move.MOVE_END:
        return moves.move_end(w, end)
    if move == Move.SWAP_STREAMS:
        return moves.swap_streams(w, end)
    if move == Move.ADD_BYPASS:
        return moves.add_bypass(w, end)
    if move == Move.RELIEVE:
        moves.relieve(w, line)
        return True
    if move == Move.SWITCH_UNIT:
        moves.switch_unit(w, end // 2)
        return True
    if move == Move.SWITCH_CIRCUIT:
        return switching.switch_circuit(w)
    return moves.edit_at_random(w, line)
