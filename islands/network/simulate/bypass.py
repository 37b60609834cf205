"""How far a unit is bypassed when it has more area than a period needs."""

import math
from typing import NamedTuple

from islands.network.design import Design, SizedUnit
from islands.network.sizing import Build

SPARE_AREA = 1e-4  # a unit with less than this share to spare needs no bypass
HALVINGS = 30  # of the range of the bypassed share


class Bypass(NamedTuple):
    """The pipe round one unit. It is built once, so it is on the same side in all periods."""

    medium: str  # the stream or loop that it carries
    shares: tuple[float | None, ...]  # of that side's flow, by period; None where no bypass there would do


def bypass_of(design: Design, place: int) -> Bypass | None:
    """Return the bypass with which the unit at that place in `design.units` passes just its duty in each period.

    It goes on the side where it serves the most periods, and then where its largest share is smaller. Return None for
    a heater or cooler, whose utility is throttled instead, and where no period needs a bypass or can use one.
    """
    whole = design.units[place]
    if whole.kind != "exchanger":
        return None
    sides = [
        Bypass(medium, tuple(_bypassed_share(now, place, side, whole.usable_area) for now in design.operations))
        for side, medium in enumerate((whole.hot, whole.cold))
    ]
    best = min(sides, key=lambda bypass: (bypass.shares.count(None), max(share or 0.0 for share in bypass.shares)))
    return best if any(best.shares) else None


def has_spare_area(unit: SizedUnit, area: float) -> bool:
    """Return whether a running unit would pass more than its duty with all of `area`."""
    return unit.duty > 0 and area > unit.area * (1 + SPARE_AREA)


def _bypassed_share(now: Design, place: int, side: int, area: float) -> float | None:
    """Return the share of the hot (0) or cold (1) side that must go round the unit for it to need all of `area`.

    Return None if no share would do, as on a side that keeps one temperature.
    """
    unit = now.units[place]
    if not has_spare_area(unit, area):
        return 0.0
    if (unit.cp_hot, unit.cp_cold)[side] == math.inf:
        return None
    build = Build.of(now.problem, now.network.units[place])
    passages = list(unit.passages)
    whole_flow = passages[side]
    low, high = 0.0, 1.0
    for _ in range(HALVINGS):
        share = (low + high) / 2
        passages[side] = whole_flow._replace(stop=whole_flow.heat_at(1 / (1 - share)))
        if build.size(unit.duty, *passages).area < area:
            low = share
        else:
            high = share
    return high if high < 1 else None
