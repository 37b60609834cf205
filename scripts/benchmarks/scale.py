"""How time and memory grow with the problem, and how fast the command starts and shares its work."""

import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from benchmarks.generated import generated
from benchmarks.harness import Benchmark, Measured, command, measure, seconds_until
from islands.problem.files.writer import problem_text


def _seconds_to_first_network(run: Measured) -> float:
    times, best_costs = run.progress()
    return float(times[best_costs > 0][0])  # until then the cost is NaN


def scale(benchmark: Benchmark) -> None:
    """Generated problems of 40 to 400 streams."""
    seconds = benchmark.seconds(6)

    def row(streams: int, with_loop: bool) -> list[str]:
        file = benchmark.new_folder() / "problem.toml"
        file.write_text(problem_text(generated(streams, with_loop)))
        runs = [measure(benchmark, file, workers=1, time=seconds, seed=seed) for seed in benchmark.seeds]
        return [
            f"{streams}, with a loop" if with_loop else str(streams),
            f"{1e6 / median(run.status.candidates_per_second for run in runs):,.0f}",
            f"{median(map(_seconds_to_first_network, runs)):.1f} s",
            f"{max(run.peak_process for run in runs):,.0f}",
        ]

    with ThreadPoolExecutor(2) as pool:
        jobs = [pool.submit(row, streams, with_loop) for with_loop in (False, True) for streams in (40, 400)]
    headings = ["Streams", "µs per candidate", "First checked network", "Peak MB"]
    benchmark.publish(
        "scale",
        headings,
        [job.result() for job in jobs],
        f"One worker for {seconds:g} s, two runs at a time; {len(benchmark.seeds)} seeds.",
    )


def speed(benchmark: Benchmark) -> None:
    """Start-up times, and the work of two workers against one."""

    def first_epoch(**environment: str) -> float:
        run = command("run", "hrl", "--workers=1", "--epochs=1", "--effort=0.001", "--out", benchmark.new_folder())
        return seconds_until("epoch 1", run, **environment)

    rows = []
    if not benchmark.quick:
        with_compile = first_epoch(ISLANDS_CACHE_DIR=str(benchmark.new_folder()))
        rows.append(["First run, with the compile, to its first network", f"{with_compile:.0f} s"])
    without_compile = median(first_epoch() for _ in range(3))
    rows.append(["Later one-worker runs, to their first network", f"{without_compile:.1f} s"])
    help_seconds = median(seconds_until("Usage", command("--help")) for _ in range(5))
    rows.append(["`islands --help`", f"{help_seconds:.2f} s"])

    seconds = benchmark.seconds(15)
    one = measure(benchmark, "hrl-16x16", workers=1, time=seconds, seed=1)
    two = measure(benchmark, "hrl-16x16", workers=2, time=seconds, seed=1)
    speed_up = two.status.candidates_per_second / one.status.candidates_per_second
    rows.append([f"Candidates of two workers to those of one, {seconds:g} s of `hrl-16x16`", f"{speed_up:.2f}"])

    began = time.monotonic()
    many = measure(benchmark, "hrl", workers=32, epochs=1 if benchmark.quick else 3)
    label = f"Peak memory of `--workers 32` on `hrl`, all processes, over {time.monotonic() - began:.0f} s"
    rows.append([label, f"{many.peak_total:,.0f} MB"])
    benchmark.publish("speed", ["", "Measured"], rows)
