"""Local search on the working network: simulated annealing, loop breaking, and Newton refinement.

Annealing and loop breaking both edit `net`, and leave it to `try_edit` to keep the edit or to restore `kept`.
"""

import math

from islands.search.jit.compiler import entry, in_period, inlined, kernel
from islands.search.kernels.newton.descent import refine_window
from islands.search.kernels.operators.focus import favour_large, focus_on_all, lines_in_focus
from islands.search.kernels.operators.folding import RANDOM_STREAMS, fold, is_crowded, unfold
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

# How many lines are re-solved after a move: usually about the first number, and by chance the second.
USUAL_WINDOW = 9
WIDEST_WINDOW = 40
WIDE_CHANCE = 0.05

# In a retrofit, after a move: the chance that units trade installed units, and that a new unit looks for a spare one.
REASSIGNMENT_CHANCE = 0.1
SPARE_CHANCE = 0.85

FOLDED_MOVES = 256  # moves on a folded network, before other streams are woken
MOVES_PER_TEMPERATURE = 16

# Newton stops when it expects to gain less than this share of the cost scale.
COARSE = 1e-5
FINE = 1e-11


@inlined
def refine_edit(w: Work, allowance: float, precision: float, lines: int) -> float:
    """Close the balances after an edit and run Newton. Return the change in cost, or infinity to reject the edit.

    The tests that cost little come first: most edits never reach Newton.
    """
    if not window_conforms(w):
        return math.inf
    widen_window(w, lines)
    edits = w.state[0].edits
    if not rebalance(w, False):
        return math.inf
    if w.state[0].edits != edits and not window_conforms(w):  # rebalancing added or removed units
        return math.inf
    if w.model.is_retrofit:
        w.strain[0].stiffness = 1.0
        cost_window(w)
        fit_installed(w, uniform(w) < REASSIGNMENT_CHANCE, SPARE_CHANCE)
    before, signature, _ = window_total(w, w.kept)
    w.descent[0].kept_signature = signature
    if newly_broken(w) > 0 or sign_window(w) == signature:
        return math.inf
    cost = refine_window(w, before + allowance, precision)
    return cost - before if cost <= before + allowance else math.inf


@kernel
def try_edit(w: Work, allowance: float, precision: float, lines: int) -> float:
    """Finish the edit in the window, and keep it if it costs at most `allowance` more.

    The window is first widened to `lines` lines, and Newton runs to `precision`. An edit is also undone if it breaks
    a further rule, or leaves the structure as it was. Return the change in cost, or infinity if it was undone.
    """
    change = refine_edit(w, allowance, precision, lines)
    if change < math.inf:
        copy_window(w, w.net, w.kept)
        pool_window(w)
    else:
        copy_window(w, w.kept, w.net)
    w.state[0].work += 200 + 70 * w.state[0].lines * w.model.periods
    close_window(w)
    return change


@kernel
def cost_of_halving(w: Work, k: int) -> float:
    """Return how much more two units of half the size would cost than the one in slot `k`: at least 2% of its price."""
    u = w.slots[k].unit
    unit_cost(w, k, False)
    now = in_period(w, largest_needed(w, k))
    law = w.model.laws[match_of(w, u).law]
    shells = w.net.units[u].shells
    area = now.sizes[k].area
    load = now.net.loads[u]
    whole = price_at(now, k, law, area, shells)
    load.duty /= 2  # a cost formula may depend on the duty
    half = price_at(now, k, law, area / 2, (shells + 1) // 2)
    load.duty *= 2
    return max(2 * half - whole, 0.02 * whole)


@kernel
def barrier_height(w: Work) -> float:
    """Return what one unit more typically costs. It is the scale of the annealing temperature, for any problem."""
    open_all(w)
    list_everywhere(w)
    close_window(w)
    total = 0.0
    count = 0
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        if is_real(w, u) and not w.net.units[u].faults:
            height = cost_of_halving(w, k)
            if 0 < height < math.inf:
                total += height
                count += 1
    return total / count if count else 0.02 * w.model.cost_scale


@inlined
def window_size(w: Work) -> int:
    """Draw the number of lines to re-solve after a move.

    Most moves show their worth among a few neighbouring lines, and Newton's cost grows steeply with more.
    """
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
    """Anneal the working network until `moves` moves are made or `most_work` is spent.

    The temperature falls geometrically from `hottest` to `coldest`, both in units of `barrier_height`. A line is drawn
    in proportion to its duty to the power `bias`, and `mate_share` of the moves lead towards the mate. The workspace
    is left with the cheapest network met if `ends_on_best`, and otherwise with the last.
    """
    copy_network(w, w.net, w.kept)
    state = w.state[0]
    barrier = barrier_height(w)
    work_at_start = state.work
    temperature = 0.0
    above_best = 0.0  # how much more the present network costs than the best
    is_best_unsaved = ends_on_best != 0  # whether `kept` is the best so far, and `best` has no copy of it
    folds = not ends_on_best and is_crowded(w)  # a folded network is not one to keep as the best
    for move in range(moves):
        if move == 0 or (folds and move % FOLDED_MOVES == 0):
            if folds:
                if move > 0:
                    unfold(w, math.inf)
                fold(w, RANDOM_STREAMS)
            focus_on_all(w)
            if bias > 0:
                favour_large(w, bias)
        if move % MOVES_PER_TEMPERATURE == 0:
            progress = max(move / moves, (state.work - work_at_start) / most_work)
            if progress >= 1 or w.focus.count[0] == 0:
                break
            temperature = barrier * hottest * (coldest / hottest) ** progress

        # A move is made in one period, and the others follow it.
        lead = in_period(w, below(w, w.model.periods)) if w.model.periods > 1 else w
        if not propose(lead, 0.0 if folds else mate_share):
            copy_window(w, w.kept, w.net)
            close_window(w)
            state.work += 150
            continue

        # The Metropolis rule. Its threshold is drawn first, so that Newton can give up on a move that will miss it.
        allowance = -temperature * math.log(uniform(w))
        if is_best_unsaved:
            save_best(w)
            is_best_unsaved = False
        change = try_edit(lead, allowance, COARSE, window_size(w))
        if change < math.inf:
            above_best += change
            if above_best < 0 and ends_on_best:
                above_best = 0.0
                is_best_unsaved = True
    if folds and moves:
        unfold(w, math.inf)
    if ends_on_best and not is_best_unsaved:
        copy_network(w, w.best, w.net)
    w.focus.count[0] = 0


@kernel
def save_best(w: Work) -> None:
    """Copy all of `kept` to `best` in the middle of an edit, whose window stays as it is."""
    state = w.state[0]
    edited_lines = state.lines
    open_all(w)
    copy_window(w, w.kept, w.best)
    for k in range(edited_lines, state.lines):
        w.vertices[w.window[k]].is_open = 0
    state.lines = edited_lines
    state.work += 40 * w.model.lines * w.model.periods


@inlined
def twin_of(w: Work, line: int, end: int) -> int:
    """Return the last other unit on the line that has the same match as this end's unit, or -1 if there is none."""
    net = w.net
    partner = net.ends[other_end(end)].side
    twin = -1
    for n in range(w.model.sides[line].root + 1, net.lines[line].stop):
        other = net.nodes[n].end
        if other >= 0 and other != end and net.ends[other_end(other)].side == partner:
            twin = unit_of(other)
    return twin


@kernel
def break_loops_at(w: Work, line: int, allowance: float) -> None:
    """Try the network without each unit of this stream. A twin of the unit, if it has one, takes over its duty."""
    net = w.net
    root = w.model.sides[line].root
    n = root + 1
    while n < net.lines[line].stop:
        end = net.nodes[n].end
        n += 1
        if end < 0 or not is_real(w, unit_of(end)):
            continue
        twin = twin_of(w, line, end)
        if is_cold_end(end) and net.ends[other_end(end)].side < w.model.streams and twin < 0:
            continue  # it is tried from its hot end
        units_before = net.total[0].units
        if twin >= 0:
            absorb_duty(w, twin, unit_of(end))
        remove_unit(w, unit_of(end))
        change = try_edit(w, allowance + 1e-8 * w.model.cost_scale, FINE, WIDEST_WINDOW)
        if change < math.inf and net.total[0].units < units_before:
            n = root + 1  # the line has changed, so all its units get another try


@entry
def break_loops(w: Work, allowance: float) -> None:
    """Try the network without each unit, its load shifted round a loop or along a utility path.

    These are the loops of pinch analysis: cycles of matches. A unit goes if that costs at most `allowance`, so no two
    units remain that could be one.
    """
    copy_network(w, w.net, w.kept)
    first = 0  # the streams before this one have been dealt with
    while first < w.model.streams and is_crowded(w):
        units_before = w.net.total[0].units
        following = fold(w, first)
        for line in range(first, following):
            break_loops_at(w, line, allowance)
        unfold(w, allowance * max(units_before - w.net.total[0].units, 0))
        first = following
    for k in range(lines_in_focus(w)):
        if first <= w.focus.lines[k] < w.model.streams:  # a circuit's units are tried from their streams
            break_loops_at(w, w.focus.lines[k], allowance)


@entry
def refine(w: Work, most_lines: int = 0) -> None:
    """Optimise the duties and flows around every line in focus by Newton's method, to full precision.

    Up to `most_lines` connected lines are solved together; 0 stands for `WIDEST_WINDOW`.
    """
    w.descent[0].kept_signature = 0
    for line in range(w.model.lines):
        w.focus.is_refined[line] = 0
    for position in range(lines_in_focus(w)):
        line = w.focus.lines[position]
        if w.focus.is_refined[line]:
            continue
        open_line(w, line)
        widen_window(w, most_lines if most_lines else WIDEST_WINDOW)
        list_everywhere(w)
        refine_window(w, math.inf, FINE)
        for k in range(w.state[0].lines):
            w.focus.is_refined[w.window[k]] = 1
        close_window(w)
