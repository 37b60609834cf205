"""In a retrofit: which installed unit serves which match, and which of them are enlarged or cleaned.

A unit of the network *holds* an installed unit if it uses that equipment. Otherwise it is NEW, and has to be bought.
An installed unit that nothing holds is *spare*.
"""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.physics.pipework import moved_ends
from islands.search.kernels.physics.pricing import is_paid_for, largest_needed, price_at
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.gate import may_become
from islands.search.kernels.structure.names import cold_end, hot_end, is_real, match_of
from islands.search.kernels.structure.records import NEW
from islands.search.kernels.structure.window import open_line

MOST_TRADING_ROUNDS = 6
# Running totals of the shares of `edit_installed`, for a unit that holds an installed one. The rest take another.
CHANGE_WORK = 0.45
BUY_NEW = 0.5


@kernel
def find_holders(w: Work) -> None:
    """Bring `w.holders` up to date."""
    for installed in range(len(w.holders)):
        w.holders[installed] = -1
    for u in range(len(w.net.units)):
        unit = w.net.units[u]
        if unit.alive and unit.installed != NEW:
            w.holders[unit.installed] = u


@inlined
def make_new(w: Work, u: int) -> None:
    """Let a unit hold no installed one. Unlike `become`, this opens no line."""
    unit = w.net.units[u]
    unit.installed = NEW
    unit.is_enlarged = 0
    unit.is_cleaned = 0


@kernel
def become(w: Work, u: int, installed: int) -> None:
    """Let a unit hold that installed one, neither enlarged nor cleaned, or make it NEW. Open its lines."""
    open_line(w, w.net.ends[hot_end(u)].side)
    open_line(w, w.net.ends[cold_end(u)].side)
    make_new(w, u)
    if installed != NEW:
        w.net.units[u].installed = installed
        w.net.units[u].shells = w.model.installed[installed].shells
        w.holders[installed] = u


@kernel
def take_installed(w: Work, u: int, installed: int) -> None:
    """Let a unit hold that installed one, whose holder gets what this unit had. Needs `find_holders` first."""
    former = w.net.units[u].installed
    holder = w.holders[installed]
    if former != NEW:
        w.holders[former] = -1
    if holder >= 0:
        become(w, holder, former)
    become(w, u, installed)


@kernel
def service_cost(w: Work, k: int, installed: int, shortage_weight: float) -> tuple[float, bool, bool]:
    """Estimate what the unit in slot `k` would cost if it held that installed one, or were NEW.

    Return the cost, which is infinite if that is not allowed, whether it would be enlarged, and whether cleaned.
    Making do with too little area costs `shortage_weight` times a new unit's price, times missing over usable area.
    """
    u = w.slots[k].unit
    unit = w.net.units[u]
    now = in_period(w, largest_needed(w, k))
    area = now.sizes[k].area
    new_price = price_at(now, k, w.model.laws[match_of(w, u).law], area, unit.shells)
    w.state[0].work += 20
    if not may_become(w, u, installed):
        return math.inf, False, False
    if installed == NEW:
        return new_price, False, False

    built = w.model.installed[installed]
    must_be_cleaned = unit.installed == installed and unit.is_cleaned != 0  # only `edit_installed` undoes that
    may_be_cleaned = built.clean_price < math.inf
    best = math.inf
    is_enlarged = False
    is_cleaned = False
    for cleans in (False, True):
        is_option = may_be_cleaned if cleans else not must_be_cleaned
        if not is_option:
            continue
        usable = built.area if cleans else built.area * built.cleanliness
        missing = area - usable if area - usable > 1e-6 * area else 0.0
        making_do = shortage_weight * new_price * missing / usable
        enlarging = math.inf
        added = min(missing, built.most_added)
        if added > 0:
            added_price = price_at(now, k, w.model.laws[w.model.enlarge_law], added, unit.shells)
            enlarging = added_price + making_do * (1 - added / missing)
        cost = (built.clean_price if cleans else 0.0) + min(enlarging, making_do)
        if cost < best:
            best = cost
            is_enlarged = enlarging < making_do
            is_cleaned = cleans
    # A unit that is used need not be taken out.
    return moved_ends(w, u, installed) * w.model.move_price - w.model.remove_price + best, is_enlarged, is_cleaned


@inlined
def live_slot_of(w: Work, u: int) -> int:
    """Return the unit's slot, or -1 if it is outside the window or frozen."""
    for k in range(w.state[0].slots):
        if w.slots[k].unit == u:
            return k if w.slots[k].live else -1
    return -1


@kernel
def best_installed(w: Work, k: int, may_trade: bool, shortage_weight: float) -> int:
    """Return the installed unit that saves most if the unit in slot `k` takes it, or NEW if none saves anything.

    Only spare ones count, unless it `may_trade` with their holders.
    """
    u = w.slots[k].unit
    own = w.net.units[u].installed
    present_cost = service_cost(w, k, own, shortage_weight)[0]
    chosen = NEW
    best_saving = 1e-6 * w.model.cost_scale
    for installed in range(len(w.holders)):
        holder = w.holders[installed]
        if holder == u or (holder >= 0 and not may_trade):
            continue
        saving = present_cost - service_cost(w, k, installed, shortage_weight)[0]
        if holder >= 0:
            its_slot = live_slot_of(w, holder)
            if its_slot < 0:
                continue
            its_present_cost = service_cost(w, its_slot, installed, shortage_weight)[0]
            saving += its_present_cost - service_cost(w, its_slot, own, shortage_weight)[0]
        if saving > best_saving:
            chosen = installed
            best_saving = saving
    return chosen


@kernel
def hand_out_installed(w: Work, may_trade: bool, reuse_chance: float, shortage_weight: float) -> bool:
    """Go once through the window's units from a random one, as `fit_installed` says. Return whether any changed."""
    slots = w.state[0].slots
    first = below(w, slots)
    has_changed = False
    for place in range(slots):
        k = (first + place) % slots
        u = w.slots[k].unit
        if not is_real(w, u) or not w.slots[k].live:
            continue
        if may_trade or (w.net.units[u].installed == NEW and uniform(w) < reuse_chance):
            installed = best_installed(w, k, may_trade, shortage_weight)
            if installed != NEW:
                take_installed(w, u, installed)
                has_changed = True
    return has_changed


@kernel
def fit_installed(w: Work, may_trade: bool, reuse_chance: float) -> None:
    """At the areas of the last cost pass, hand out installed units, and enlarge or clean those that are too small.

    If `may_trade`, all units take or trade installed ones while that saves. Otherwise each new unit looks for a spare
    one with the chance `reuse_chance`.
    """
    shortage_weight = 0.5 * 40 ** uniform(w)  # what too little area really costs is not known before Newton has run
    find_holders(w)
    for _ in range(MOST_TRADING_ROUNDS if may_trade else 1):
        if not hand_out_installed(w, may_trade, reuse_chance, shortage_weight):
            break
    for k in range(w.state[0].slots):
        u = w.slots[k].unit
        unit = w.net.units[u]
        if unit.installed != NEW and not may_become(w, u, unit.installed):
            make_new(w, u)
        elif is_paid_for(unit):
            _, unit.is_enlarged, unit.is_cleaned = service_cost(w, k, unit.installed, shortage_weight)


@kernel
def change_work_on(w: Work, u: int) -> None:
    """Start or stop cleaning or enlarging the installed unit that `u` holds."""
    unit = w.net.units[u]
    built = w.model.installed[unit.installed]
    is_enlarged = unit.is_enlarged != 0
    is_cleaned = unit.is_cleaned != 0
    if built.clean_price < math.inf and (built.most_added == 0 or uniform(w) < 0.5):
        is_enlarged = is_enlarged and uniform(w) < 0.5
        is_cleaned = not is_cleaned
    else:
        is_enlarged = not is_enlarged and built.most_added > 0
    become(w, u, unit.installed)
    unit.is_enlarged = is_enlarged
    unit.is_cleaned = is_cleaned


@kernel
def edit_installed(w: Work, u: int) -> bool:
    """Make a move on a unit's equipment: change what is done to it, buy a new one, or take another installed one."""
    unit = w.net.units[u]
    draw = uniform(w)
    if not is_real(w, u) or len(w.holders) == 0:
        return False
    find_holders(w)
    if unit.installed != NEW and draw < CHANGE_WORK:
        change_work_on(w, u)
    elif unit.installed != NEW and draw < BUY_NEW:
        become(w, u, NEW)
    else:
        installed = below(w, len(w.holders))
        for _ in range(3):  # mostly one that is allowed here, and need not move both ends
            if moved_ends(w, u, installed) == 2 or not may_become(w, u, installed):
                installed = below(w, len(w.holders))
        if installed == unit.installed or not may_become(w, u, installed):
            return False
        take_installed(w, u, installed)
    return True
