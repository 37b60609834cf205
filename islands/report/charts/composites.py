"""The chart of the targets: composite curves, and where there are any, the estimates and the site profiles."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from islands.network.design import SizedPump
from islands.pinch.estimates import Estimate
from islands.pinch.pump_placement import Placement
from islands.pinch.spans import Curve, shifted_spans
from islands.pinch.targets import Targets
from islands.problem.schema.model import Problem
from islands.quantities import AREA, HEAT_FLOW, RATIO, TEMPERATURE_DIFFERENCE, Quantity
from islands.report.charts.figures import GRID_ALPHA, PLAIN_NUMBERS, new_figure
from islands.report.drawing.colours import COLD, FAINT, HOT, INK, PUMP
from islands.report.drawing.lettering import plain_text
from islands.report.tabular import PER_YEAR


@plain_text()
def composite_curves(
    targets: Targets, problem: Problem, pumps: Sequence[SizedPump | Placement] | None = None
) -> Figure:
    """Return the chart of one period, whose values `problem` has. `pumps` replace those that the targets place."""
    problem = problem.with_settings({}, "", min_approach=targets.min_approach)
    scale = problem.temperature_scale
    rows = 1 + sum(1 for extra in (targets.estimates, targets.site_profiles) if extra)
    figure = new_figure(0.6 + 3.6 * rows)
    grid = figure.add_gridspec(rows, 2)
    _draw_composites(figure.add_subplot(grid[0, 0]), targets, scale)
    pumps = targets.heat_pumps if pumps is None else pumps
    _draw_grand_composite(figure.add_subplot(grid[0, 1]), targets, problem, pumps)
    if targets.estimates:
        _draw_estimated_costs(figure.add_subplot(grid[1, 0]), targets.estimates)
        _draw_estimated_sizes(figure.add_subplot(grid[1, 1]), targets.estimates)
    if targets.site_profiles:
        _draw_site_profiles(figure.add_subplot(grid[-1, :]), targets, scale)
    return figure


def _plot(axes: Axes, curve: Curve, colour: str, label: str | None = None) -> None:
    axes.plot([heat for heat, _ in curve], [level for _, level in curve], color=colour, label=label)


def _draw_composites(axes: Axes, targets: Targets, scale: Quantity) -> None:
    _plot(axes, targets.hot_composite, HOT, "Hot streams")
    _plot(axes, targets.cold_composite, COLD, "Cold streams")
    if targets.pinches:
        hot, cold = targets.pinches[0]
        label = f"Pinch {scale.number(hot, 'g')} / {scale.text(cold, 'g')}"
        axes.axhline((hot + cold) / 2, color=FAINT, ls="--", lw=0.8, label=label)
    title = f"Composite curves at {TEMPERATURE_DIFFERENCE.text(targets.min_approach)}"
    if targets.period:
        title += f", period {targets.period}"
    axes.set(title=title, ylabel=scale.caption("Temperature"))
    axes.legend(frameon=False)
    _finish_heat_axis(axes)


def _draw_grand_composite(
    axes: Axes, targets: Targets, problem: Problem, pumps: Sequence[SizedPump | Placement]
) -> None:
    _plot(axes, targets.grand_composite, INK)
    _draw_utilities(axes, targets, problem, is_hot=True)
    _draw_utilities(axes, targets, problem, is_hot=False)
    for pump in pumps:
        if pump.heat:
            _draw_pump(axes, pump, problem)
    labelled, _ = axes.get_legend_handles_labels()
    if labelled:
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    if targets.pinches:
        axes.axhline(sum(targets.pinches[0]) / 2, color=FAINT, ls="--", lw=0.8)
    axes.set(title="Grand composite curve", ylabel=problem.temperature_scale.caption("Shifted temperature"))
    _finish_heat_axis(axes)


def _finish_heat_axis(axes: Axes) -> None:
    axes.set(xlabel=HEAT_FLOW.caption("Heat"), xlim=(0, None))
    axes.xaxis.set_major_formatter(PLAIN_NUMBERS)
    axes.locator_params(axis="x", nbins=6)
    axes.grid(alpha=GRID_ALPHA)


def _load_label(name: str, load: float) -> str:
    # The space keeps a name that begins with an underscore in the legend.
    return f" {name[:20]}: {HEAT_FLOW.text(load, ',.0f')}"


def _draw_utilities(axes: Axes, targets: Targets, problem: Problem, *, is_hot: bool) -> None:
    """Draw each hot or cold utility as long as its load in the cheapest mix, stacked outwards from the pinch."""
    used = [each for each in problem.utilities if each.is_hot == is_hot and targets.utilities.get(each.name)]
    used.sort(key=lambda utility: utility.supply, reverse=not is_hot)
    shades = matplotlib.colormaps["Reds" if is_hot else "Blues"]
    start = 0.0
    for number, utility in enumerate(used, 1):
        (span,) = shifted_spans(problem, utility)
        load = targets.utilities[utility.name]
        levels = (span.low, span.high) if is_hot else (span.high, span.low)
        colour = shades(0.3 + 0.55 * number / len(used))
        axes.plot((start, start + load), levels, color=colour, lw=2.5, label=_load_label(utility.name, load))
        start += load


def _draw_pump(axes: Axes, pump: SizedPump | Placement, problem: Problem) -> None:
    """Draw what the pump takes and what it gives, at its shifted temperatures, with an arrow for the lift."""
    shift = problem.contribution(problem.media[pump.name])
    taken = pump.heat - pump.power
    low = pump.evaporating + shift
    high = pump.condensing - shift
    label = f"{_load_label(pump.name, pump.heat)}, COP {RATIO.text(pump.cop, '.1f')}"
    axes.plot((0, taken, np.nan, 0, pump.heat), (low, low, np.nan, high, high), color=PUMP, lw=2.5, label=label)
    axes.annotate("", (taken / 2, high), (taken / 2, low), arrowprops={"arrowstyle": "->", "color": PUMP})


def _draw_estimated_costs(axes: Axes, estimates: Sequence[Estimate]) -> None:
    approaches = [each.min_approach for each in estimates]
    axes.plot(approaches, [each.total_cost for each in estimates], ".-", color=INK, label="Total")
    axes.plot(approaches, [each.utility_cost for each in estimates], ".-", color=HOT, label="Utilities")
    axes.plot(approaches, [each.unit_cost for each in estimates], ".-", color=COLD, label="Units")
    best = min(estimates, key=lambda each: each.total_cost).min_approach
    axes.axvline(best, color=FAINT, ls="--", lw=0.8, label=f"Least at {TEMPERATURE_DIFFERENCE.text(best)}")
    axes.set(title="Estimated cost", ylabel=PER_YEAR)
    axes.legend(frameon=False)
    _finish_approach_axis(axes)


def _draw_estimated_sizes(axes: Axes, estimates: Sequence[Estimate]) -> None:
    areas = [each.area for each in estimates]
    axes.plot([each.min_approach for each in estimates], areas, ".-", color=INK)
    axes.set(title="Estimated area, and number of units", ylabel=AREA.unit, ylim=(0, 1.12 * max(areas)))
    for each in estimates:
        point = (each.min_approach, each.area)
        axes.annotate(str(each.units), point, (2, 5), textcoords="offset points", size=8, color=FAINT)
    _finish_approach_axis(axes)


def _finish_approach_axis(axes: Axes) -> None:
    axes.set(xlabel=TEMPERATURE_DIFFERENCE.caption("Minimum approach"), xlim=(0, None))
    axes.yaxis.set_major_formatter(PLAIN_NUMBERS)
    axes.grid(alpha=GRID_ALPHA)


def _draw_site_profiles(axes: Axes, targets: Targets, scale: Quantity) -> None:
    spare, lacking = targets.site_profiles
    _plot(axes, spare, HOT, "Heat to spare")
    _plot(axes, lacking, COLD, "Heat lacking")
    axes.axvline(0, color=FAINT, lw=0.8)
    axes.set(
        title="Site profiles, after each plant's own recovery",
        xlabel=HEAT_FLOW.caption("Heat"),
        ylabel=scale.caption("Shifted"),
    )
    axes.xaxis.set_major_formatter(PLAIN_NUMBERS)
    axes.legend(frameon=False)
    axes.grid(alpha=GRID_ALPHA)
