"""Running the command as a user would, watching its memory, and putting results into the manual."""

import contextlib
import math
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import islands
from islands.archipelago.history import History
from islands.system import usable_cpus

DOCS = Path(__file__).parents[2] / "docs"


@dataclass(frozen=True)
class Bench:
    """One call of the benchmark. A quick one only prints."""

    scratch: Path
    quick: bool
    seeds: tuple[int, ...]
    only: tuple[str, ...]
    most_seconds: float = math.inf

    def seconds(self, full: float) -> float:
        return max(full / 30, 1.0) if self.quick else min(full, self.most_seconds)

    def wants(self, case: str) -> bool:
        return not self.only or case in self.only

    @property
    def writes(self) -> bool:
        return not self.quick and not self.only

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def publish(
        self,
        section: str,
        headings: Sequence[str],
        rows: Iterable[Sequence[object]],
        note: str = "",
    ) -> None:
        """Print a table, and put it between the page's two marks for this section."""
        lines = [headings, ["---", *["---:"] * (len(headings) - 1)], *rows]
        text = "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
        text += f"\n{note}{' ' * bool(note)}From `scripts/benchmark {section.split(':')[0]}`.\n"
        print(f"\n{text}", flush=True)
        if self.writes:
            page = "benchmarks.md"
            marks = rf"(?s)(<!-- {section} -->\n).*?(<!-- end -->)"
            manual = re.sub(marks, lambda found: found[1] + text + found[2], (DOCS / page).read_text())
            (DOCS / page).write_text(re.sub(r"(?<=Machine: ).*(?=\.\n)", hardware(), manual))


@dataclass(frozen=True)
class Measured:
    design: islands.Design  # checked again, from the file
    status: islands.Status
    history: np.ndarray
    peak_total: float  # MB over all processes, shared pages counted once
    peak_process: float  # MB resident in the largest process
    folder: Path

    def progress(self) -> tuple[np.ndarray, np.ndarray]:
        """The time of each epoch, and the best cost then."""
        _, first = np.unique(self.history["epoch"], return_index=True)
        return self.history["seconds"][first], np.fmin.accumulate(np.fmin.reduceat(self.history["best_cost"], first))


def command(*arguments: object, prelude: str = "") -> list[str]:
    return [sys.executable, "-Pc", f"{prelude}\nfrom islands.cli.main import main\nmain()", *map(str, arguments)]


def measure(bench: Bench, problem: str | Path, prelude: str = "", **options: Any) -> Measured:
    """`prelude` is Python to run before the command."""
    folder, total, largest = bench.new_folder(), 0, 0
    flags = [f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}") for name, value in options.items()]
    with tempfile.TemporaryFile("w+") as log:
        run = psutil.Popen(command("run", problem, "--out", folder, *flags, prelude=prelude), stdout=log, stderr=log)
        while run.poll() is None:
            with contextlib.suppress(psutil.Error):
                memories = [process.memory_full_info() for process in (run, *run.children(recursive=True))]
                total = max(total, sum(getattr(memory, "pss", memory.uss) for memory in memories))
                largest = max(largest, *(memory.rss for memory in memories))
            with contextlib.suppress(psutil.TimeoutExpired):
                run.wait(2)
        if not (folder / "report.html").exists():
            log.seek(0)
            raise SystemExit(f"islands run {problem} failed:\n{log.read()}")
    design = islands.evaluate(problem, folder / "best.json")
    print(f"{design.problem.name} {' '.join(flags)}: {design.tac:,.2f}", file=sys.stderr, flush=True)
    history = History.read(folder / "history.parquet").rows
    return Measured(design, islands.status(folder), history, total / 1e6, largest / 1e6, folder)


def seconds_until(text: str, arguments: Sequence[str], **environment: str) -> float:
    """From starting a command to the first line of its output that has this text."""
    began = time.monotonic()
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=os.environ | environment
    ) as run:
        times = [time.monotonic() - began for line in run.stdout or () if text in line]
    return times[0]


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    tools = f"Python {platform.python_version()}, Numba {version('numba')}, Ray {version('ray')}"
    return f"{usable_cpus()} cores of an {named[1] if named else platform.machine()} ({tools})"
