"""Pricing: from the area needed in each period, and what is installed, the cost of a unit."""

import math

from islands.search.jit.compiler import in_period, inlined, kernel
from islands.search.kernels.physics.formulas import load_variables, program_cost, program_slopes, trace_program
from islands.search.kernels.physics.jets import PRICE, clear_jet
from islands.search.kernels.physics.records import Physics
from islands.search.kernels.structure.names import locked_area
from islands.search.kernels.structure.records import AREA, DUTY, NEW, Array

# A price may be infinitely steep at no added area. Below this share of the installed area it follows its tangent,
# until the penalties stiffen.
SMALL_ADDITION = 0.05
SPARE = 1e-6  # the share of its area by which an installed unit may be short, at no cost


@inlined
def law_of(w: Physics, u: int, match: Array) -> Array:
    return w.model.laws[w.model.enlarge_law if w.net.units[u].is_enlarged else match.law]


@inlined
def is_paid_for(unit: Array) -> bool:
    return bool(unit.installed != NEW and not unit.is_enlarged)


@inlined
def usable_area(w: Physics, unit: Array) -> float:
    """Of an installed unit: the clean area that would pass as much."""
    built = w.model.installed[unit.installed]
    return float(built.area if unit.is_cleaned else built.area * built.cleanliness)


@inlined
def price_at(w: Physics, k: int, law: Array, area: float, shells: int) -> float:
    if law.result >= 0:
        load_variables(w, w.slots[k].unit, law, area, shells)
        return program_cost(w, law)
    w.sizes[k].area_cost = law.factor * (area if law.exponent == 1 else math.exp(law.exponent * math.log(area)))
    return float(law.fixed + w.sizes[k].area_cost)


@inlined
def area_slopes(w: Physics, k: int, law: Array, area: float) -> tuple[float, float]:
    """Of the price that was last taken, at that area."""
    if law.result >= 0:
        return program_slopes(w, law, AREA)
    slope = law.exponent * w.sizes[k].area_cost / area
    return slope, (law.exponent - 1) * slope / area


@inlined
def priced_area(w: Physics, k: int) -> tuple[float, float]:
    """The area to put into the formula, and how far the true one lies below it."""
    unit, area = w.net.units[w.slots[k].unit], w.sizes[k].area
    if unit.installed == NEW:
        return locked_area(w, w.slots[k].unit) or area, 0.0
    installed = usable_area(w, unit)
    least = SMALL_ADDITION * installed / w.strain[0].stiffness
    return max(area - installed, least), max(least - (area - installed), 0.0)


@inlined
def price_in_period(w: Physics, k: int, law: Array, shells: int) -> float:
    area, short = priced_area(w, k)
    price = price_at(w, k, law, area, shells)
    return price - short * area_slopes(w, k, law, area)[0] if short > 0 else price


@kernel
def dearest_period(w: Physics, item: int) -> float:
    """The largest of the periods' prices, rounded off so that Newton feels every period, and never above it.

    It is the least over z of z - m sum(ln((z - price) / softness)) - softness, with m = softness / periods: the
    built size z as a variable, with a logarithmic barrier for each period.
    """
    periods, softness, top = w.model.periods, w.strain[0].softness, -math.inf
    for p in range(periods):
        top = max(top, in_period(w, p).sizes[item].price)
    if softness == 0 or not top < math.inf:
        return top
    barrier = above = softness / periods
    for _ in range(20):
        weights, bends = 0.0, 0.0
        for p in range(periods):
            size = in_period(w, p).sizes[item]
            size.weight = barrier / (above + top - size.price)
            size.bend = size.weight**2 / barrier
            weights, bends = weights + size.weight, bends + size.bend
        if weights < 1 + 1e-10:
            break
        above += weights * (weights - 1) / bends
    bias = 0.0
    for p in range(periods):
        bias -= barrier * math.log(periods * in_period(w, p).sizes[item].weight)
    w.strain[0].bias += bias
    w.state[0].work += 25 * periods
    return float(top + above - softness - bias)


@inlined
def trace_price(w: Physics, k: int, law: Array) -> tuple[int, float, float]:
    """This period's price as a function of one jet: that jet, and the function's two derivatives."""
    u = w.slots[k].unit
    area, short = priced_area(w, k)
    if locked_area(w, u):
        clear_jet(w, AREA)
    if law.result >= 0:
        load_variables(w, u, law, area, w.net.units[u].shells)
        if law.variables >> DUTY:
            trace_program(w, u, law)
            return PRICE, 1.0, 0.0
    slope, bend = area_slopes(w, k, law, area)
    return AREA, slope, 0.0 if short > 0 else bend


@kernel
def largest_needed(w: Physics, k: int) -> int:
    """The period in which the unit needs the most area."""
    period = 0
    for p in range(1, w.model.periods):
        if in_period(w, p).sizes[k].area > in_period(w, period).sizes[k].area:
            period = p
    return period


@kernel
def undo_needless_growth(w: Physics) -> bool:
    """A unit that now does without being enlarged, or cleaned, is left as it is. True if there was one."""
    found = False
    for k in range(w.state[0].slots):
        unit = w.net.units[w.slots[k].unit]
        if unit.is_enlarged or unit.is_cleaned:
            built = w.model.installed[unit.installed]
            needed = in_period(w, largest_needed(w, k)).sizes[k].area - SPARE * built.area
            if unit.is_enlarged and needed <= usable_area(w, unit):
                unit.is_enlarged, found = 0, True
            if unit.is_cleaned and needed <= built.area * built.cleanliness:
                unit.is_cleaned, found = 0, True
    return found
