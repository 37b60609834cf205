"""How far a unit is bypassed when it has more area than a period needs."""

import math

from islands.network.design import Design, SizedUnit
from islands.network.sizing import Build


def bypassed_share(now: Design, unit: SizedUnit, area: float) -> tuple[str, float] | None:
    """The side that needs the smaller bypass for `area` to pass just the unit's duty, and the share that goes round.

    None for a heater or cooler, whose utility is throttled instead, and where no bypass would do.
    """
    if unit.kind != "exchanger" or not unit.duty or unit.cp_hot == unit.cp_cold == math.inf:
        return None
    if area <= unit.area * (1 + 1e-4):
        return unit.hot, 0.0
    build = Build.of(now.problem, next(given for given in now.network.units if given.id == unit.id))
    sides = unit.passages
    found = []
    for k, (name, side) in enumerate(zip((unit.hot, unit.cold), sides, strict=True)):
        low, high = 0.0, 1.0
        for _ in range(30):
            share = (low + high) / 2
            through = side._replace(stop=side.heat_at(1 / (1 - share)))
            needed = build.size(unit.duty, *((through, sides[1]), (sides[0], through))[k]).area
            low, high = (share, high) if needed < area else (low, share)
        if high < 1:
            found.append((high, name))
    return min(found)[::-1] if found else None
