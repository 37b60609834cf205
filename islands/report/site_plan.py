"""The plant layout in plan and in space, as in the paper's figures 4 and 5. A line's width follows its duty."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from islands.network.design import Design
from islands.problem.schema.media import Stream, Utility
from islands.report.lettering import plain_text
from islands.report.scene import COLD, FAINT, HOT, LOOP, PUMP

MOST_PLANTS = 6  # that get a plan of their own
_COLOURS = {"exchanger": FAINT, "heater": HOT, "cooler": COLD, "loop": LOOP, "pump": PUMP}

Point = tuple[float, ...]
Sited = dict[Stream | Utility, Point]


class Link(NamedTuple):
    start: Point
    end: Point
    kind: str


def plant_layout(design: Design) -> Figure | None:
    """None without coordinates. On a site of several plants, names stand in each plant's own plan."""
    items: list[Stream | Utility] = [*design.problem.streams, *design.problem.utilities]
    sited: Sited = {item: item.at for item in items if item.at}
    if not sited:
        return None
    links = _links(design, {item.name: point for item, point in sited.items()})
    widths = {link: 0.4 + 7 * duty / max(links.values()) for link, duty in links.items()}
    plants: dict[str, Sited] = defaultdict(dict)
    for item, point in sited.items():
        plants[item.plant or item.name][item] = point
    close_ups = {name: plant for name, plant in plants.items() if len(plant) > 1}
    if not 1 < len(close_ups) <= MOST_PLANTS:
        close_ups, plants = {}, {item.name: {item: point} for item, point in sited.items()}
    rows = math.ceil(len(close_ups) / 3)
    with plain_text():
        figure = Figure(figsize=(11, 5.2 + 3.4 * rows), layout="constrained")
        grid = figure.add_gridspec(1 + rows, 6, height_ratios=[5.2, *[3.4] * rows])
        names = {name: _centre(list(plant.values())) for name, plant in plants.items()}
        _draw(figure.add_subplot(grid[0, :3], title="Plan"), 2, sited, widths, names)
        _draw(figure.add_subplot(grid[0, 3:], title="In space", projection="3d"), 3, sited, widths, names)
        for k, (name, plant) in enumerate(close_ups.items()):
            inside = {link: width for link, width in widths.items() if {link.start, link.end} <= set(plant.values())}
            axes = figure.add_subplot(grid[1 + k // 3, 2 * (k % 3) : 2 * (k % 3) + 2], title=name[:30])
            _draw(axes, 2, plant, inside, {item.name: point for item, point in plant.items()})
        key = [Line2D([], [], color=FAINT, lw=7.4, alpha=0.55, label=f"{max(links.values(), default=0):,.0f} kW")]
        used = [kind for kind in _COLOURS if any(link.kind == kind for link in links)]
        key += [Line2D([], [], color=_COLOURS[kind], lw=2, label=kind) for kind in used]
        figure.legend(handles=key, loc="outside lower center", ncols=5, frameon=False)
    return figure


def _centre(points: Sequence[Point]) -> Point:
    return tuple(map(fmean, zip(*points, strict=True)))


def _links(design: Design, points: dict[str, Point]) -> dict[Link, float]:
    """A loop or a heat pump is drawn from the middle of its sources to the middle of its sinks."""
    duties: dict[Link, float] = defaultdict(float)
    for unit in design.units:
        if unit.hot in points and unit.cold in points:
            duties[Link(points[unit.hot], points[unit.cold], unit.kind)] += unit.duty
    circuits = [
        *((o.name, "loop", o.duty) for o in design.loops),
        *((p.name, "pump", p.heat) for p in design.heat_pumps),
    ]
    for name, kind, duty in circuits:
        sources = [points[unit.hot] for unit in design.units if unit.cold == name and unit.hot in points]
        sinks = [points[unit.cold] for unit in design.units if unit.hot == name and unit.cold in points]
        if sources and sinks:
            duties[Link(_centre(sources), _centre(sinks), kind)] += duty
    return duties


def _draw(axes: Any, dimensions: int, sited: Sited, widths: dict[Link, float], names: dict[str, Point]) -> None:
    for link, width in widths.items():
        ends = list(zip(link.start, link.end, strict=True))[:dimensions]
        axes.plot(*ends, color=_COLOURS[link.kind], lw=width, alpha=0.55, solid_capstyle="round")
    for item, point in sited.items():
        marker = "s" if isinstance(item, Utility) else "o"
        axes.plot(*([x] for x in point[:dimensions]), marker, color=HOT if item.is_hot else COLD, ms=7)
    labels = defaultdict(list)
    for name, point in names.items():
        labels[point[:dimensions]].append(name[:20])
    for point, here in labels.items():
        indent = " " * (2 if point in (at[:dimensions] for at in sited.values()) else 9)
        axes.text(*point, indent + ", ".join(here), size=9, va="bottom", zorder=10)
    axes.set(xlabel="x, m", ylabel="y, m")
    axes.locator_params(nbins=5)
    if dimensions == 3:
        axes.set_zlabel("z, m")
        axes.set_box_aspect(None, zoom=0.88)
    else:
        axes.set_aspect("equal", adjustable="datalim")
        axes.margins(0.25 if len(sited) < 8 else 0.1)
        axes.grid(alpha=0.25)
