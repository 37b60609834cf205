"""What migration and crossover bring to many islands. Work counts here, not time, so two runs go at once."""

from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

import islands
from benchmarks.harness import Benchmark, best_network_file, keep_if_best, measure

DENSEST_CASE = "dear-energy-40"
CASES = (DENSEST_CASE, "site-160", "refinery-64")
ISLANDS = 16
EPOCHS = 24
VARIANTS: dict[str, dict[str, Any]] = {
    "Default": {},
    "No migration": {"topology": "none"},
    "No crossover": {"prelude": "import islands.search.evolution.epoch as epoch; epoch.CROSSOVER_CHANCE = 0"},
}


def _row(benchmark: Benchmark, case: str) -> list[str]:
    """Search one case in each variant with every seed, and return its row of the table."""
    variants = dict(VARIANTS)
    if case != DENSEST_CASE:
        del variants["No crossover"]
    common: dict[str, Any] = {
        "workers": ISLANDS,
        "epochs": EPOCHS,
        "in_process": True,
        "effort": 0.002 if benchmark.quick else 1,
    }
    with ThreadPoolExecutor(2) as pool:
        jobs = {
            name: [pool.submit(measure, benchmark, case, seed=seed, **common, **options) for seed in benchmark.seeds]
            for name, options in variants.items()
        }
    designs = {name: [job.result().design for job in jobs[name]] for name in variants}
    keep_if_best(case, min(designs["Default"], key=lambda design: design.tac))

    costs = {name: median(design.tac for design in designs[name]) for name in variants}
    best = islands.evaluate(case, best_network_file(case)).tac
    gap_closed = (costs["No migration"] - costs["Default"]) / (costs["No migration"] - best)
    shown = [f"{costs[name]:,.0f}" if name in costs else "–" for name in VARIANTS]
    return [f"`{case}`", *shown, f"{best:,.0f}", f"{gap_closed:.0%}"]


def migration(benchmark: Benchmark) -> None:
    """Sixteen islands with and without migration, and on the densest site without crossover."""
    note = f"{ISLANDS} islands, {EPOCHS} epochs; medians of {len(benchmark.seeds)} seeds."
    rows = []
    for case in filter(benchmark.wants, CASES):
        rows.append(_row(benchmark, case))
        # After each case, so that the finished rows are kept if this long suite is interrupted.
        benchmark.publish("migration", ["Case", *VARIANTS, "Our best", "Gap closed by migration"], rows, note)
