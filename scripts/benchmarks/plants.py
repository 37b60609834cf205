"""Real plants, whole sites, and the paper's method alone."""

from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

from benchmarks.cases import PAPER, PLANTS, SITES, Case
from benchmarks.costs import keep_if_best
from benchmarks.harness import Bench, measure


def _suite(bench: Bench, section: str, cases: tuple[Case, ...], *, on_ray: bool = False, **options: Any) -> None:
    """Starting Ray takes longer than a short search, so those run in one process each, at the same CPU time."""
    options |= {"workers": 2} if on_ray else {"workers": 2, "in_process": True}
    times = {case.name: bench.seconds(case.seconds) * (1 if on_ray else 2) for case in cases if bench.wants(case.name)}
    with ThreadPoolExecutor(1 if on_ray else 2) as pool:
        jobs = {
            case: [pool.submit(measure, bench, case, time=seconds, seed=seed, **options) for seed in bench.seeds]
            for case, seconds in times.items()
        }
    rows = []
    for case, seconds in times.items():
        designs = sorted((job.result().design for job in jobs[case]), key=lambda design: design.tac)
        if not bench.quick:
            keep_if_best(case, designs[0])
        found = [design.tac for design in designs]
        rows.append([f"`{case}`", f"{seconds:g} s", f"{median(found):,.0f}", f"{found[-1] / found[0] - 1:.2%}"])
    how = "Two workers" if on_ray else "Two islands share one core, two runs at a time"
    bench.publish(section, ["Case", "Time", "Median", "Spread"], rows, f"{how}; {len(bench.seeds)} seeds.")


def plants(bench: Bench) -> None:
    """Segments, shells, periods, retrofit, layout limits and heat pumps."""
    _suite(bench, "plants", PLANTS)


def paper(bench: Bench) -> None:
    """The paper's operators and Newton alone."""
    _suite(bench, "paper", PAPER, method="paper")


def sites(bench: Bench) -> None:
    """Large, connected stream sets."""
    _suite(bench, "sites", SITES, on_ray=True)
