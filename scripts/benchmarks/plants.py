"""Real plants, whole sites, and the paper's method alone."""

from concurrent.futures import ThreadPoolExecutor
from statistics import median

from matplotlib.figure import Figure

from benchmarks.cases import PAPER, PLANTS, SITES, Case
from benchmarks.costs import keep_if_best
from benchmarks.harness import DOCS, Bench, Measured, measure

EARLY = 20  # seconds
ISLAND_EPOCHS, LONE_EPOCHS = 24, 392  # the lone island ends a cooling there, just past 16 times as long
LONE, TEAMS = (1, True), ((4, True), (16, True), (16, False), (32, True))  # islands, and whether they migrate
Setup = tuple[str, int, bool]  # a case, and those two


def _runs(bench: Bench, cases: tuple[Case, ...], **options: object) -> dict[Case, list[Measured]]:
    runs = {
        case: [
            measure(bench, case.name, workers=2, time=bench.seconds(case.seconds), seed=seed, **options)
            for seed in bench.seeds
        ]
        for case in cases
        if bench.wants(case.name)
    }
    for case, results in runs.items() if not bench.quick else ():
        keep_if_best(case.name, min((run.design for run in results), key=lambda design: design.tac))
    return runs


def _publish(bench: Bench, section: str, runs: dict[Case, list[Measured]], *, early: bool = False) -> None:
    rows = []
    for case, results in runs.items():
        found = [run.design.tac for run in results]
        figures = [*[median(_cost_at(run, bench.seconds(EARLY)) for run in results)] * early, median(found)]
        rows.append([
            f"`{case.name}`", f"{bench.seconds(case.seconds):g} s", f"{case.target:,.0f}" if case.target else "–",
            *(f"{value:,.0f}" for value in figures), f"{max(found) / min(found) - 1:.2%}" if found[1:] else "–",
        ])  # fmt: skip
    headings = ["Case", "Time", "Target", *[f"Median at {bench.seconds(EARLY):g} s"] * early, "Median", "Spread"]
    bench.publish(section, headings, rows, f"Two workers; seeds: {', '.join(map(str, bench.seeds))}.")


def _cost_at(run: Measured, seconds: float) -> float:
    when, found = run.progress()
    return float(found[max((when <= seconds).sum() - 1, 0)])


def plants(bench: Bench) -> None:
    """Segments, credits, shells, retrofit and periods."""
    _publish(bench, "plants", _runs(bench, PLANTS))


def paper(bench: Bench) -> None:
    """The paper's operators and Newton alone, against the paper's results."""
    _publish(bench, "paper", _runs(bench, PAPER, method="paper"))


def sites(bench: Bench) -> None:
    """Large, connected stream sets: cost against time."""
    runs = _runs(bench, SITES)
    _publish(bench, "sites", runs, early=True)
    figure = Figure(figsize=(12, 3.2), layout="constrained")
    for position, (case, results) in enumerate(runs.items(), 1):
        axes = figure.add_subplot(1, len(runs), position)
        for when, found in map(Measured.progress, results):
            axes.step(when, 100 * (found / (case.target or 1) - 1), where="post", lw=1.3)
        axes.axhline(0, color="black", ls="--", lw=1)
        axes.set(title=case.name, xscale="log", xlim=(1, None), ylim=(-2.5, 4))
        axes.grid(alpha=0.25)
    figure.supxlabel("Seconds of search, one line per seed")
    figure.supylabel("% above the target")
    if bench.writes:
        figure.savefig(DOCS / "images" / "sites.png", dpi=90)


def cooperation(bench: Bench) -> None:
    """How many epochs one island needs for the cost that many reach, with and without migration."""
    rows, cases = [], [*filter(bench.wants, ("dear-energy-40", "site-160"))]
    curves = _median_curves(bench, [(case, *team) for case in cases for team in (LONE, *TEAMS)])
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    for position, case in enumerate(cases, 1):
        lone, gains = curves[(case, *LONE)], {1: 1.0}
        rows.append([f"`{case}`", 1, "–", LONE_EPOCHS, f"{lone[-1]:,.0f}", "–"])
        axes = figure.add_subplot(1, 2, position)
        for count, migrates in TEAMS:
            cost = curves[case, count, migrates][-1]
            needed = next((epoch for epoch, reached in enumerate(lone, 1) if reached <= cost), None)
            gain = (needed or LONE_EPOCHS) / ISLAND_EPOCHS
            shown = f"{gain:.1f}" if needed else f"over {gain:.1f}"
            rows.append([f"`{case}`", count, "team" if migrates else "none", ISLAND_EPOCHS, f"{cost:,.0f}", shown])
            axes.plot(count, gain, "^" if not needed else "o", color="C0" if migrates else "C1")
            gains |= {count: gain} if migrates else {}
        axes.plot([*gains], [*gains.values()], color="C0", label="team")
        axes.plot([], [], "o", color="C1", label="no migration")
        axes.plot([], [], "^", color="grey", label="at least")
        axes.plot([16, 32], [10, 16], "k_", markersize=14, label="target")
        axes.set(title=case, xlabel="Islands", ylabel="Speed-up over one island", ylim=(0, None), xticks=[*gains])
        axes.legend(loc="lower right")
    headings = ["Case", "Islands", "Migration", "Epochs", "Median cost", "Speed-up over one island"]
    bench.publish("cooperation", headings, rows, f"Seeds: {', '.join(map(str, bench.seeds))}.")
    if bench.writes:
        figure.savefig(DOCS / "images" / "speed-up.png", dpi=90)


def _median_curves(bench: Bench, setups: list[Setup]) -> dict[Setup, list[float]]:
    """The best cost by epoch. Time does not count here, so two runs go at a time, each in one process."""

    def curve(case: str, count: int, migrates: bool, seed: int) -> list[float]:
        options: dict[str, object] = {"epochs": ISLAND_EPOCHS if count > 1 else LONE_EPOCHS}
        options |= {} if migrates else {"topology": "none"}
        options |= {"effort": 0.002} if bench.quick else {}
        return [*measure(bench, case, workers=count, seed=seed, in_process=True, **options).progress()[1]]

    with ThreadPoolExecutor(2) as pool:
        runs = {setup: [pool.submit(curve, *setup, seed) for seed in bench.seeds] for setup in setups}
    return {
        setup: [median(costs) for costs in zip(*(run.result() for run in seeds), strict=True)]
        for setup, seeds in runs.items()
    }
