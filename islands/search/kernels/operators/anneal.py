"""Local search over structures: annealed random moves, and systematic loop breaking."""

import math

from islands.search.jit.compiler import entry, in_period, inlined, kernel
from islands.search.kernels.newton.descent import refine_window
from islands.search.kernels.operators.focus import favour_large, focus_on_all, lines_in_focus
from islands.search.kernels.operators.folding import fold, is_crowded, unfold
from islands.search.kernels.operators.moves import propose
from islands.search.kernels.operators.pool import pool_window
from islands.search.kernels.operators.records import Work
from islands.search.kernels.operators.reuse import fit_installed
from islands.search.kernels.physics.costing import cost_window
from islands.search.kernels.physics.pricing import largest_needed, price_at
from islands.search.kernels.physics.rules import newly_broken
from islands.search.kernels.physics.units import unit_cost
from islands.search.kernels.structure.balance import rebalance
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.edits import remove_unit
from islands.search.kernels.structure.gate import window_conforms
from islands.search.kernels.structure.loads import absorb_duty
from islands.search.kernels.structure.names import is_cold_end, is_real, match_of, other_end, unit_of
from islands.search.kernels.structure.window import (
    close_window,
    copy_network,
    copy_window,
    list_everywhere,
    open_all,
    open_line,
    sign_window,
    widen_window,
    window_total,
)

USUAL_WINDOW, WIDEST_WINDOW = 9, 40  # lines
WIDE_CHANCE = 0.05
REASSIGNMENT_CHANCE = 0.1
FOLDED_MOVES = 256  # before other streams are woken
COARSE, FINE = 1e-5, 1e-11  # Newton decrements, relative to the cost scale, at which to stop


@kernel
def try_edit(w: Work, allowance: float, precision: float, lines: int) -> float:
    """Finish the edit in the window and keep it if it costs at most `allowance` more.

    Return the change in cost, or infinity if the edit was undone.
    """
    state = w.state[0]
    change = math.inf
    if window_conforms(w):
        widen_window(w, lines)
        edits = state.edits
        if rebalance(w, False) and (state.edits == edits or window_conforms(w)):
            if w.model.is_retrofit:
                w.strain[0].stiffness = 1.0
                cost_window(w)
                fit_installed(w, uniform(w) < REASSIGNMENT_CHANCE, 0.85)
            before, w.descent[0].kept_signature, _ = window_total(w, w.kept)
            if newly_broken(w) <= 0 and sign_window(w) != w.descent[0].kept_signature:
                cost = refine_window(w, before + allowance, precision)
                if cost <= before + allowance:
                    change = cost - before
    if change < math.inf:
        copy_window(w, w.net, w.kept)
        pool_window(w)
    else:
        copy_window(w, w.kept, w.net)
    state.work += 200 + 70 * state.lines * w.model.periods
    close_window(w)
    return change


@kernel
def cost_of_halving(w: Work, k: int) -> float:
    """How much more two units of half the size would cost than the one in slot `k`."""
    u = w.slots[k].unit
    unit_cost(w, k, False)
    now, law, shells = in_period(w, largest_needed(w, k)), w.model.laws[match_of(w, u).law], w.net.units[u].shells
    area, load = now.sizes[k].area, now.net.loads[u]
    whole = price_at(now, k, law, area, shells)
    load.duty /= 2
    half = price_at(now, k, law, area / 2, (shells + 1) // 2)
    load.duty *= 2
    return max(2 * half - whole, 0.02 * whole)


@kernel
def barrier_height(w: Work) -> float:
    """What one unit more typically costs. It is the scale of the annealing temperature, for any problem."""
    open_all(w)
    list_everywhere(w)
    close_window(w)
    total, count = 0.0, 0
    for k in range(w.state[0].slots):
        if is_real(w, w.slots[k].unit) and not w.net.units[w.slots[k].unit].faults:
            height = cost_of_halving(w, k)
            if 0 < height < math.inf:
                total += height
                count += 1
    return total / count if count else 0.02 * w.model.cost_scale


@inlined
def window_size(w: Work) -> int:
    """Most moves show their worth among a few neighbouring lines, and Newton's cost grows steeply with more."""
    return WIDEST_WINDOW if uniform(w) < WIDE_CHANCE else int(USUAL_WINDOW * (0.5 + uniform(w)))


@entry
def anneal(
    w: Work,
    ends_on_best: int,
    moves: int,
    most_work: int,
    hottest: float,
    coldest: float,
    bias: float,
    mate_share: float,
) -> None:
    """End on the cheapest version met, or else on the last. Temperatures are in barrier heights.

    `bias` is the power of its duty by which a line is favoured. `mate_share` of the moves lead towards the mate.
    """
    copy_network(w, w.net, w.kept)
    state, barrier = w.state[0], barrier_height(w)
    began, temperature = state.work, 0.0
    above_best, best_saved = 0.0, not ends_on_best
    folds = not ends_on_best and is_crowded(w)  # a folded network is not one to keep as the best
    for move in range(moves):
        if move == 0 or (folds and move % FOLDED_MOVES == 0):
            if folds and move:
                unfold(w, math.inf)
            if folds:
                fold(w, -1)
            focus_on_all(w)
            if bias > 0:
                favour_large(w, bias)
        if move % 16 == 0:
            progress = max(move / moves, (state.work - began) / most_work)
            if progress >= 1 or w.focus.count[0] == 0:
                break
            temperature = barrier * hottest * (coldest / hottest) ** progress
        lead = in_period(w, below(w, w.model.periods)) if w.model.periods > 1 else w
        if not propose(lead, 0.0 if folds else mate_share):
            copy_window(w, w.kept, w.net)
            close_window(w)
            w.state[0].work += 150
            continue
        allowance = -temperature * math.log(uniform(w))
        if not best_saved:
            # `kept` is the best so far, and this move may leave it.
            stash_best(w)
            best_saved = True
        change = try_edit(lead, allowance, COARSE, window_size(w))
        if change < math.inf:
            above_best += change
            if above_best < 0 and ends_on_best:
                above_best, best_saved = 0.0, False
    if folds and moves:
        unfold(w, math.inf)
    if best_saved and ends_on_best:
        copy_network(w, w.best, w.net)
    w.focus.count[0] = 0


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
    state.work += 40 * w.model.lines * w.model.periods


@kernel
def break_loops_at(w: Work, line: int, allowance: float) -> None:
    net, root = w.net, w.model.sides[line].root
    n = root + 1
    while n < net.lines[line].stop:
        end, units = net.nodes[n].end, net.total[0].units
        n += 1
        if end < 0 or not is_real(w, unit_of(end)):
            continue
        twin = -1
        for other in range(root + 1, net.lines[line].stop):
            rival = net.nodes[other].end
            if rival >= 0 and rival != end and net.ends[other_end(rival)].side == net.ends[other_end(end)].side:
                twin = unit_of(rival)
        if is_cold_end(end) and net.ends[other_end(end)].side < w.model.streams and twin < 0:
            continue  # tried from its hot end
        if twin >= 0:
            absorb_duty(w, twin, unit_of(end))
        remove_unit(w, unit_of(end))
        change = try_edit(w, allowance + 1e-8 * w.model.cost_scale, FINE, WIDEST_WINDOW)
        if change < math.inf and net.total[0].units < units:
            n = root + 1


@entry
def break_loops(w: Work, allowance: float) -> None:
    """Try the network without each unit, its load shifted round a loop or along a utility path.

    A unit goes if that costs at most `allowance`, so no two units remain that could be one.
    """
    copy_network(w, w.net, w.kept)
    first = 0
    while first < w.model.streams and is_crowded(w):
        units, following = w.net.total[0].units, fold(w, first)
        for line in range(first, following):
            break_loops_at(w, line, allowance)
        unfold(w, allowance * max(units - w.net.total[0].units, 0))
        first = following
    for k in range(lines_in_focus(w)):
        if first <= w.focus.lines[k] < w.model.streams:  # a loop's units are tried from their streams
            break_loops_at(w, w.focus.lines[k], allowance)


@entry
def refine(w: Work, most_lines: int = 0) -> None:
    """Newton on each sub-network in focus, to full precision. By default a window has `WIDEST_WINDOW` lines."""
    w.descent[0].kept_signature = 0
    for line in range(w.model.lines):
        w.focus.is_refined[line] = 0
    for position in range(lines_in_focus(w)):
        line = w.focus.lines[position]
        if not w.focus.is_refined[line]:
            open_line(w, line)
            widen_window(w, most_lines or WIDEST_WINDOW)
            list_everywhere(w)
            refine_window(w, math.inf, FINE)
            for k in range(w.state[0].lines):
                w.focus.is_refined[w.window[k]] = 1
            close_window(w)
