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

    from driving import User

    user = User(page)

    def open_design(case: str) -> None:
        user.open(address, step="design", problem=f"{case}.toml", network=f"{case}.json")

    def edit_seconds(prepare: Callable[[], Callable[[], object]]) -> float:
        """Return the median seconds from an edit of the best design to its cost. Its gesture is made ready untimed."""
        seconds = []
        for _ in range(3):
            open_design("refinery-64")
            before, finish = user.cost, prepare()
            seconds.append(_seconds(finish, repeats=1))
            assert user.cost != before, user.outcome
        return median(seconds)

    best = islands.evaluate("refinery-64", best_network_file("refinery-64"))
    exchangers = iter([unit for unit in best.units if unit.kind == "exchanger"][::4])

    def removal() -> Callable[[], object]:
        user.pick(next(exchangers).id)
        return partial(user.press, "Remove")

    def typed_duty() -> Callable[[], object]:
        unit = next(exchangers)
        user.pick(unit.id)
        return partial(user.enter, "Duty", f"{unit.duty / 2:.0f}")

    def new_unit() -> Callable[[], object]:
        unit = next(exchangers)
        user.pick(unit.id)
        user.press("Remove")
        user.start_drag(user.on(unit.hot), user.on(unit.cold))
        return user.let_go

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

    edits = "; ".join(f"{edit_seconds(edit):.2f} s" for edit in (removal, typed_duty, new_unit))
    opening_seconds = _seconds(lambda: open_design("site-160"))
    for _ in range(4):
        user.press("Zoom in")
    frame_rate = page.evaluate(_FRAME_RATE_WHILE_PANNING)
    slowdown = median(1 - search_rate(is_watched=True) / search_rate(is_watched=False) for _ in benchmark.seeds)
    return [
        ["Workbench: the cost of `refinery-64` after a removal; a typed duty; a drawn unit", edits],
        ["Opening the grid of `site-160`; panning it", f"{opening_seconds:.2f} s; {frame_rate:.0f} frames/s"],
        ["An open page slows one worker by", f"{slowdown:z.0%}"],
    ]


_FRAME_RATE_WHILE_PANNING = """async () => {
  const viewport = document.querySelector(".viewport");
  const began = performance.now();
  for (let k = 0; k < 60; k++) {
    viewport.dispatchEvent(new WheelEvent("wheel", { deltaX: 8, cancelable: true }));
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
            page = launch_chromium(driver).new_page(viewport={"width": 1366, "height": 768})
            assert server.stdout is not None
            address = server.stdout.readline().strip()
            rows += _workbench_rows(benchmark, folder, address, page)
        finally:
            server.terminate()
    benchmark.publish("desk", ["", "Measured"], rows, "Medians of three.")
