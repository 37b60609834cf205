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
from islands.archipelago.store.history import History
from islands.system import usable_cpus

DOCS = Path(__file__).parents[2] / "docs"


@dataclass(frozen=True)
class Benchmark:
    """What one call of scripts/benchmark was asked to do, and where its results go."""

    scratch: Path  # a temporary folder for problems and runs
    quick: bool  # a trial with short runs, which changes no file
    seeds: tuple[int, ...]
    only: tuple[str, ...]  # the cases to run; if empty, all
    most_seconds: float = math.inf

    def seconds(self, full: float) -> float:
        """Return how long to search, where the full benchmark takes `full` seconds."""
        if self.quick:
            return max(full / 30, 1.0)
        return min(full, self.most_seconds)

    def wants(self, case: str) -> bool:
        return not self.only or case in self.only

    @property
    def writes(self) -> bool:
        """Whether the results are complete enough to replace those in the manual."""
        return not self.quick and not self.only

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def publish(self, section: str, headings: Sequence[str], rows: Iterable[Sequence[object]], note: str = "") -> None:
        """Print a table and, if `writes`, put it into the manual.

        `section` is the suite's name, or SUITE:NAME for a further table of that suite.
        """
        alignments = ["---"] + ["---:"] * (len(headings) - 1)
        table = "".join(f"| {' | '.join(map(str, row))} |\n" for row in (headings, alignments, *rows))
        suite = section.partition(":")[0]
        caption = f"From `scripts/benchmark {suite}`."
        if note:
            caption = f"{note} {caption}"
        text = f"{table}\n{caption}\n"
        print(f"\n{text}", flush=True)
        if self.writes:
            _rewrite_manual(section, text)


def _rewrite_manual(section: str, text: str) -> None:
    """Put `text` between <!-- SECTION --> and <!-- end --> in the page of benchmarks, and name this machine there."""
    page = DOCS / "benchmarks.md"
    marks = rf"(?s)(<!-- {section} -->\n).*?(<!-- end -->)"
    manual = re.sub(marks, lambda found: found[1] + text + found[2], page.read_text("utf-8"))
    page.write_text(re.sub(r"(?<=Machine: ).*(?=\.\n)", hardware(), manual), "utf-8")


@dataclass(frozen=True)
class Measured:
    """The outcome of one `islands run`."""

    design: islands.Design  # checked again, from the file
    status: islands.Status
    history: np.ndarray
    peak_total: float  # MB over all processes, shared pages counted once
    peak_process: float  # MB resident in the largest process
    folder: Path

    def progress(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the seconds at which each epoch ended, and the best cost until then (NaN before the first network)."""
        _, first_rows = np.unique(self.history["epoch"], return_index=True)
        best_of_each_epoch = np.fmin.reduceat(self.history["best_cost"], first_rows)
        return self.history["seconds"][first_rows], np.fmin.accumulate(best_of_each_epoch)


def best_network_file(case: str) -> Path:
    """Return where the manual keeps the cheapest network that we know for a bundled case."""
    return DOCS / "networks" / f"{case}.json"


def keep_if_best(case: str, design: islands.Design) -> None:
    """Make `design` the case's best network, if there is none or it is cheaper by more than rounding."""
    file = best_network_file(case)
    if not file.exists() or design.tac < islands.evaluate(case, file).tac - 0.005:
        islands.export(design, file)


def command(*arguments: object, prelude: str = "") -> list[str]:
    """Return the command line that runs `islands` with these arguments, after the Python in `prelude`."""
    return [sys.executable, "-Pc", f"{prelude}\nfrom islands.cli.main import main\nmain()", *map(str, arguments)]


def measure(benchmark: Benchmark, problem: str | Path, prelude: str = "", **options: Any) -> Measured:
    """Do one `islands run` in a process of its own, with `options` as its flags. Exit with its output if it fails."""
    folder = benchmark.new_folder()
    flags = [_flag(name, value) for name, value in options.items()]
    with tempfile.TemporaryFile("w+") as log:
        run = psutil.Popen(command("run", problem, "--out", folder, *flags, prelude=prelude), stdout=log, stderr=log)
        peak_total, peak_process = _watch_memory(run)
        if not (folder / "report.html").exists():
            log.seek(0)
            raise SystemExit(f"islands run {problem} failed:\n{log.read()}")
    design = islands.evaluate(problem, folder / "best.json")
    print(f"{design.problem.name} {' '.join(flags)}: {design.tac:,.2f}", file=sys.stderr, flush=True)
    history = History.read(folder / "history.parquet").rows
    return Measured(design, islands.status(folder), history, peak_total, peak_process, folder)


def _flag(name: str, value: object) -> str:
    flag = f"--{name.replace('_', '-')}"
    return flag if value is True else f"{flag}={value}"


def _watch_memory(run: psutil.Popen) -> tuple[float, float]:
    """Wait for a command to end. Return the peak MB of all its processes together, and of the largest one."""
    total = 0
    largest = 0
    while run.poll() is None:
        with contextlib.suppress(psutil.Error):
            memories = [process.memory_full_info() for process in (run, *run.children(recursive=True))]
            # Only Linux has pss, which divides shared pages among their users. uss leaves them out.
            total = max(total, sum(getattr(memory, "pss", memory.uss) for memory in memories))
            largest = max(largest, *(memory.rss for memory in memories))
        with contextlib.suppress(psutil.TimeoutExpired):
            run.wait(2)
    return total / 1e6, largest / 1e6


def seconds_until(text: str, arguments: Sequence[str], **environment: str) -> float:
    """Run a command to its end, and return the seconds from its start to the first line of output that has `text`."""
    began = time.monotonic()
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=os.environ | environment
    ) as run:
        assert run.stdout is not None
        times = [time.monotonic() - began for line in run.stdout if text in line]
    return times[0]


def hardware() -> str:
    """Return this machine's processor and the releases of Python, Numba and Ray, in words for the manual."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = model[1] if model else platform.machine()
    tools = f"Python {platform.python_version()}, Numba {version('numba')}, Ray {version('ray')}"
    return f"{usable_cpus()} cores of an {processor} ({tools})"
