"""What migration and crossover bring to many islands. Work counts here, not time, so two runs go at once."""

from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

import islands
from benchmarks.costs import keep_if_best
from benchmarks.harness import DOCS, Bench, measure

CASES = ("dear-energy-40", "site-160", "refinery-64")
ISLANDS, EPOCHS = 16, 24
VARIANTS: dict[str, dict[str, Any]] = {
    "Default": {},
    "No migration": {"topology": "none"},
    "No crossover": {"prelude": "import islands.search.epoch as epoch; epoch.CROSSOVER_CHANCE = 0"},
}


def migration(bench: Bench) -> None:
    """Sixteen islands with and without migration, and on the densest web without crossover."""
    rows = []
    common: dict[str, Any] = {
        "workers": ISLANDS,
        "epochs": EPOCHS,
        "in_process": True,
        "effort": 0.002 if bench.quick else 1,
    }
    for case in filter(bench.wants, CASES):
        names = list(VARIANTS)[: 3 if case == CASES[0] else 2]
        with ThreadPoolExecutor(2) as pool:
            jobs = [
                [pool.submit(measure, bench, case, seed=k, **common, **VARIANTS[n]) for k in bench.seeds] for n in names
            ]
        designs = [[job.result().design for job in seeds] for seeds in jobs]
        keep_if_best(case, min(designs[0], key=lambda design: design.tac))
        costs = [median(design.tac for design in seeds) for seeds in designs]
        best = islands.evaluate(case, DOCS / "networks" / f"{case}.json").tac
        shown = [*(f"{cost:,.0f}" for cost in costs), "–"][:3]
        rows.append([f"`{case}`", *shown, f"{best:,.0f}", f"{(costs[1] - costs[0]) / (costs[1] - best):.0%}"])
        note = f"{ISLANDS} islands, {EPOCHS} epochs; medians of {len(bench.seeds)} seeds."
        bench.publish("migration", ["Case", *VARIANTS, "Our best", "Gap closed by migration"], rows, note)
