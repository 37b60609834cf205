"""The standard cases over several seeds, and the solver SCIP beside them."""

import math
from concurrent.futures import ProcessPoolExecutor
from statistics import median

from matplotlib.figure import Figure

from benchmarks.cases import CASES, Case
from benchmarks.harness import DOCS, Benchmark, Measured, keep_if_best, measure
from benchmarks.peer import solve_with_scip

PEER_CASES = ("10sp1", "aromatics-9", "bjork-15")
PEER_STAGES = (2, 3)


def costs(benchmark: Benchmark) -> None:
    """Cost on the standard cases, with two workers, and against SCIP."""
    runs = {}
    for case in CASES:
        if benchmark.wants(case.name):
            seconds = benchmark.seconds(case.seconds)
            runs[case] = [measure(benchmark, case.name, workers=2, time=seconds, seed=seed) for seed in benchmark.seeds]
    headings = ["Case", "Time", "Published", "Median", "Spread", "Candidates/s per core"]
    note = f"Two workers; {len(benchmark.seeds)} seeds."
    benchmark.publish("costs", headings, [_row(benchmark, case, results) for case, results in runs.items()], note)
    if not benchmark.quick:
        for case, results in runs.items():
            keep_if_best(case.name, min((run.design for run in results), key=lambda design: design.tac))
    if benchmark.writes:
        _plot(runs)
    _compare_with_peer(benchmark, {case.name: results for case, results in runs.items() if case.name in PEER_CASES})


def _row(benchmark: Benchmark, case: Case, runs: list[Measured]) -> list[str]:
    found = [run.design.tac for run in runs]
    rate_per_core = median(run.status.candidates_per_second for run in runs) / 2
    return [
        f"`{case.name}`",
        f"{benchmark.seconds(case.seconds):g} s",
        f"{case.published:,.0f}" if case.published else "–",
        f"{median(found):,.0f}",
        f"{max(found) / min(found) - 1:.2%}",
        f"{round(rate_per_core, -2):,.0f}",
    ]


def _plot(runs: dict[Case, list[Measured]]) -> None:
    """Draw the manual's picture of cost against time, with a panel for each case."""
    columns = 4
    rows = math.ceil(len(runs) / columns)
    figure = Figure(figsize=(13, 2.7 * rows), layout="constrained")
    for position, (case, results) in enumerate(runs.items(), 1):
        axes = figure.add_subplot(rows, columns, position)
        best = min(run.design.tac for run in results)
        for run in results:
            seconds, found = run.progress()
            axes.step(seconds, 100 * (found / best - 1), where="post", lw=1.3)
        if case.published:
            axes.axhline(100 * (case.published / best - 1), color="black", ls="--", lw=1)
        top = max(axes.get_ylim()[1], 0.02)
        axes.set(title=case.name, xscale="log", ylim=(min(axes.get_ylim()[0], -0.04 * top), top))
        axes.grid(alpha=0.25)
    figure.supxlabel("Seconds of search, one line per seed; dashed: the best published value that we found")
    figure.supylabel("% above the best of these runs")
    figure.savefig(DOCS / "images" / "cost-against-time.png", dpi=90)


def _seconds_to_reach(run: Measured, cost: float) -> float:
    """Return when the run first had a network at this cost or less, or infinity if it never did."""
    times, best_costs = run.progress()
    reached = times[best_costs <= cost]
    return float(reached[0]) if len(reached) else math.inf


def _compare_with_peer(benchmark: Benchmark, ours: dict[str, list[Measured]]) -> None:
    """Publish what SCIP finds for each case, and how soon our runs were as cheap."""
    seconds = benchmark.seconds(15)
    with ProcessPoolExecutor(2) as pool:
        jobs = {case: [pool.submit(solve_with_scip, case, stages, seconds) for stages in PEER_STAGES] for case in ours}
    rows = []
    for case, runs in ours.items():
        peer_costs = [job.result() for job in jobs[case]]
        peer_best = min((cost for cost in peer_costs if cost), default=math.inf)
        times = [_seconds_to_reach(run, peer_best) for run in runs]
        shown = [f"{cost:,.0f}" if cost else "none found" for cost in peer_costs]
        rows.append([f"`{case}`", *shown, f"{median(times):.2f} s", f"{max(times):.2f} s"])
    headings = [
        "Case",
        *(f"SCIP, {stages} stages, {seconds:g} s" for stages in PEER_STAGES),
        "islands is as cheap after (median)",
        "(worst)",
    ]
    benchmark.publish("costs:peer", headings, rows)
