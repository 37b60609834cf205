"""The plant layout in plan and in space, as in the paper's figures 4 and 5. A line's width follows its duty."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from islands.network.design import Design
from islands.problem.schema.media import Stream, Utility
from islands.problem.sides import only_side
from islands.quantities import COORDINATE, HEAT_FLOW
from islands.report.charts.figures import GRID_ALPHA, new_figure
from islands.report.drawing.colours import COLD, FAINT, HOT
from islands.report.drawing.lettering import plain_text
from islands.report.media import MEDIUM_REPORTS

MOST_PLANTS = 6  # that get a plan of their own
_PLANS_IN_A_ROW = 3
_UNIT_COLOURS = {"exchanger": FAINT, "heater": HOT, "cooler": COLD}
_THINNEST_LINK = 0.4
_WIDTH_OF_LARGEST_DUTY = 7  # on top of that
_LINK_ALPHA = 0.55

Point = tuple[float, ...]
Positions = dict[Stream | Utility, Point]


class _Link(NamedTuple):
    """A line along which heat passes."""

    start: Point
    end: Point
    legend: str
    colour: str


class _View(NamedTuple):
    """What one panel shows."""

    positions: Positions
    widths: Mapping[_Link, float]
    names: Mapping[str, Point]


@plain_text()
def plant_layout(design: Design) -> Figure | None:
    """Return the chart, or None if nothing has coordinates.

    On a site of a few plants, the overview names only the plants, and each has a plan of its own below it.
    """
    media: list[Stream | Utility] = [*design.problem.streams, *design.problem.utilities]
    positions: Positions = {medium: medium.at for medium in media if medium.at}
    if not positions:
        return None
    duties = _duties_of_links(design, _by_name(positions))
    largest = max(duties.values(), default=0)
    widths = {link: _THINNEST_LINK + _WIDTH_OF_LARGEST_DUTY * duty / largest for link, duty in duties.items()}
    plants = _by_plant(positions)
    close_ups = {name: plant for name, plant in plants.items() if len(plant) > 1}
    if 1 < len(close_ups) <= MOST_PLANTS:
        names = {name: _centre(list(plant.values())) for name, plant in plants.items()}
    else:
        close_ups = {}
        names = _by_name(positions)

    rows = math.ceil(len(close_ups) / _PLANS_IN_A_ROW)
    figure = new_figure(5.2 + 3.4 * rows)
    grid = figure.add_gridspec(1 + rows, 2 * _PLANS_IN_A_ROW, height_ratios=[5.2, *[3.4] * rows])
    overview = _View(positions, widths, names)
    _draw_plan(figure.add_subplot(grid[0, :_PLANS_IN_A_ROW], title="Plan"), overview)
    _draw_in_space(figure.add_subplot(grid[0, _PLANS_IN_A_ROW:], title="In space", projection="3d"), overview)
    for number, (name, plant) in enumerate(close_ups.items()):
        row, column = divmod(number, _PLANS_IN_A_ROW)
        inside = {link: width for link, width in widths.items() if {link.start, link.end} <= set(plant.values())}
        axes = figure.add_subplot(grid[1 + row, 2 * column : 2 * column + 2], title=name[:30])
        _draw_plan(axes, _View(plant, inside, _by_name(plant)))
    figure.legend(handles=_key(list(duties), largest), loc="outside lower center", ncols=5, frameon=False)
    return figure


def _by_name(positions: Positions) -> dict[str, Point]:
    return {medium.name: point for medium, point in positions.items()}


def _by_plant(positions: Positions) -> dict[str, Positions]:
    """Return the positions in each plant. A medium that names none counts as a plant of its own."""
    plants: dict[str, Positions] = defaultdict(dict)
    for medium, point in positions.items():
        plants[medium.plant or medium.name][medium] = point
    return plants


def _centre(points: Sequence[Point]) -> Point:
    return tuple(map(fmean, zip(*points, strict=True)))


def _duties_of_links(design: Design, points: Mapping[str, Point]) -> dict[_Link, float]:
    """Return the kW along each link. A circuit's runs from the middle of its sources to the middle of its sinks."""
    duties: dict[_Link, float] = defaultdict(float)
    for unit in design.units:
        if unit.hot in points and unit.cold in points:
            duties[_Link(points[unit.hot], points[unit.cold], unit.kind, _UNIT_COLOURS[unit.kind])] += unit.duty
    for report in MEDIUM_REPORTS:
        for transfer in report.transfers(design):
            sources = [points[unit.hot] for unit in design.units if unit.cold == transfer.name and unit.hot in points]
            sinks = [points[unit.cold] for unit in design.units if unit.hot == transfer.name and unit.cold in points]
            if sources and sinks:
                duties[_Link(_centre(sources), _centre(sinks), transfer.legend, transfer.colour)] += transfer.duty
    return duties


def _key(links: Sequence[_Link], largest_duty: float) -> list[Line2D]:
    """Return a line as wide as the widest link, and one for each kind of link in use, with the units' kinds first."""
    widest = _THINNEST_LINK + _WIDTH_OF_LARGEST_DUTY
    scale = Line2D([], [], color=FAINT, lw=widest, alpha=_LINK_ALPHA, label=HEAT_FLOW.text(largest_duty, ",.0f"))
    used = {link.legend: link.colour for link in links}
    in_order = [legend for legend in _UNIT_COLOURS | used if legend in used]
    return [scale, *(Line2D([], [], color=used[legend], lw=2, label=legend) for legend in in_order)]


def _draw_plan(axes: Any, view: _View) -> None:
    _draw(axes, view, dimensions=2)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.25 if len(view.positions) < 8 else 0.1)
    axes.grid(alpha=GRID_ALPHA)


def _draw_in_space(axes: Any, view: _View) -> None:
    _draw(axes, view, dimensions=3)
    axes.set_zlabel(COORDINATE.caption("z"))
    axes.set_box_aspect(None, zoom=0.88)


def _draw(axes: Any, view: _View, dimensions: int) -> None:
    """Draw the links, a dot for each stream, a square for each utility, and the names."""
    for link, width in view.widths.items():
        by_axis = list(zip(link.start, link.end, strict=True))[:dimensions]
        axes.plot(*by_axis, color=link.colour, lw=width, alpha=_LINK_ALPHA, solid_capstyle="round")
    for medium, point in view.positions.items():
        marker = "s" if only_side(medium).is_utility else "o"
        axes.plot(*([x] for x in point[:dimensions]), marker, color=HOT if medium.is_hot else COLD, ms=7)
    names_at = defaultdict(list)
    for name, point in view.names.items():
        names_at[point[:dimensions]].append(name[:20])
    marked = {point[:dimensions] for point in view.positions.values()}
    for point, names in names_at.items():
        indent = 2 if point in marked else 9  # a plant's name stands clear of the dots round its centre
        axes.text(*point, " " * indent + ", ".join(names), size=9, va="bottom", zorder=10)
    axes.set(xlabel=COORDINATE.caption("x"), ylabel=COORDINATE.caption("y"))
    axes.locator_params(nbins=5)
