"""Which installed unit serves which match, and which of them grow or are cleaned."""

import math

from islands.search.jit.compiler import in_period, kernel
from islands.search.kernels.operators.records import Work
from islands.search.kernels.physics.pipework import moved_ends
from islands.search.kernels.physics.pricing import is_paid_for, largest_needed, price_at
from islands.search.kernels.structure.chance import below, uniform
from islands.search.kernels.structure.gate import may_become
from islands.search.kernels.structure.names import cold_end, hot_end, is_real, match_of
from islands.search.kernels.structure.records import NEW
from islands.search.kernels.structure.window import open_line


@kernel
def find_holders(w: Work) -> None:
    for installed in range(len(w.holders)):
        w.holders[installed] = -1
    for u in range(len(w.net.units)):
        unit = w.net.units[u]
        if unit.alive and unit.installed != NEW:
            w.holders[unit.installed] = u


@kernel
def become(w: Work, u: int, installed: int) -> None:
    """Make a unit that installed one, or a NEW one."""
    unit = w.net.units[u]
    open_line(w, w.net.ends[hot_end(u)].side)
    open_line(w, w.net.ends[cold_end(u)].side)
    unit.installed, unit.is_enlarged, unit.is_cleaned = installed, 0, 0
    if installed != NEW:
        unit.shells, w.holders[installed] = w.model.installed[installed].shells, u


@kernel
def take_installed(w: Work, u: int, installed: int) -> None:
    """Whichever unit was that installed one becomes what this one was. Needs `find_holders` first."""
    former, holder = w.net.units[u].installed, w.holders[installed]
    if former != NEW:
        w.holders[former] = -1
    if holder >= 0:
        become(w, holder, former)
    become(w, u, installed)


@kernel
def service_cost(w: Work, k: int, installed: int, shortage_weight: float) -> tuple[float, bool, bool]:
    """About what the unit in slot `k` would cost as that installed one; and whether it would be enlarged, and cleaned.

    Making do with too little area counts as `shortage_weight` times that share of a new unit's price.
    """
    u, now = w.slots[k].unit, in_period(w, largest_needed(w, k))
    area, shells = now.sizes[k].area, w.net.units[u].shells
    new = price_at(now, k, w.model.laws[match_of(w, u).law], area, shells)
    w.state[0].work += 20
    if not may_become(w, u, installed):
        return math.inf, False, False
    if installed == NEW:
        return new, False, False
    built, best, grows, cleans = w.model.installed[installed], math.inf, False, False
    is_kept_clean = w.net.units[u].installed == installed and w.net.units[u].is_cleaned
    for cleaned in range(is_kept_clean, 1 + (built.clean_price < math.inf)):
        usable, cost = (built.area, built.clean_price) if cleaned else (built.area * built.cleanliness, 0.0)
        short = area - usable if area - usable > 1e-6 * area else 0.0
        making_do, grown, added = shortage_weight * new * short / usable, math.inf, min(short, built.most_added)
        if added > 0:
            grown = price_at(now, k, w.model.laws[w.model.enlarge_law], added, shells) + making_do * (1 - added / short)
        if cost + min(grown, making_do) < best:
            best, grows, cleans = cost + min(grown, making_do), grown < making_do, cleaned == 1
    return moved_ends(w, u, installed) * w.model.move_price - w.model.remove_price + best, grows, cleans


@kernel
def best_installed(w: Work, k: int, takes_held: bool, shortage_weight: float) -> int:
    """The installed unit that saves most if the unit in slot `k` takes it, or NEW if none saves anything."""
    u = w.slots[k].unit
    own, chosen, best = w.net.units[u].installed, NEW, 1e-6 * w.model.cost_scale
    present = service_cost(w, k, own, shortage_weight)[0]
    for installed in range(len(w.holders)):
        holder = w.holders[installed]
        if holder == u or (holder >= 0 and not takes_held):
            continue
        saving = present - service_cost(w, k, installed, shortage_weight)[0]
        if holder >= 0:
            other = 0
            while other < w.state[0].slots and w.slots[other].unit != holder:
                other += 1
            if other == w.state[0].slots or not w.slots[other].live:
                continue
            saving += (
                service_cost(w, other, installed, shortage_weight)[0] - service_cost(w, other, own, shortage_weight)[0]
            )
        if saving > best:
            chosen, best = installed, saving
    return chosen


@kernel
def fit_installed(w: Work, thoroughly: bool, reuse_chance: float) -> None:
    """At the areas of the last cost pass, hand out installed units, and enlarge those that are far too small.

    Spare ones go to a new unit with the chance `reuse_chance`. If `thoroughly`, units also trade while that saves.
    """
    shortage_weight, slots = 0.5 * 40 ** uniform(w), w.state[0].slots
    find_holders(w)
    for _ in range(6 if thoroughly else 1):
        first, changed = below(w, slots), False
        for place in range(slots):
            k = (first + place) % slots
            u = w.slots[k].unit
            if (
                is_real(w, u)
                and w.slots[k].live
                and (thoroughly or (w.net.units[u].installed == NEW and uniform(w) < reuse_chance))
            ):
                installed = best_installed(w, k, thoroughly, shortage_weight)
                if installed != NEW:
                    take_installed(w, u, installed)
                    changed = True
        if not changed:
            break
    for k in range(slots):
        u = w.slots[k].unit
        unit = w.net.units[u]
        if unit.installed != NEW and not may_become(w, u, unit.installed):
            unit.installed, unit.is_enlarged, unit.is_cleaned = NEW, 0, 0
        elif is_paid_for(unit):
            _, unit.is_enlarged, unit.is_cleaned = service_cost(w, k, unit.installed, shortage_weight)


@kernel
def edit_installed(w: Work, u: int) -> bool:
    """Start or stop enlarging a unit or cleaning it, or make it another installed unit or a new one."""
    unit, draw = w.net.units[u], uniform(w)
    if not is_real(w, u) or len(w.holders) == 0:
        return False
    find_holders(w)
    if unit.installed != NEW and draw < 0.45:
        built, grows, cleans = w.model.installed[unit.installed], unit.is_enlarged != 0, unit.is_cleaned != 0
        if built.clean_price < math.inf and (built.most_added == 0 or uniform(w) < 0.5):
            grows, cleans = grows and uniform(w) < 0.5, not cleans
        else:
            grows = not grows and built.most_added > 0
        become(w, u, unit.installed)
        unit.is_enlarged, unit.is_cleaned = grows, cleans
    elif unit.installed != NEW and draw < 0.5:
        become(w, u, NEW)
    else:
        installed = below(w, len(w.holders))
        for _ in range(3):  # mostly one that need not move both ends
            is_poor = moved_ends(w, u, installed) == 2 or not may_become(w, u, installed)
            installed = below(w, len(w.holders)) if is_poor else installed
        if installed == unit.installed or not may_become(w, u, installed):
            return False
        take_installed(w, u, installed)
    return True
