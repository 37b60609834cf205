"""Composite curves and convergence, drawn with matplotlib."""

import io
import re

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from islands.network.targets import Targets
from islands.report.lettering import plain_text
from islands.report.scene import COLD, FAINT, HOT, INK

MOST_ISLANDS_DRAWN = 64
_THOUSANDS = FuncFormatter(lambda value, _: f"{value:,.10g}")


def render(figure: Figure, kind: str) -> bytes:
    image = io.BytesIO()
    with plain_text():
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type")) if kind == "svg" else None
        figure.savefig(image, format=kind, dpi=130, metadata=blank)
    return image.getvalue()


def inline_svg(figure: Figure) -> str:
    return re.sub(r"(?s)\A.*?(?=<svg)", "", render(figure, "svg").decode())


def composite_curves(targets: Targets, degrees: str) -> Figure:
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    composite, grand = figure.subplots(1, 2)
    for curve, colour, name in (
        (targets.hot_composite, HOT, "Hot streams"),
        (targets.cold_composite, COLD, "Cold streams"),
    ):
        composite.plot([heat for heat, _ in curve], [level for _, level in curve], color=colour, label=name)
    grand.plot(*zip(*targets.grand_composite, strict=True), color=INK)
    for hot, cold in targets.pinches[:1]:
        composite.axhline((hot + cold) / 2, color=FAINT, ls="--", lw=0.8, label=f"Pinch {hot:g} / {cold:g} {degrees}")
        grand.axhline((hot + cold) / 2, color=FAINT, ls="--", lw=0.8)
    composite.set(title=f"Composite curves at {targets.min_approach:g} K", ylabel=f"Temperature, {degrees}")
    composite.legend(frameon=False)
    grand.set(title="Grand composite curve", ylabel=f"Shifted temperature, {degrees}")
    for axes in (composite, grand):
        axes.set(xlabel="Heat, kW", xlim=(0, None))
        axes.xaxis.set_major_formatter(_THOUSANDS)
        axes.locator_params(axis="x", nbins=6)
        axes.grid(alpha=0.25)
    return figure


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
    span = max(min(rows["best_cost"].max(), max(best[0], 1.02 * best[-1])) - best[-1], 1e-4 * best[-1], 1e-9)
    axes.set(xlabel="Epoch", ylabel="Best cost per year", ylim=(best[-1] - 0.06 * span, best[-1] + 1.06 * span))
    axes.yaxis.set_major_formatter(_THOUSANDS)
    axes.locator_params(axis="x", integer=True)
    axes.legend(frameon=False, ncols=3, loc="upper right")
    axes.grid(alpha=0.25)
    return figure
