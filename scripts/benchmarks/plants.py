"""Real plants, whole sites, and the paper's method alone."""

from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

from benchmarks.cases import PAPER, PLANTS, SITES, Case
from benchmarks.harness import Benchmark, keep_if_best, measure


def _suite(
    benchmark: Benchmark, section: str, cases: tuple[Case, ...], *, on_ray: bool = False, **options: Any
) -> None:
    """Search each case with two islands and every seed, and publish the costs. `options` are flags of `islands run`.

    Starting Ray takes longer than a short search. So without `on_ray` both islands share one process, for twice the
    time, which gives them the same CPU time.
    """
    options["workers"] = 2
    if on_ray:
        time_factor = 1
        runs_at_once = 1
        how = "Two workers"
    else:
        options["in_process"] = True
        time_factor = 2
        runs_at_once = 2
        how = "Two islands share one core, two runs at a time"
    times = {case.name: time_factor * benchmark.seconds(case.seconds) for case in cases if benchmark.wants(case.name)}
    with ThreadPoolExecutor(runs_at_once) as pool:
        jobs = {
            case: [
                pool.submit(measure, benchmark, case, time=seconds, seed=seed, **options) for seed in benchmark.seeds
            ]
            for case, seconds in times.items()
        }
    rows = []
    for case, seconds in times.items():
        designs = sorted((job.result().design for job in jobs[case]), key=lambda design: design.tac)
        if not benchmark.quick:
            keep_if_best(case, designs[0])
        found = [design.tac for design in designs]
        rows.append([f"`{case}`", f"{seconds:g} s", f"{median(found):,.0f}", f"{found[-1] / found[0] - 1:.2%}"])
    benchmark.publish(section, ["Case", "Time", "Median", "Spread"], rows, f"{how}; {len(benchmark.seeds)} seeds.")


def plants(benchmark: Benchmark) -> None:
    """Segments, shells, periods, retrofit, layout limits and heat pumps."""
    _suite(benchmark, "plants", PLANTS)


def paper(benchmark: Benchmark) -> None:
    """The paper's operators and Newton alone."""
    _suite(benchmark, "paper", PAPER, method="paper")


def sites(benchmark: Benchmark) -> None:
    """Large, connected stream sets."""
    _suite(benchmark, "sites", SITES, on_ray=True)
