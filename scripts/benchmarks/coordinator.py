"""What an epoch costs the coordinator, and whether a long run stays flat."""

import pickle
import time
from dataclasses import replace
from pathlib import Path
from statistics import median
from unittest import mock

import psutil

import islands
from benchmarks.harness import Benchmark
from islands.archipelago.backends.interface import Job, Task
from islands.archipelago.backends.ray_actor import IslandActor
from islands.archipelago.settings import default_effort
from islands.archipelago.snapshot import Snapshot
from islands.archipelago.store.checkpoint import encode
from islands.archipelago.store.recorder import Recorder
from islands.search.state import IslandState


class IdleActor(IslandActor):
    """An actor that returns a state with a full population at once, so that the coordinator sets the pace."""

    grown: IslandState

    def evolve(self, task: Task) -> IslandState:
        # Another cost for each island, or the coordinator would have an easy time with equal genomes.
        shift = 1e-3 * task.island
        members = tuple(genome._replace(cost=genome.cost + shift) for genome in self.grown.members)
        archive = tuple(genome._replace(cost=genome.cost + shift) for genome in self.grown.archive)
        return replace(self.grown, epoch=task.state.epoch + 1, members=members, archive=archive)


def _grown_state(case: str) -> tuple[IslandState, float]:
    """Return an island's state after eight real epochs, and the median seconds of the last five."""
    evolver = Job((islands.load(case),), "full", 1.0).evolver()
    state = IslandState.fresh(1, 0)
    times = []
    for _ in range(8):
        began = time.monotonic()
        state = evolver.evolve(state)
        times.append(time.monotonic() - began)
    return state, median(times[3:])


def _row(benchmark: Benchmark, case: str, count: int, state: IslandState, epoch_seconds: float) -> list[str]:
    """Run `count` islands that do no work and only return `state`, and return the coordinator's load as a row."""
    cpu_at_epoch: dict[int, float] = {}  # without the time spent on checkpoints
    saves: list[float] = []  # the CPU seconds of each checkpoint
    real_save = Recorder.save
    epochs = max(1024 // count, 4)

    def timed_save(recorder: Recorder, snapshot: Snapshot, *, again: bool = False) -> None:
        began = time.process_time()
        real_save(recorder, snapshot, again=again)
        saves.append(time.process_time() - began)

    def note(status: islands.Status) -> None:
        cpu_at_epoch.setdefault(status.epoch, time.process_time() - sum(saves))

    # A class made here travels to the workers by value, with the state in it.
    actor = type("Actor", (IslandActor,), {"grown": state, "evolve": IdleActor.evolve})
    with (
        mock.patch("islands.archipelago.backends.ray_backend.IslandActor", actor),
        mock.patch.object(Recorder, "save", timed_save),
    ):
        islands.solve(case, workers=count, epochs=epochs, out=benchmark.new_folder(), progress=note)
    per_epoch = (cpu_at_epoch[epochs] - cpu_at_epoch[1]) / (epochs - 1)
    # These islands are all alike and compress too well, so the size is that of one real island, times the count.
    checkpoint = count * len(encode(Snapshot(state.epoch, (state,)), ""))
    return [
        f"`{case}`",
        f"{count:,}",
        f"{1e3 * per_epoch:,.0f} ms",
        f"{2 * count * len(pickle.dumps(state)) / 1e6:,.1f} MB",
        f"{1e3 * saves[-1]:,.0f} ms",
        f"{checkpoint / 1e6:,.2f} MB",
        f"{default_effort(count):g}",
        f"{per_epoch / (epoch_seconds * default_effort(count)):.1%}",
    ]


def coordinator(benchmark: Benchmark) -> None:
    """The coordinator's time and bytes per epoch, up to 1,024 islands."""
    rows = []
    for case, counts in (("hrl-16x16", (2, 32, 256, 1024)), ("bjork-39", (32, 1024)), ("site-160", (32, 256))):
        state, epoch_seconds = _grown_state(case)
        for count in counts[:1] if benchmark.quick else counts:
            rows.append(_row(benchmark, case, count, state, epoch_seconds))
    headings = [
        "Case",
        "Islands",
        "CPU per epoch",
        "Sent and received",
        "One checkpoint",
        "Its size, about",
        "Default effort",
        "Busy, with a core per island",
    ]
    benchmark.publish("coordinator", headings, rows)


def _memory_and_file_sizes(folder: Path) -> list[float]:
    """Return the MB of this process and of its largest actor, and the kB of the run's checkpoints and history."""
    coordinator = psutil.Process()
    actors = [child for child in coordinator.children(recursive=True) if "IslandActor" in " ".join(child.cmdline())]
    return [
        coordinator.memory_info().rss / 1e6,
        max(actor.memory_info().rss for actor in actors) / 1e6,
        sum(file.stat().st_size for file in folder.glob("checkpoints/*")) / 1e3,
        sum(file.stat().st_size for file in folder.glob("history.*")) / 1e3,
    ]


def soak(benchmark: Benchmark) -> None:
    """Thousands of short epochs."""
    folder = benchmark.new_folder()
    epochs = 400 if benchmark.quick else 6000
    epochs_to_measure = [epochs * quarter // 4 for quarter in (1, 2, 3, 4)]
    rows = []

    def note(status: islands.Status) -> None:
        if epochs_to_measure and status.epoch >= epochs_to_measure[0]:
            figures = [epochs_to_measure.pop(0), *_memory_and_file_sizes(folder)]
            rows.append([f"{figure:,.0f}" for figure in figures])

    islands.solve("hrl", workers=2, epochs=epochs, effort=0.002, out=folder, progress=note)
    headings = ["Epoch", "Coordinator MB", "Largest actor MB", "Checkpoints kB", "History kB"]
    benchmark.publish("soak", headings, rows, "`hrl` on two workers at `--effort 0.002`.")
