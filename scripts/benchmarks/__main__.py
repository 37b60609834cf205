"""The command scripts/benchmark. A suite is a function, whose docstring is its line in the help."""

import math
import tempfile
from pathlib import Path

import click

from benchmarks.burdens import burdens
from benchmarks.coordinator import coordinator, soak
from benchmarks.costs import costs
from benchmarks.desk import desk
from benchmarks.harness import Benchmark
from benchmarks.migration import migration
from benchmarks.plants import paper, plants, sites
from benchmarks.scale import scale, speed
from islands.search.jit.cache import compile_kernels

SUITES = {
    suite.__name__: suite
    for suite in (costs, plants, sites, paper, burdens, migration, desk, scale, speed, soak, coordinator)
}


@click.command(epilog="\b\n" + "\n".join(f"{name:12} {suite.__doc__}" for name, suite in SUITES.items()))
@click.argument("suites", nargs=-1, type=click.Choice(list(SUITES)))
@click.option("--quick", is_flag=True, help="One seed and a thirtieth of the time. Prints, and changes no file.")
@click.option("--seeds", type=click.IntRange(1), default=3, show_default=True, help="Run seeds 1 to this.")
@click.option(
    "--case", "only", multiple=True, help="Only this case; the manual is then left as it is. May be repeated."
)
@click.option("--most-seconds", type=float, default=math.inf, help="Cut every timed run to this; tables say so.")
def main(suites: tuple[str, ...], quick: bool, seeds: int, only: tuple[str, ...], most_seconds: float) -> None:
    """Run the named suites (by default costs), and rewrite their tables in the manual. Keep the machine idle."""
    compile_kernels()
    seed_numbers = (1,) if quick else tuple(range(1, seeds + 1))
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(Path(scratch), quick, seed_numbers, only, most_seconds)
        # In a fixed order, since `soak` measures this process's memory and `coordinator` inflates it.
        for name in sorted(suites or ("costs",), key=list(SUITES).index):
            SUITES[name](benchmark)


if __name__ == "__main__":
    main(prog_name="scripts/benchmark")
