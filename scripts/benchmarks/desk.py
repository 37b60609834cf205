"""What an engineer waits for at the desk: imports, targets, reports and the workbench."""

import random
import shutil
import subprocess
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import islands
from benchmarks.generated import generated
from benchmarks.harness import Benchmark, best_network_file, command
from islands.network.check.evaluation import evaluate
from islands.problem.files.bundled import bundled_cases
from islands.problem.files.writer import problem_data
from islands.problem.schema.model import Problem
from islands.search.evolution.construction import constructed_network


def _seconds(job: Callable[[], object], repeats: int = 3) -> float:
    """Return the median seconds that `job` takes."""

    def once() -> float:
        began = time.perf_counter()
        job()
        return time.perf_counter() - began

    return median(once() for _ in range(repeats))


def _time_and_memory(job: Callable[[], object]) -> str:
    """Return the seconds that `job` takes and the most memory that Python allocates for it, as a table's cell."""
    seconds = _seconds(job)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.2f} s, {peak / 1e6:.1f} MB"


def _import_and_target_rows(benchmark: Benchmark) -> list[list[str]]:
    """Measure `import` and `targets` on 100 and on 1,000 streams."""
    chance = random.Random(1)
    imports = []
    targets = []
    for count in (100, 1000):
        rows = [f"S{k}x,{chance.uniform(20, 300):.1f},{chance.uniform(20, 300):.2f},{k + 1},1" for k in range(count)]
        file = benchmark.new_folder() / "streams.csv"
        file.write_text("\n".join(["Name,Tin,Tout,CP,h", *rows]))
        imports.append(_time_and_memory(partial(islands.import_table, file)))
        targets.append(_time_and_memory(partial(islands.targets, generated(count, with_loop=False))))
    return [
        ["`import`, 100 and 1,000 streams", "; ".join(imports)],
        ["`targets`, 100 and 1,000 streams", "; ".join(targets)],
    ]


def _report_row(benchmark: Benchmark) -> list[str]:
    """Measure the size of a very large problem's report."""
    data = problem_data(generated(200, with_loop=False))
    periods = [{"name": f"p{k}", "share": 1} for k in range(100)]
    design = evaluate(Problem(**data, periods=periods), constructed_network(Problem(**data)))  # type: ignore[arg-type]
    report = benchmark.new_folder() / "report.html"
    islands.export(design, report)
    return ["A report of 200 streams and 100 periods", f"{report.stat().st_size / 1e6:.1f} MB"]


def _workbench_rows(benchmark: Benchmark, folder: Path, address: str, page: Any) -> list[list[str]]:
    """Measure the workbench that serves `folder` at `address`, in Playwright's `page`."""

    def open_design(case: str) -> None:
        page.goto("about:blank")
        page.goto(f"{address}&step=design&problem={case}.toml&network={case}.json")
        page.locator("[data-unit]").first.wait_for()

    def remove_unit(label: str) -> None:
        page.get_by_role("button", name=label, exact=True).press("Delete")
        page.locator("#message", has_text="cost").wait_for()
        page.evaluate("document.getElementById('message').textContent = ''")

    def search_rate(*, is_watched: bool) -> float:
        """Return the candidates per second of a short search, which the page shows or not."""
        run = benchmark.new_folder().name
        with subprocess.Popen(
            command("run", "hrl", "--workers=1", "--time=6", "--out", folder / run),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ):
            while not (folder / run / "status.json").exists():
                time.sleep(0.05)
            page.goto(f"{address}&step=search&run={run}" if is_watched else "about:blank")
        return islands.status(folder / run).candidates_per_second

    labels = iter(("E5", "E12", "E20", "E31"))
    open_design("refinery-64")
    remove_unit(next(labels))  # not timed, since the first edit loads the kernels
    edit_seconds = _seconds(lambda: remove_unit(next(labels)))
    opening_seconds = _seconds(lambda: open_design("site-160"))
    frame_rate = page.evaluate(_FRAME_RATE_WHILE_PANNING)
    slowdown = median(1 - search_rate(is_watched=True) / search_rate(is_watched=False) for _ in benchmark.seeds)
    return [
        ["Workbench: from an edit of `refinery-64` to its cost", f"{edit_seconds:.2f} s"],
        ["Opening the grid of `site-160`; panning it", f"{opening_seconds:.2f} s; {frame_rate:.0f} frames/s"],
        ["An open page slows one worker by", f"{slowdown:.0%}"],
    ]


_FRAME_RATE_WHILE_PANNING = """async () => {
  const began = performance.now();
  for (let k = 0; k < 60; k++) {
    document.querySelector(".viewport").scrollBy(8, 40);
    await new Promise(requestAnimationFrame);
  }
  return 60000 / (performance.now() - began);
}"""


def desk(benchmark: Benchmark) -> None:
    """Imports, targets and reports at size, and the workbench in Chromium."""
    from browsers import launch_chromium
    from playwright.sync_api import sync_playwright

    rows = [*_import_and_target_rows(benchmark), _report_row(benchmark)]
    folder = benchmark.new_folder()
    for case in ("refinery-64", "site-160"):
        shutil.copy(bundled_cases()[case], folder)
        shutil.copy(best_network_file(case), folder)
    server = subprocess.Popen(command("serve", folder, "--no-browser"), stdout=subprocess.PIPE, text=True)
    with server, sync_playwright() as driver:
        try:
            page = launch_chromium(driver).new_page()
            assert server.stdout is not None
            address = server.stdout.readline().strip()
            rows += _workbench_rows(benchmark, folder, address, page)
        finally:
            server.terminate()
    benchmark.publish("desk", ["", "Measured"], rows, "Medians of three.")
