"""What an epoch costs the coordinator, and whether a long run stays flat."""

import pickle
import time
from dataclasses import replace
from statistics import median
from unittest import mock

import psutil

import islands
from benchmarks.harness import Bench
from islands.archipelago.actor import IslandActor
from islands.archipelago.backend import Job, Task
from islands.archipelago.checkpoint import encode
from islands.archipelago.recorder import Recorder
from islands.archipelago.settings import default_effort
from islands.archipelago.snapshot import Snapshot
from islands.search.state import IslandState


class IdleActor(IslandActor):
    """Hands back a full-grown state at once, so that the coordinator sets the pace."""

    grown: IslandState

    def evolve(self, task: Task) -> IslandState:
        # Another cost for each island, or the coordinator would have an easy time with equal genomes.
        shift = 1e-3 * task.island
        members, archive = (
            tuple(g._replace(cost=g.cost + shift) for g in group) for group in (self.grown.members, self.grown.archive)
        )
        return replace(self.grown, epoch=task.state.epoch + 1, members=members, archive=archive)


def _grown_state(case: str) -> tuple[IslandState, float]:
    """A real state, and the seconds of a real epoch."""
    evolver, state, times = Job((islands.load(case),), "full", 1.0).evolver(), IslandState.fresh(1, 0), []
    for _ in range(8):
        began = time.monotonic()
        state = evolver.evolve(state)
        times.append(time.monotonic() - began)
    return state, median(times[3:])


def _load(bench: Bench, case: str, count: int, state: IslandState, epoch_seconds: float) -> list[str]:
    marks: dict[int, float] = {}
    saves: list[float] = []
    real_save, epochs = Recorder.save, max(1024 // count, 4)

    def timed_save(recorder: Recorder, snapshot: Snapshot, *, again: bool = False) -> None:
        began = time.process_time()
        real_save(recorder, snapshot, again=again)
        saves.append(time.process_time() - began)

    def note(status: islands.Status) -> None:
        marks.setdefault(status.epoch, time.process_time() - sum(saves))

    # A class made here travels to the workers by value, with the state in it.
    actor = type("Actor", (IslandActor,), {"grown": state, "evolve": IdleActor.evolve})
    with (
        mock.patch("islands.archipelago.ray_backend.IslandActor", actor),
        mock.patch.object(Recorder, "save", timed_save),
    ):
        islands.solve(case, workers=count, epochs=epochs, out=bench.new_folder(), progress=note)
    per_epoch = (marks[epochs] - marks[1]) / (epochs - 1)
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


def coordinator(bench: Bench) -> None:
    """The coordinator's time and bytes per epoch, up to 1,024 islands."""
    rows = []
    for case, counts in (("hrl-16x16", (2, 32, 256, 1024)), ("bjork-39", (32, 1024)), ("site-160", (32, 256))):
        grown = _grown_state(case)
        rows += [_load(bench, case, count, *grown) for count in counts[: 1 if bench.quick else None]]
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
    bench.publish("coordinator", headings, rows)


def soak(bench: Bench) -> None:
    """Thousands of short epochs."""
    folder, epochs, rows = bench.new_folder(), 400 if bench.quick else 6000, []
    marks = [epochs * k // 4 for k in range(4, 0, -1)]

    def note(status: islands.Status) -> None:
        if marks and status.epoch >= marks[-1]:
            workers = [p for p in psutil.Process().children(recursive=True) if "IslandActor" in " ".join(p.cmdline())]
            sizes = [
                sum(file.stat().st_size for file in folder.glob(pattern)) / 1e3
                for pattern in ("checkpoints/*", "history.*")
            ]
            memory = [
                psutil.Process().memory_info().rss / 1e6,
                max(worker.memory_info().rss for worker in workers) / 1e6,
            ]
            rows.append([f"{value:,.0f}" for value in (marks.pop(), *memory, *sizes)])

    islands.solve("hrl", workers=2, epochs=epochs, effort=0.002, out=folder, progress=note)
    headings = ["Epoch", "Coordinator MB", "Largest actor MB", "Checkpoints kB", "History kB"]
    bench.publish("soak", headings, rows, "`hrl` on two workers at `--effort 0.002`.")
