"""The chart of a run: each island's best cost against the epoch."""

import math

import numpy as np
from matplotlib.figure import Figure

from islands.quantities import MONEY_PER_YEAR
from islands.report.charts.figures import GRID_ALPHA, PLAIN_NUMBERS, new_figure
from islands.report.drawing.colours import INK

MOST_ISLANDS_DRAWN = 64
MOST_ISLANDS_NAMED = 8


def convergence_chart(history: np.ndarray) -> Figure | None:
    """Return the chart of a history whose rows are in the order of their epochs, or None if it holds no network."""
    rows = history[np.isfinite(history["best_cost"])]
    if not len(rows):
        return None
    figure = new_figure(3.8)
    axes = figure.subplots()
    islands = np.unique(rows["island"])
    for island in islands[:: math.ceil(len(islands) / MOST_ISLANDS_DRAWN)]:
        own = rows[rows["island"] == island]
        label = f"Island {island}" if len(islands) <= MOST_ISLANDS_NAMED else None
        axes.plot(own["epoch"], own["best_cost"], drawstyle="steps-post", lw=1.2, alpha=0.8, label=label)
    epochs, first_rows = np.unique(rows["epoch"], return_index=True)
    best = np.minimum.accumulate(np.minimum.reduceat(rows["best_cost"], first_rows))
    axes.plot(
        epochs, best, drawstyle="steps-post", color=INK, ls=":", lw=2, marker="o", markevery=[-1], label="Best of all"
    )
    axes.set(
        xlabel="Epoch",
        ylabel=f"Best cost {MONEY_PER_YEAR.unit}",
        ylim=_cost_range(first=best[0], last=best[-1], dearest=rows["best_cost"].max()),
    )
    axes.yaxis.set_major_formatter(PLAIN_NUMBERS)
    axes.locator_params(axis="x", integer=True)
    axes.legend(frameon=False, ncols=3, loc="upper right")
    axes.grid(alpha=GRID_ALPHA)
    return figure


def _cost_range(first: float, last: float, dearest: float) -> tuple[float, float]:
    """Return the costs to show, given the best of the first and of the last epoch, and the dearest of any island.

    Some islands' first networks can be so dear that they would flatten all that follows, so those are cut off.
    """
    top = min(dearest, max(first, last + 0.02 * abs(last)))
    span = max(top - last, 1e-4 * abs(last), 1e-3)
    return last - 0.06 * span, last + 1.06 * span
