"""Local search over structures: annealed random moves, and systematic loop breaking."""

import math

import numpy as np

from islands.search.numba_extensions import by_reference
from islands.search.jit import entry, kernel
from islands.search.kernels.balance import rebalance
from islands.search.kernels.chance import below, scramble, uniform
from islands.search.kernels.edits import is_real, remove_unit, window_conforms
from islands.search.kernels.moves import propose
from islands.search.kernels.newton import refine_window
from islands.search.kernels.pool import pool_window
from islands.search.kernels.records import Work
from islands.search.kernels.window import (
    close_window, copy_network, copy_window, list_units, open_all, open_line, sign_window, widen_window,
    window_total,
)  # fmt: skip

WINDOW_LINES = 40
COARSE, FINE = 1e-5, 1e-11  # Newton decrements, relative to the cost scale, at which to stop


@kernel
def try_edit(w: Work, allowance: float, precision: float) -> float:
    """Finish the edit in the window and keep it if it costs at most `allowance` more.

    Return the change in cost, or infinity if the edit was undone.
    """
    state = w.state[0]
    change = math.inf
    if window_conforms(w):
        widen_window(w, int(w.tune[14]))
        if rebalance(w) and window_conforms(w):
            before, state.kept_signature, _ = window_total(w, w.kept)
            signature = sign_window(w)
            key = signature + scramble(state.kept_signature)
            memo = w.memory[np.int64(key >> np.uint64(8)) & (len(w.memory) - 1)]
            hopeless = memo.key == key and memo.cost > before + allowance and uniform(w) < w.tune[15]
            if signature != state.kept_signature and not hopeless:
                cost = refine_window(w, before + allowance, precision)
                memo.key, memo.cost = key, cost
                if cost <= before + allowance:
                    change = cost - before
    if change < math.inf:
        copy_window(w, w.net, w.kept)
        pool_window(w)
    else:
        copy_window(w, w.kept, w.net)
    state.work += 200 + 70 * state.lines
    close_window(w)
    return change


@kernel
def choose_focus(w: Work, size: int) -> None:
    """Moves start from the lines in focus: whole sub-networks, picked at random until there are `size` lines."""
    state, model = w.state[0], w.model
    for k in range(state.focus):  # what a crossover has just changed
        open_line(w, w.focus[k])
    widen_window(w, size + size // 3)
    while state.lines < min(size, model.lines):
        open_line(w, below(w, model.lines))
        widen_window(w, size + size // 3)
    state.focus = state.lines
    for k in range(state.lines):
        w.focus[k] = w.window[k]
    close_window(w)
    for side in range(len(model.sides)):
        w.partner_count[side] = 0
        for k in range(state.focus):
            if model.allowed[side, w.focus[k]]:
                w.partners[side, w.partner_count[side]] = w.focus[k]
                w.partner_count[side] += 1


@kernel
def capital_per_unit(w: Work) -> float:
    """The natural size of a step in cost, which sets the annealing temperature for any problem."""
    net, sides = w.net, w.model.sides
    open_all(w)
    list_units(w)
    close_window(w)
    capital, count = 0.0, 0
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        cost = net.units[u].cost - net.units[u].duty * (sides[net.ends[2 * u].side].price + sides[net.ends[2 * u + 1].side].price)
        if is_real(w, u) and not net.units[u].faults and cost > 1e-9 * w.model.cost_scale:
            capital += cost
            count += 1
    return capital / count if count else 0.1 * w.model.cost_scale


@entry
def anneal(work: Work, focus: int, moves: int, most_work: int, hottest: float, coldest: float) -> None:
    """Anneal a part of the network and end on the cheapest version met. Temperatures are in capital per unit."""
    w = by_reference(work)
    choose_focus(w, focus)
    copy_network(w, w.net, w.kept)
    state, capital = w.state[0], capital_per_unit(w)
    began, temperature = state.work, 0.0
    above_best, best_saved = 0.0, False
    for move in range(moves):
        if move % 16 == 0:
            progress = max(move / moves, (state.work - began) / most_work)
            if progress >= 1:
                break
            temperature = capital * hottest * (coldest / hottest) ** progress
        if not propose(w):
            copy_window(w, w.kept, w.net)
            close_window(w)
            w.state[0].work += 150
            continue
        allowance = -temperature * math.log(uniform(w))
        if not best_saved:
            # `kept` is the best so far, and this move may leave it.
            stash_best(w)
            best_saved = True
        change = try_edit(w, allowance, COARSE)
        if change < math.inf:
            above_best += change
            if above_best < 0:
                above_best, best_saved = 0.0, False
    if best_saved:
        copy_network(w, w.best, w.net)


@kernel
def stash_best(w: Work) -> None:
    """Copy the kept network whole, leaving the window as it is."""
    state = w.state[0]
    edited = state.lines
    open_all(w)
    copy_window(w, w.kept, w.best)
    for k in range(edited, state.lines):
        w.vertices[w.window[k]].is_open = 0
    state.lines = edited
    state.work += 40 * w.model.lines


@entry
def break_loops(work: Work, allowance: float) -> None:
    """Try the network without each unit, its load shifted round a loop or along a utility path.

    A unit goes if that costs at most `allowance`, so no two units remain that could be one.
    """
    w = by_reference(work)
    net = w.net
    copy_network(w, net, w.kept)
    for line in range(w.model.lines):
        root = w.model.sides[line].root
        n = root + 1
        while n < net.lines[line].stop:
            end, units = net.nodes[n].end, net.total[0].units
            n += 1
            if end < 0 or not is_real(w, end >> 1):
                continue
            twin = -1
            for other in range(root + 1, net.lines[line].stop):
                rival = net.nodes[other].end
                if rival >= 0 and rival != end and net.ends[rival ^ 1].side == net.ends[end ^ 1].side:
                    twin = rival >> 1
            if end & 1 and net.ends[end ^ 1].side < w.model.lines and twin < 0:
                continue  # tried from its hot end
            if twin >= 0:
                net.units[twin].duty += net.units[end >> 1].duty
            remove_unit(w, end >> 1)
            if try_edit(w, allowance + 1e-8 * w.model.cost_scale, FINE) < math.inf and net.total[0].units < units:
                n = root + 1


@entry
def refine(work: Work) -> None:
    """Newton on every sub-network in turn, to full precision. This also records all costs."""
    w = by_reference(work)
    w.state[0].kept_signature = 0
    for line in range(w.model.lines):
        w.vertices[line].seen = 0
    for line in range(w.model.lines):
        if not w.vertices[line].seen:
            open_line(w, line)
            widen_window(w, WINDOW_LINES)
            list_units(w)
            refine_window(w, math.inf, FINE)
            for k in range(w.state[0].lines):
                w.vertices[w.window[k]].seen = 1
            close_window(w)
