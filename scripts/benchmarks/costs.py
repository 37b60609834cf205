"""The standard cases over several seeds, and the peer beside them."""

import math
from concurrent.futures import ProcessPoolExecutor
from statistics import median

import numpy as np
from matplotlib.figure import Figure

import islands
from benchmarks.cases import CASES, Case
from benchmarks.harness import DOCS, Bench, Measured, measure
from benchmarks.peer import solve_with_scip

PEER_CASES = ("10sp1", "aromatics-9", "bjork-15")
PEER_STAGES = (2, 3)


def costs(bench: Bench) -> None:
    """Cost on the standard cases, with two workers, and against SCIP."""
    runs = {
        case: [
            measure(bench, case.name, workers=2, time=bench.seconds(case.seconds), seed=seed) for seed in bench.seeds
        ]
        for case in CASES
        if bench.wants(case.name)
    }
    headings = [
        "Case",
        "Time",
        "Published",
        "Median",
        "Spread",
        "Candidates/s per core",
    ]
    note = f"Two workers; {len(bench.seeds)} seeds."
    bench.publish("costs", headings, [_row(bench, case, results) for case, results in runs.items()], note)
    if not bench.quick:
        for case, results in runs.items():
            keep_if_best(case.name, min((run.design for run in results), key=lambda design: design.tac))
    if bench.writes:
        _plot(runs)
    _compare_with_peer(bench, {case.name: results for case, results in runs.items() if case.name in PEER_CASES})


def _row(bench: Bench, case: Case, runs: list[Measured]) -> list[str]:
    found = [run.design.tac for run in runs]
    return [
        f"`{case.name}`",
        f"{bench.seconds(case.seconds):g} s",
        f"{case.published:,.0f}" if case.published else "–",
        f"{median(found):,.0f}",
        f"{max(found) / min(found) - 1:.2%}",
        f"{round(median(run.status.candidates_per_second for run in runs) / 2, -2):,.0f}",
    ]


def keep_if_best(case: str, design: islands.Design) -> None:
    file = DOCS / "networks" / f"{case}.json"
    if not file.exists() or design.tac < islands.evaluate(case, file).tac - 0.005:
        islands.export(design, file)


def _plot(runs: dict[Case, list[Measured]]) -> None:
    figure = Figure(figsize=(13, 2.7 * math.ceil(len(runs) / 4)), layout="constrained")
    for position, (case, results) in enumerate(runs.items(), 1):
        axes, best = (figure.add_subplot(math.ceil(len(runs) / 4), 4, position), min(run.design.tac for run in results))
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


def _compare_with_peer(bench: Bench, ours: dict[str, list[Measured]]) -> None:
    seconds = bench.seconds(15)
    with ProcessPoolExecutor(2) as pool:
        jobs = {case: [pool.submit(solve_with_scip, case, stages, seconds) for stages in PEER_STAGES] for case in ours}
    rows = []
    for case, results in ours.items():
        found = [job.result() for job in jobs[case]]
        bar = min((cost for cost in found if cost), default=math.inf)
        times = [
            np.append(when, math.inf)[np.argmax(np.append(cost <= bar, True))]
            for when, cost in map(Measured.progress, results)
        ]
        shown = [f"{cost:,.0f}" if cost else "none found" for cost in found]
        rows.append([f"`{case}`", *shown, f"{median(times):.2f} s", f"{max(times):.2f} s"])
    headings = [
        "Case",
        *(f"SCIP, {stages} stages, {seconds:g} s" for stages in PEER_STAGES),
        "islands is as cheap after (median)",
        "(worst)",
    ]
    bench.publish("costs:peer", headings, rows)
