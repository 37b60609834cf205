"""Real plants, whole sites, and the paper's method alone."""

from statistics import median

from benchmarks.cases import PAPER, PLANTS, SITES, Case
from benchmarks.costs import keep_if_best
from benchmarks.harness import Bench, measure


def _suite(bench: Bench, section: str, cases: tuple[Case, ...], **options: object) -> None:
    rows = []
    for case in (case for case in cases if bench.wants(case.name)):
        seconds = bench.seconds(case.seconds)
        designs = [measure(bench, case.name, workers=2, time=seconds, seed=k, **options).design for k in bench.seeds]
        if not bench.quick:
            keep_if_best(case.name, min(designs, key=lambda design: design.tac))
        found = [design.tac for design in designs]
        rows.append([f"`{case.name}`", f"{seconds:g} s", f"{median(found):,.0f}", f"{max(found) / min(found) - 1:.2%}"])
    bench.publish(section, ["Case", "Time", "Median", "Spread"], rows, f"Two workers; {len(bench.seeds)} seeds.")


def plants(bench: Bench) -> None:
    """Segments, shells, periods, retrofit, layout limits and heat pumps."""
    _suite(bench, "plants", PLANTS)


def paper(bench: Bench) -> None:
    """The paper's operators and Newton alone."""
    _suite(bench, "paper", PAPER, method="paper")


def sites(bench: Bench) -> None:
    """Large, connected stream sets."""
    _suite(bench, "sites", SITES)
