"""How a search is going, from its history: the best cost against time, and what each island is doing."""

from typing import Any

import numpy as np

MOST_CURVE_POINTS = 300
MOST_ISLANDS = 64
SAME_COST = 1e-6  # of the best


def curve(history: np.ndarray) -> list[tuple[float, float]]:
    """Return the seconds and the best cost at each of the last improvements, and at the end."""
    rows = history[np.isfinite(history["best_cost"])]
    if not len(rows):
        return []
    best = np.minimum.accumulate(rows["best_cost"])
    improvements = np.flatnonzero(np.diff(best, prepend=np.inf) < 0)
    points = [*improvements[-MOST_CURVE_POINTS:], len(rows) - 1]
    return [(float(rows["seconds"][point]), float(best[point])) for point in points]


def islands_at_work(history: np.ndarray) -> list[dict[str, Any]]:
    """Return, for each of the first islands, how far its best lies above the best of all, and what it did last.

    They are given no costs of their own, so that a run shows one cost.
    """
    latest = history[history["epoch"] == history["epoch"].max()]
    costs = latest["best_cost"][np.isfinite(latest["best_cost"])]
    least = float(costs.min()) if len(costs) else None
    return [_island(history[history["island"] == row["island"]], least) for row in latest[:MOST_ISLANDS]]


def _island(rows: np.ndarray, least: float | None) -> dict[str, Any]:
    now = rows[-1]
    entry = {
        "number": int(now["island"]) + 1,
        "designs": int(now["members"]),
        "taken": int(now["accepted_migrants_total"]),
    }
    if least is None or not np.isfinite(now["best_cost"]):
        return entry | {"behind": None, "doing": "Looking for a first design that keeps every rule"}
    behind = (float(now["best_cost"]) - least) / (abs(least) or 1.0)
    is_as_good = rows["best_cost"] <= now["best_cost"] + SAME_COST * abs(now["best_cost"])
    last_gain = rows[is_as_good][0]
    idle = int(now["epoch"] - last_gain["epoch"])
    if idle:
        doing = f"Nothing cheaper for {idle} round{'s' if idle > 1 else ''}"
    elif last_gain["accepted_migrants"]:
        doing = "Cheaper, after taking in a design from another island"
    else:
        doing = "Has just found a cheaper design"
    return entry | {"behind": behind if behind > SAME_COST else 0.0, "doing": doing}
