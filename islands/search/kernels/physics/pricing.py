"""Pricing: from the area that a unit needs in each period, and what is installed, the yearly cost of its hardware.

A new unit is priced by the formula of its match. An installed unit costs nothing, unless it is enlarged; the added
area is then priced by the formula `enlarge_law`. Each period gives a *price* as if it alone sized the unit, and the
unit costs the largest of them. Areas and prices are in `w.sizes[k]`.
"""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.physics.formulas import (
    load_variables,
    needs_more_than_area,
    program_cost,
    program_slopes,
    trace_program,
)
from islands.search.kernels.physics.jets import PRICE, clear_jet
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import locked_area
from islands.search.kernels.structure.records import AREA, NEW, Array

# A price may be infinitely steep at no added area. Below this share of the installed area it follows its tangent,
# until the penalties stiffen.
SMALL_ADDITION = 0.05
SPARE = 1e-6  # the share of its area by which an installed unit may be short, at no cost
MOST_ITERATIONS = 20  # in `dearest_period`


@inlined
def is_program(law: Array) -> bool:
    """Return whether the LAW is a program, and not a power law."""
    return bool(law.result >= 0)


@inlined
def law_of(w: Physics, u: int, match: Array) -> Array:
    """Return the LAW that prices the unit: that for added area if it is enlarged, and otherwise its match's."""
    return w.model.laws[w.model.enlarge_law if w.net.units[u].is_enlarged else match.law]


@inlined
def is_paid_for(unit: Array) -> bool:
    """Return whether the UNIT is installed and not enlarged, so that its area costs nothing."""
    return bool(unit.installed != NEW and not unit.is_enlarged)


@inlined
def usable_area(w: Physics, unit: Array) -> float:
    """Return the clean area in m² that would pass as much heat as the installed UNIT does, before any is added."""
    built = w.model.installed[unit.installed]
    return float(built.area if unit.is_cleaned else built.area * built.cleanliness)


@inlined
def price_at(w: Physics, k: int, law: Array, area: float, shells: int) -> float:
    """Return the law's price for the unit in slot `k` in this period, with that area in m² and that many shells.

    It leaves what `area_slopes` needs: the variables in the registers, or a power law's `area_cost`.
    """
    if is_program(law):
        load_variables(w, w.slots[k].unit, law, area, shells)
        return program_cost(w, law)
    power = area if law.exponent == 1 else math.exp(law.exponent * math.log(area))  # quicker than `**`
    w.sizes[k].area_cost = law.factor * power
    return float(law.fixed + w.sizes[k].area_cost)


@inlined
def area_slopes(w: Physics, k: int, law: Array, area: float) -> tuple[float, float]:
    """Return the first and second derivative by the area of the price that `price_at` last gave, at the same area."""
    if is_program(law):
        return program_slopes(w, law, AREA)
    slope = law.exponent * w.sizes[k].area_cost / area
    return slope, (law.exponent - 1) * slope / area


@inlined
def priced_area(w: Physics, k: int) -> tuple[float, float]:
    """Return the area to put into the formula of the unit in slot `k`, and how far the true one lies below it, in m².

    For a new unit that is its locked area, or else the area that it needs. For an installed one it is the added area,
    but no less than a small addition; see SMALL_ADDITION.
    """
    u = w.slots[k].unit
    unit = w.net.units[u]
    needed = w.sizes[k].area
    if unit.installed == NEW:
        locked = locked_area(w, u)
        return (locked if locked else needed), 0.0
    installed = usable_area(w, unit)
    added = needed - installed
    least = SMALL_ADDITION * installed / w.strain[0].stiffness
    return max(added, least), max(least - added, 0.0)


@inlined
def price_in_period(w: Physics, k: int, law: Array, shells: int) -> float:
    """Return the price of the unit in slot `k` if this period alone sized it. Its area must be set."""
    area, below_by = priced_area(w, k)
    price = price_at(w, k, law, area, shells)
    if below_by > 0:
        slope, _ = area_slopes(w, k, law, area)
        return price - below_by * slope
    return price


@kernel
def dearest_period(w: Physics, item: int) -> float:
    """Return the largest of an item's prices over the periods, rounded off so that Newton's method feels every period.

    Take the price z of the size that is built as a variable, with a logarithmic barrier for each period. The result is

        the least over z of   z − m × sum(ln((z − price) / softness)) − softness,   with m = softness / periods

    It is never above the true maximum, and equals it if the softness is 0 or all prices are equal. Unless the softness
    is 0, this sets each period's `weight` = m / (z − price) and `bend` = weight² / m, and adds to the strain's `bias`.
    """
    periods = w.model.periods
    softness = w.strain[0].softness
    dearest = -math.inf
    for p in range(periods):
        dearest = max(dearest, in_period(w, p).sizes[item].price)
    if softness == 0 or not dearest < math.inf:
        return dearest
    barrier = softness / periods  # m
    headroom = barrier  # z − dearest
    # At the best z the weights add up to 1. Newton's method on 1 / (their sum) comes to it from below.
    for _ in range(MOST_ITERATIONS):
        weights = 0.0
        bends = 0.0
        for p in range(periods):
            size = in_period(w, p).sizes[item]
            size.weight = barrier / (headroom + dearest - size.price)
            size.bend = size.weight**2 / barrier
            weights += size.weight
            bends += size.bend
        if weights < 1 + 1e-10:
            break
        headroom += weights * (weights - 1) / bends
    bias = 0.0
    for p in range(periods):
        bias -= barrier * math.log(periods * in_period(w, p).sizes[item].weight)
    w.strain[0].bias += bias
    w.state[0].work += 25 * periods
    return float(dearest + headroom - softness - bias)


@inlined
def trace_price(w: Physics, k: int, law: Array) -> tuple[int, float, float]:
    """Return this period's price of the unit in slot `k` as a function f(x): the jet of x, f' and f''.

    x is the area, whose jet must be set, or else the price itself if the formula depends on more than the area.
    """
    u = w.slots[k].unit
    area, below_by = priced_area(w, k)
    if locked_area(w, u):  # it is priced at that area, whatever it needs
        clear_jet(w, AREA)
    if is_program(law):
        load_variables(w, u, law, area, w.net.units[u].shells)
        if needs_more_than_area(law):
            trace_program(w, u, law)
            return PRICE, 1.0, 0.0
    slope, bend = area_slopes(w, k, law, area)
    if below_by > 0:  # on the tangent
        bend = 0.0
    return AREA, slope, bend


@kernel
def largest_needed(w: Physics, k: int) -> int:
    """Return the period in which the unit in slot `k` needs the most area."""
    largest = 0
    for p in range(1, w.model.periods):
        if in_period(w, p).sizes[k].area > in_period(w, largest).sizes[k].area:
            largest = p
    return largest


@kernel
def undo_needless_growth(w: Physics) -> bool:
    """Call off each enlargement and cleaning in the window that its unit can do without. Return whether any was."""
    has_changed = False
    for k in range(w.state[0].slots):
        unit = w.net.units[w.slots[k].unit]
        if not (unit.is_enlarged or unit.is_cleaned):
            continue
        built = w.model.installed[unit.installed]
        needed = in_period(w, largest_needed(w, k)).sizes[k].area - SPARE * built.area
        if unit.is_enlarged and needed <= usable_area(w, unit):
            unit.is_enlarged = 0
            has_changed = True
        if unit.is_cleaned and needed <= built.area * built.cleanliness:
            unit.is_cleaned = 0
            has_changed = True
    return has_changed
