"""How time and memory grow with the problem, and how fast the command starts and shares its work."""

import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from benchmarks.generated import generated
from benchmarks.harness import Bench, Measured, command, measure, seconds_until
from islands.problem.writer import problem_text


def scale(bench: Bench) -> None:
    """Generated problems of 40 to 400 streams."""
    seconds = bench.seconds(6)

    def row(streams: int, with_loop: bool) -> list[str]:
        file = bench.new_folder() / "problem.toml"
        file.write_text(problem_text(generated(streams, with_loop)))
        runs = [measure(bench, file, workers=1, time=seconds, seed=seed) for seed in bench.seeds]
        firsts = [times[costs > 0][0] for times, costs in map(Measured.progress, runs)]
        return [
            f"{streams}{', with a loop' * with_loop}",
            f"{1e6 / median(run.status.candidates_per_second for run in runs):,.0f}",
            f"{median(firsts):.1f} s",
            f"{max(run.peak_process for run in runs):,.0f}",
        ]

    with ThreadPoolExecutor(2) as pool:
        jobs = [pool.submit(row, streams, with_loop) for with_loop in (False, True) for streams in (40, 400)]
    headings = ["Streams", "µs per candidate", "First checked network", "Peak MB"]
    bench.publish(
        "scale",
        headings,
        [job.result() for job in jobs],
        f"One worker for {seconds:g} s, two runs at a time; {len(bench.seeds)} seeds.",
    )


def speed(bench: Bench) -> None:
    """Start-up times, and the work of two workers against one."""

    def first_epoch(**environment: str) -> float:
        run = command("run", "hrl", "--workers=1", "--epochs=1", "--effort=0.001", "--out", bench.new_folder())
        return seconds_until("epoch 1", run, **environment)

    rows = []
    if not bench.quick:
        rows.append(
            [
                "First run, with the compile, to its first network",
                f"{first_epoch(ISLANDS_CACHE_DIR=str(bench.new_folder())):.0f} s",
            ]
        )
    rows.append(["Later one-worker runs, to their first network", f"{median(first_epoch() for _ in range(3)):.1f} s"])
    rows.append(["`islands --help`", f"{median(seconds_until('Usage', command('--help')) for _ in range(5)):.2f} s"])
    seconds = bench.seconds(15)
    one, two = (measure(bench, "hrl-16x16", workers=workers, time=seconds, seed=1).status for workers in (1, 2))
    rows.append(
        [
            f"Candidates of two workers to those of one, {seconds:g} s of `hrl-16x16`",
            f"{two.candidates_per_second / one.candidates_per_second:.2f}",
        ]
    )
    began = time.monotonic()
    many = measure(bench, "hrl", workers=32, epochs=1 if bench.quick else 3)
    rows.append(
        [
            f"Peak memory of `--workers 32` on `hrl`, all processes, over {time.monotonic() - began:.0f} s",
            f"{many.peak_total:,.0f} MB",
        ]
    )
    bench.publish("speed", ["", "Measured"], rows)
