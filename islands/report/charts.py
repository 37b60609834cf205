"""Composite curves and convergence, drawn with matplotlib."""

import io
import re
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from islands.network.design import Design, SizedPump
from islands.pinch.estimates import Estimate
from islands.pinch.pump_placement import Placement
from islands.pinch.spans import shifted_spans
from islands.pinch.targets import Targets
from islands.problem.schema.model import Problem
from islands.report.lettering import find_fonts, plain_text
from islands.report.scene import COLD, FAINT, HOT, INK, LOOP, PUMP

MOST_ISLANDS_DRAWN = 64
_THOUSANDS = FuncFormatter(lambda value, _: f"{value:,.10g}")


def render(figure: Figure, kind: str) -> bytes:
    image = io.BytesIO()
    with plain_text():
        if kind == "png":
            find_fonts(figure)
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type")) if kind == "svg" else None
        figure.savefig(image, format=kind, dpi=130, metadata=blank)
    return image.getvalue()


def inline_svg(figure: Figure) -> str:
    return re.sub(r"(?s)\A.*?(?=<svg)", "", render(figure, "svg").decode())


@plain_text()
def composite_curves(
    targets: Targets, problem: Problem, pumps: Sequence[SizedPump | Placement] | None = None
) -> Figure:
    """Of one period, whose values `problem` has. The pumps are by default those of the targets."""
    degrees, when = problem.degrees, f", period {targets.period}" if targets.period else ""
    rows = 1 + bool(targets.estimates) + bool(targets.site_profiles)
    figure = Figure(figsize=(11, 0.6 + 3.6 * rows), layout="constrained")
    grid = figure.add_gridspec(rows, 2)
    composite, grand = figure.add_subplot(grid[0, 0]), figure.add_subplot(grid[0, 1])
    if targets.estimates:
        _draw_estimates(figure.add_subplot(grid[1, 0]), figure.add_subplot(grid[1, 1]), targets.estimates)
    if targets.site_profiles:
        _draw_site(figure.add_subplot(grid[-1, :]), targets, degrees)
    for curve, colour, name in (
        (targets.hot_composite, HOT, "Hot streams"),
        (targets.cold_composite, COLD, "Cold streams"),
    ):
        composite.plot([heat for heat, _ in curve], [level for _, level in curve], color=colour, label=name)
    grand.plot(*zip(*targets.grand_composite, strict=True), color=INK)
    problem = problem.with_settings({}, "", min_approach=targets.min_approach)
    _draw_utilities(grand, targets, problem)
    _draw_pumps(grand, targets.heat_pumps if pumps is None else pumps, problem)
    if grand.get_legend_handles_labels()[0]:
        grand.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    for hot, cold in targets.pinches[:1]:
        composite.axhline((hot + cold) / 2, color=FAINT, ls="--", lw=0.8, label=f"Pinch {hot:g} / {cold:g} {degrees}")
        grand.axhline((hot + cold) / 2, color=FAINT, ls="--", lw=0.8)
    composite.set(title=f"Composite curves at {targets.min_approach:g} K{when}", ylabel=f"Temperature, {degrees}")
    composite.legend(frameon=False)
    grand.set(title="Grand composite curve", ylabel=f"Shifted temperature, {degrees}")
    for axes in (composite, grand):
        axes.set(xlabel="Heat, kW", xlim=(0, None))
        axes.xaxis.set_major_formatter(_THOUSANDS)
        axes.locator_params(axis="x", nbins=6)
        axes.grid(alpha=0.25)
    return figure


def _draw_estimates(costs: Any, sizes: Any, found: Sequence[Estimate]) -> None:
    approaches, best = [each.min_approach for each in found], min(found, key=lambda each: each.total_cost)
    for name, label, colour in (
        ("total_cost", "Total", INK),
        ("utility_cost", "Utilities", HOT),
        ("unit_cost", "Units", COLD),
    ):
        costs.plot(approaches, [getattr(each, name) for each in found], ".-", color=colour, label=label)
    costs.axvline(best.min_approach, color=FAINT, ls="--", lw=0.8, label=f"Least at {best.min_approach:g} K")
    costs.set(title="Estimated cost", ylabel="Per year")
    costs.legend(frameon=False)
    sizes.plot(approaches, [each.area for each in found], ".-", color=INK)
    sizes.set(
        title="Estimated area, and number of units", ylabel="m²", ylim=(0, 1.12 * max(each.area for each in found))
    )
    for each in found:
        sizes.annotate(
            str(each.units), (each.min_approach, each.area), (2, 5), textcoords="offset points", size=8, color=FAINT
        )
    for axes in (costs, sizes):
        axes.set(xlabel="Minimum approach, K", xlim=(0, None))
        axes.yaxis.set_major_formatter(_THOUSANDS)
        axes.grid(alpha=0.25)


def _draw_utilities(axes: Any, targets: Targets, problem: Problem) -> None:
    """Each as long as its load in the cheapest mix, stacked outwards from the pinch."""
    for is_hot, shades in ((True, "Reds"), (False, "Blues")):
        used = [u for u in problem.utilities if u.is_hot == is_hot and targets.utilities.get(u.name)]
        start = 0.0
        for k, utility in enumerate(sorted(used, key=lambda u: u.supply, reverse=not is_hot), 1):
            ((low, high, _),), load = shifted_spans(problem, utility), targets.utilities[utility.name]
            colour, label = (
                matplotlib.colormaps[shades](0.3 + 0.55 * k / len(used)),
                f" {utility.name[:20]}: {load:,.0f} kW",
            )
            axes.plot((start, start + load), (low, high) if is_hot else (high, low), color=colour, lw=2.5, label=label)
            start += load


def _draw_pumps(axes: Any, pumps: Sequence[SizedPump | Placement], problem: Problem) -> None:
    """What each takes and gives, at its shifted temperatures, with an arrow for the lift."""
    for pump in (pump for pump in pumps if pump.heat):
        shift, taken = problem.contribution(problem.media[pump.name]), pump.heat - pump.power
        low, high = pump.evaporating + shift, pump.condensing - shift
        label = f" {pump.name[:20]}: {pump.heat:,.0f} kW, COP {pump.cop:.1f}"
        axes.plot((0, taken, np.nan, 0, pump.heat), (low, low, np.nan, high, high), color=PUMP, lw=2.5, label=label)
        axes.annotate("", (taken / 2, high), (taken / 2, low), arrowprops={"arrowstyle": "->", "color": PUMP})


def _draw_site(axes: Any, targets: Targets, degrees: str) -> None:
    for curve, colour, name in zip(targets.site_profiles, (HOT, COLD), ("Heat to spare", "Heat lacking"), strict=True):
        axes.plot([heat for heat, _ in curve], [level for _, level in curve], color=colour, label=name)
    axes.axvline(0, color=FAINT, lw=0.8)
    axes.set(title="Site profiles, after each plant's own recovery", xlabel="Heat, kW", ylabel=f"Shifted, {degrees}")
    axes.xaxis.set_major_formatter(_THOUSANDS)
    axes.legend(frameon=False)
    axes.grid(alpha=0.25)


def convergence(history: np.ndarray) -> Figure | None:
    rows = history[np.isfinite(history["best_cost"])]
    if not len(rows):
        return None
    figure = Figure(figsize=(11, 3.8), layout="constrained")
    axes, islands = figure.subplots(), np.unique(rows["island"])
    for island in islands[:: -(-len(islands) // MOST_ISLANDS_DRAWN)]:
        own = rows[rows["island"] == island]
        label = f"Island {island}" if len(islands) <= 8 else None
        axes.plot(own["epoch"], own["best_cost"], drawstyle="steps-post", lw=1.2, alpha=0.8, label=label)
    epochs, first = np.unique(rows["epoch"], return_index=True)
    best = np.minimum.accumulate(np.minimum.reduceat(rows["best_cost"], first))
    axes.plot(
        epochs, best, drawstyle="steps-post", color=INK, ls=":", lw=2, marker="o", markevery=[-1], label="Best of all"
    )
    # The first networks can be so dear that they would flatten all that follows.
    span = max(
        min(rows["best_cost"].max(), max(best[0], best[-1] + 0.02 * abs(best[-1]))) - best[-1],
        1e-4 * abs(best[-1]),
        1e-3,
    )
    axes.set(xlabel="Epoch", ylabel="Best cost per year", ylim=(best[-1] - 0.06 * span, best[-1] + 1.06 * span))
    axes.yaxis.set_major_formatter(_THOUSANDS)
    axes.locator_params(axis="x", integer=True)
    axes.legend(frameon=False, ncols=3, loc="upper right")
    axes.grid(alpha=0.25)
    return figure


@plain_text()
def sweep_curve(key: str, points: Sequence[tuple[float, Design]]) -> Figure:
    points = sorted(points, key=lambda point: point[0])
    values, designs = [value for value, _ in points], [design for _, design in points]
    charge = [design.breakdown.get("co2", 0.0) for design in designs]
    panels = {
        "Cost per year": {
            "Total": [design.tac for design in designs],
            "Utilities and power" if any(design.power for design in designs) else "Utilities": [
                design.running_cost - co2 for design, co2 in zip(designs, charge, strict=True)
            ],
            "CO₂ charge": charge,
        },
        "CO₂, tonnes a year": {"CO₂": [design.co2 for design in designs]},
        "Heat pumps, kW": {"Heat": [sum(pump.heat for pump in design.heat_pumps) for design in designs]},
    }
    shown = {title: lines for title, lines in panels.items() if "Total" in lines or any(map(any, lines.values()))}
    figure = Figure(figsize=(11, 2 + 2.2 * len(shown)), layout="constrained")
    column = figure.subplots(len(shown), sharex=True, squeeze=False, height_ratios=[2, 1, 1][: len(shown)])[:, 0]
    for axes, (title, lines) in zip(column, shown.items(), strict=True):
        for (label, line), style, colour in zip(lines.items(), ("o-", "s--", "^:"), (INK, HOT, LOOP), strict=False):
            if any(line):
                axes.plot(values, line, style, color=colour, ms=5, label=label)
        axes.set_ylabel(title)
        axes.locator_params(axis="x", integer=all(isinstance(value, int) for value in values))
        axes.xaxis.set_major_formatter(_THOUSANDS)
        axes.yaxis.set_major_formatter(_THOUSANDS)
        axes.grid(alpha=0.25)
    column[0].legend(frameon=False)
    column[-1].set_xlabel(key)
    return figure
