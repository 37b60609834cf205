"""Composite curves and convergence, drawn with matplotlib."""

import io
import re
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from islands.network.design import Design
from islands.network.estimates import Estimate
from islands.network.targets import Targets
from islands.problem.cascade import shifted_spans
from islands.problem.model import Problem
from islands.report.lettering import find_fonts, plain_text
from islands.report.scene import COLD, FAINT, HOT, INK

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
def composite_curves(targets: Targets, problem: Problem) -> Figure:
    """Of one period, whose values `problem` has."""
    degrees, when = problem.degrees, f", period {targets.period}" if targets.period else ""
    figure = Figure(figsize=(11, 7.6 if targets.estimates else 4.2), layout="constrained")
    (composite, grand), *lower = figure.subplots(1 + bool(targets.estimates), 2, squeeze=False)
    for costs, sizes in lower:
        _draw_estimates(costs, sizes, targets.estimates)
    for curve, colour, name in (
        (targets.hot_composite, HOT, "Hot streams"),
        (targets.cold_composite, COLD, "Cold streams"),
    ):
        composite.plot([heat for heat, _ in curve], [level for _, level in curve], color=colour, label=name)
    grand.plot(*zip(*targets.grand_composite, strict=True), color=INK)
    _draw_utilities(grand, targets, problem.with_settings({}, "", min_approach=targets.min_approach))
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
    if any(targets.utilities.values()):
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), title="Cheapest mix")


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
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    axes, points = figure.subplots(), sorted(points, key=lambda point: point[0])
    values = [value for value, _ in points]
    axes.plot(values, [design.tac for _, design in points], "o-", color=INK, label="Total")
    axes.plot(values, [design.running_cost for _, design in points], "o--", color=HOT, ms=4, label="Utilities and CO₂")
    axes.set(xlabel=key, ylabel="Cost per year")
    axes.locator_params(axis="x", integer=all(isinstance(value, int) for value in values))
    axes.xaxis.set_major_formatter(_THOUSANDS)
    axes.yaxis.set_major_formatter(_THOUSANDS)
    axes.legend(frameon=False)
    axes.grid(alpha=0.25)
    return figure
