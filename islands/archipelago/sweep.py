"""A sweep: an ordinary run for each value of one number, taken in turns on the same workers.

The turns come in rounds that end at fixed epochs. Before each round, the best network of every point is written to
one file, and each point then takes in those of its two neighbours. So a sweep, like a run, resumes exactly.
"""

import contextlib
import json
import math
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from islands.archipelago.backends.interface import Job
from islands.archipelago.backends.startup import started_backend
from islands.archipelago.coordinator import is_done
from islands.archipelago.results import Point, Sweep
from islands.archipelago.run import STATUS_SECONDS, Run, resume_command
from islands.archipelago.settings import CallOptions, Stop
from islands.archipelago.snapshot import Snapshot
from islands.archipelago.status import Status
from islands.archipelago.stop_request import StopRequest
from islands.archipelago.store.folder import RunFolder, problem_digest
from islands.archipelago.store.status_file import write_status
from islands.errors import InputError, Interrupted, IslandsError, log
from islands.files import make_folder
from islands.network.files import read_network
from islands.network.model import Network
from islands.problem.feasibility import check_feasibility
from islands.problem.model import Problem
from islands.problem.variation import varied
from islands.search.encoding.translation import to_network
from islands.search.state import IslandState
from islands.search.strategy import has_converged, milestones_around
from islands.text import read_json

EXCHANGE_FORMAT = 1


def round_around(epoch: int) -> tuple[int, int]:
    """Where the round that goes on from `epoch` began, and where it ends. Rounds lengthen as the search does."""
    start, end = 0, 1
    while end <= epoch:
        start, end = end, min(end + min(max(2, end // 3), 50), milestones_around(end)[1])
    return start, end


def _refusal(problem: Problem) -> str:
    try:
        check_feasibility(problem, problem.name)
    except InputError as reason:
        return str(reason)
    return ""


def read_sweep(folder: RunFolder) -> Sweep:
    problem, vary = folder.problem(), folder.settings().vary
    assert vary is not None
    points = []
    for number, value in enumerate(vary.values):
        its_problem, its_folder = varied(problem, vary.key, value), folder.point(number)
        design = its_folder.best(its_problem)
        note = (
            ""
            if design
            else _refusal(its_problem) or "No network was found that keeps every rule. Search on with islands resume."
        )
        points.append(Point(value, its_folder.path, design, note))
    return Sweep(problem, vary.key, tuple(points), folder.path)


class SweepRun:
    """One call of a sweep. The caller holds the folder's lock."""

    def __init__(
        self, folder: RunFolder, problem: Problem, call: CallOptions, progress: Callable[[Status], None]
    ) -> None:
        self._folder, self._problem, self._call, self._progress = folder, problem, call, progress
        self._settings = settings = folder.settings()
        assert settings.vary is not None
        self._vary = vary = settings.vary
        self._problems = tuple(varied(problem, vary.key, value) for value in vary.values)
        by_value = sorted(range(len(vary.values)), key=vary.values.__getitem__)
        self._points = [number for number in by_value if not _refusal(self._problems[number])]
        start = read_network(folder.start_file) if folder.start_file.exists() else None
        self._standing: dict[int, Snapshot] = {}  # without the islands' populations
        if not folder.status_file.exists():  # setting up many points takes long, and the heartbeat needs a status
            write_status(folder, Status(problem.name, "starting", settings.workers, points=len(vary.values)))
        for number in self._points:
            if not (point := folder.point(number)).settings_file.exists():
                shutil.rmtree(point.path, ignore_errors=True)  # what a kill may have left of its making
                make_folder(point.path)
                own = {"vary": None, "problem_digest": problem_digest(self._problems[number])}
                point.create(self._problems[number], settings.model_copy(update=own), start)
            self._note(number, self._run(number, CallOptions(workers=call.workers)))
        self._stop = settings.stop
        if call.time or call.epochs:
            self._stop = Stop(epochs=call.epochs, time=call.time and self._seconds + call.time)
        self._next_status = 0.0

    @property
    def _seconds(self) -> float:
        return sum(snapshot.seconds for snapshot in self._standing.values())

    @property
    def _islands(self) -> int:
        return max((len(snapshot.islands) for snapshot in self._standing.values()), default=self._settings.workers)

    def _run(self, number: int, call: CallOptions, arrivals: Mapping[int, Sequence[Network]] = {}) -> Run:
        def tick(status: Status) -> None:
            if status.state == "running":
                self._publish("running", number, status)

        return Run(self._folder.point(number), self._problems[number], call, tick, arrivals, number)

    def _note(self, number: int, run: Run) -> None:
        hollow = tuple(IslandState(0, restarts=int(has_converged(state))) for state in run.snapshot.islands)
        self._standing[number] = replace(run.snapshot, islands=hollow, parcels={}, archive=run.snapshot.archive[:1])

    def execute(self) -> Sweep:
        with StopRequest(self._folder.stop_file) as request:
            state = "failed"
            try:
                self._search(request)
                state = "interrupted" if request() else "finished"
            finally:
                with contextlib.suppress(*([IslandsError] if state == "failed" else [])):
                    self._share_best(state)
                    self._publish(state)
        if request.signal:
            stop = self._stop if self._stop != self._settings.stop else Stop()
            command = resume_command(self._folder.path, stop, self._seconds, self._call.address)
            raise Interrupted(request.signal, self._folder.path, f"Stopped and saved. Continue with:\n  {command}")
        return read_sweep(self._folder)

    def _search(self, request: StopRequest) -> None:
        if self._next_point() is None:
            if self._points:
                log.warning("This sweep has reached its stop. Give --time or more --epochs to go on.")
            return
        self._publish("starting")
        log.info(
            f"Sweeping {self._problem.name} over {len(self._points)} values of {self._vary.key} on {self._islands} "
            f"island{'s' * (self._islands > 1)}, in {self._folder.path}."
        )
        job = Job(self._problems, self._settings.method, self._settings.effort)
        with started_backend(job, self._islands, self._call, request) as backend:
            while backend and not request() and (number := self._next_point()) is not None:
                start, end = round_around(self._standing[number].epoch)
                # However short the time, every point gets its first epoch.
                left = self._stop.time - self._seconds if self._stop.time and start else None
                call = CallOptions(epochs=min(end, self._stop.epochs or end), time=left)
                run = self._run(number, call, {start: self._neighbours_networks(number, start)})
                try:
                    run.search(backend, request)
                finally:
                    self._note(number, run)
                if run.snapshot.epoch < (call.epochs or 0):
                    return  # out of time, with epochs still under way

    def _next_point(self) -> int | None:
        """The first one in the earliest round that is not over."""
        stop = self._stop
        out_of_time = stop.time is not None and self._seconds >= stop.time

        def is_due(snapshot: Snapshot) -> bool:
            if stop.time or stop.epochs:
                return snapshot.epoch < (1 if out_of_time else stop.epochs or math.inf)
            return round_around(snapshot.epoch)[0] < snapshot.epoch or not is_done(snapshot, stop)

        due = [number for number in self._points if is_due(self._standing[number])]
        return min(due, key=lambda number: round_around(self._standing[number].epoch), default=None)

    def _neighbours_networks(self, number: int, epoch: int) -> list[Network]:
        """As they stood when the round from `epoch` began."""
        try:
            stored = read_json(self._folder.exchange_file)
            networks = (
                {int(key): Network(**value) for key, value in stored["networks"].items()}
                if stored["epoch"] == epoch
                else None
            )
        except (InputError, KeyError, TypeError, ValueError, AttributeError):  # missing or damaged; it is only advice
            networks = None
        if networks is None:
            best = {k: snapshot.archive[0] for k, snapshot in self._standing.items() if snapshot.archive}
            networks = {k: to_network(self._problems[k], genome) for k, genome in best.items() if not genome.faults}
            record = {
                "format": EXCHANGE_FORMAT,
                "epoch": epoch,
                "networks": {k: n.model_dump(exclude_none=True) for k, n in networks.items()},
            }
            self._folder.write(self._folder.exchange_file, json.dumps(record))
        place = self._points.index(number)
        lower, higher = (
            [networks[k] for k in side if k in networks] for side in (self._points[:place], self._points[place + 1 :])
        )
        return [*lower[-1:], *higher[:1]]

    def _share_best(self, state: str) -> None:
        designs = (self._folder.point(number).best(self._problems[number]) for number in self._points)
        offers = {design.network.model_dump_json(exclude={"tac"}): design.network for design in designs if design}
        for number in self._points:
            self._run(number, CallOptions()).finish(state, offers.values())

    def _publish(self, state: str, number: int | None = None, live: Status | None = None) -> None:
        """The epoch is the one that all points have reached. The cost is that of the point at work, or the least."""
        known = {k: s.archive[0].cost for k, s in self._standing.items() if s.archive and not s.archive[0].faults}
        shown = number if live else min(known, key=known.__getitem__, default=None)
        others = [snapshot for k, snapshot in self._standing.items() if k != number]
        parts: list[Snapshot | Status] = [*others, *([live] if live else [])]
        seconds, candidates = sum(part.seconds for part in parts), sum(part.candidates for part in parts)
        status = Status(
            problem=self._problem.name,
            state=state,
            workers=self._islands,
            epoch=min((part.epoch for part in parts), default=0),
            seconds=seconds,
            best_cost=live.best_cost if live else None if shown is None else known[shown],
            candidates=candidates,
            candidates_per_second=candidates / seconds if seconds else 0.0,
            processes=live.processes if live else 0,
            updated=time.time(),
            point="" if shown is None else f"{self._vary.key}={self._vary.values[shown]:g}",
            points=len(self._vary.values),
        )
        self._progress(status)
        if not live or time.monotonic() >= self._next_status:
            self._next_status = time.monotonic() + STATUS_SECONDS
            write_status(self._folder, status)
