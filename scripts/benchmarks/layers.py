"""Whether each layer of the search earns its place. Runs are in-process, two at a time, one core each."""

from concurrent.futures import ThreadPoolExecutor
from statistics import fmean
from typing import Any

from benchmarks.harness import Bench, measure

CASES = ("hrl-16x16", "luo-20", "bjork-39")
VARIANTS: dict[str, dict[str, Any]] = {
    "Default": {},
    "No migration": {"topology": "none"},
    "Annealing with restarts alone": {"method": "annealing"},
    "The paper's operators and Newton alone": {"method": "paper"},
}


def _compare(bench: Bench, section: str, variants: dict[str, dict[str, Any]], cases: list[str], note: str) -> None:
    with ThreadPoolExecutor(2) as pool:
        jobs = {
            (name, case): [
                pool.submit(measure, bench, case, in_process=True, seed=seed, **options) for seed in bench.seeds
            ]
            for name, options in variants.items()
            for case in cases
        }

    def cell(name: str, case: str) -> str:
        found = [job.result().design.tac for job in jobs[name, case]]
        return f"{fmean(found):,.0f} ± {(max(found) - min(found)) / 2:,.0f}"

    rows = [[name, *(cell(name, case) for case in cases)] for name in variants]
    bench.publish(
        section,
        ["", *(f"`{case}`" for case in cases)],
        rows,
        f"{note} Mean and half the range of {len(bench.seeds)} seeds.",
    )


def layers(bench: Bench) -> None:
    """The default against its parts, at equal CPU time."""
    seconds = bench.seconds(20)
    variants = {name: {"workers": 2, "time": seconds, **options} for name, options in VARIANTS.items()}
    _compare(
        bench, "layers", variants, list(filter(bench.wants, CASES)), f"Two islands share one core for {seconds:g} s."
    )
