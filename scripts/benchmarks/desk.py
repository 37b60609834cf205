"""What an engineer waits for at the desk: imports, targets, reports and the workbench."""

import random
import shutil
import subprocess
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import islands
from benchmarks.generated import generated
from benchmarks.harness import DOCS, Bench, command
from islands.importers.source import import_source
from islands.network.check import evaluate
from islands.network.construction import constructed_network
from islands.problem.bundled import bundled_cases
from islands.problem.model import Problem
from islands.problem.writer import problem_data


def _seconds(job: Callable[[], object], repeats: int = 3) -> float:
    def once() -> float:
        began = time.perf_counter()
        job()
        return time.perf_counter() - began

    return median(once() for _ in range(repeats))


def _time_and_memory(job: Callable[[], object]) -> str:
    seconds = _seconds(job)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.2f} s, {peak / 1e6:.1f} MB"


def _sizes(bench: Bench) -> list[list[str]]:
    chance, found = random.Random(1), list[list[str]]([[], []])
    for count in (100, 1000):
        rows = [f"S{k}x,{chance.uniform(20, 300):.1f},{chance.uniform(20, 300):.2f},{k + 1},1" for k in range(count)]
        (file := bench.new_folder() / "streams.csv").write_text("\n".join(["Name,Tin,Tout,CP,h", *rows]))
        found[0].append(_time_and_memory(lambda: import_source(file).text()))
        problem = generated(count, False)
        found[1].append(_time_and_memory(lambda: islands.targets(problem)))  # noqa: B023
    data = problem_data(generated(200, False))
    periods = [{"name": f"p{k}", "share": 1} for k in range(100)]
    design = evaluate(Problem(**data, periods=periods), constructed_network(Problem(**data)))  # type: ignore[arg-type]
    islands.export(design, report := bench.new_folder() / "report.html")
    return [
        *(
            [f"`{name}`, 100 and 1,000 streams", "; ".join(own)]
            for name, own in zip(("import", "targets"), found, strict=True)
        ),
        ["A report of 200 streams and 100 periods", f"{report.stat().st_size / 1e6:.1f} MB"],
    ]


def _workbench(bench: Bench, folder: Path, address: str, page: Any) -> list[list[str]]:
    def opened(case: str) -> None:
        page.goto("about:blank")
        page.goto(f"{address}&step=design&problem={case}.toml&network={case}.json")
        page.locator("[data-unit]").first.wait_for()

    def removed(label: str) -> None:
        page.get_by_role("button", name=label, exact=True).press("Delete")
        page.locator("#message", has_text="cost").wait_for()
        page.evaluate("document.getElementById('message').textContent = ''")

    def rate(is_watched: bool) -> float:
        run = bench.new_folder().name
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
    opened("refinery-64")
    removed(next(labels))  # the first loads the kernels
    edit, opening = _seconds(lambda: removed(next(labels))), _seconds(lambda: opened("site-160"))
    frames = page.evaluate(_PAN)
    slowed = median(1 - rate(True) / rate(False) for _ in bench.seeds)
    return [
        ["Workbench: from an edit of `refinery-64` to its cost", f"{edit:.2f} s"],
        ["Opening the grid of `site-160`; panning it", f"{opening:.2f} s; {frames:.0f} frames/s"],
        ["An open page slows one worker by", f"{slowed:.0%}"],
    ]


_PAN = """async () => {
  const began = performance.now();
  for (let k = 0; k < 60; k++) {
    document.querySelector(".viewport").scrollBy(8, 40);
    await new Promise(requestAnimationFrame);
  }
  return 60000 / (performance.now() - began);
}"""


def desk(bench: Bench) -> None:
    """Imports, targets and reports at size, and the workbench in Chromium."""
    from browsers import launch_chromium
    from playwright.sync_api import sync_playwright

    rows, folder = _sizes(bench), bench.new_folder()
    for case in ("refinery-64", "site-160"):
        shutil.copy(bundled_cases()[case], folder)
        shutil.copy(DOCS / "networks" / f"{case}.json", folder)
    server = subprocess.Popen(command("serve", folder, "--no-browser"), stdout=subprocess.PIPE, text=True)
    with server, sync_playwright() as driver:
        try:
            page = launch_chromium(driver).new_page()
            rows += _workbench(bench, folder, next(iter(server.stdout or ())).strip(), page)
        finally:
            server.terminate()
    bench.publish("desk", ["", "Measured"], rows, "Medians of three.")
