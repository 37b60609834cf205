"""The chart of a sweep: costs, CO₂ and the heat pumps' size against the value that was varied."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from islands.network.design import Design
from islands.quantities import CO2_IN_WORDS, HEAT_FLOW, MONEY_PER_YEAR
from islands.report.charts.figures import GRID_ALPHA, PLAIN_NUMBERS, new_figure
from islands.report.drawing.colours import HOT, INK, LOOP
from islands.report.drawing.lettering import plain_text

LEAST_SPAN = 0.05  # of an upright axis, as a share of the largest figure on it
_LINE_STYLES = (("o-", INK), ("s--", HOT), ("^:", LOOP))  # of a panel's first, second and third line


class _Panel(NamedTuple):
    caption: str
    lines: dict[str, list[float]]  # by label, a figure for each point
    height: int = 1  # relative to the others


@plain_text()
def sweep_curve(caption: str, points: Sequence[tuple[float, Design]]) -> Figure:
    """Return the chart of these values, each with its design. `caption` says what they are values of."""
    points = sorted(points, key=lambda point: point[0])
    values = [value for value, _ in points]
    panels = _panels([design for _, design in points])
    figure = new_figure(2 + 2.2 * len(panels))
    heights = [panel.height for panel in panels]
    column = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for axes, panel in zip(column, panels, strict=True):
        for (label, line), (style, colour) in zip(panel.lines.items(), _LINE_STYLES, strict=False):
            if any(line):
                axes.plot(values, line, style, color=colour, ms=5, label=label)
        _widen_to_least_span(axes)
        axes.set_ylabel(panel.caption)
        axes.locator_params(axis="x", integer=all(isinstance(value, int) for value in values))
        axes.xaxis.set_major_formatter(PLAIN_NUMBERS)
        axes.yaxis.set_major_formatter(PLAIN_NUMBERS)
        axes.grid(alpha=GRID_ALPHA)
    column[0].legend(frameon=False)
    column[-1].set_xlabel(caption)
    return figure


def _widen_to_least_span(axes: Axes) -> None:
    """Keep differences that are only rounding, or the search's scatter, from filling the panel."""
    low, high = axes.get_ylim()
    lacking = LEAST_SPAN * max(abs(low), abs(high)) - (high - low)
    if lacking > 0:
        axes.set_ylim(low - lacking / 2, high + lacking / 2)


def _panels(designs: Sequence[Design]) -> list[_Panel]:
    """Return the panel of the costs, and those of the CO₂ and of the heat pumps if any design has some."""
    charges = [design.breakdown.get("co2", 0.0) for design in designs]
    energy = "Utilities and power" if any(design.power for design in designs) else "Utilities"
    costs = {
        "Total": [design.tac for design in designs],
        energy: [design.running_cost - charge for design, charge in zip(designs, charges, strict=True)],
        "CO₂ charge": charges,
    }
    panels = [_Panel(f"Cost {MONEY_PER_YEAR.unit}", costs, height=2)]
    emissions = [design.co2 for design in designs]
    if any(emissions):
        panels.append(_Panel(CO2_IN_WORDS.caption("CO₂"), {"CO₂": emissions}))
    pumped = [sum(pump.heat for pump in design.heat_pumps) for design in designs]
    if any(pumped):
        panels.append(_Panel(HEAT_FLOW.caption("Heat pumps"), {"Heat": pumped}))
    return panels
