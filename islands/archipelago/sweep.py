"""A sweep: an ordinary run for each value of one number. These runs are its *points*, and take turns on the workers.

The turns come in *rounds* that end at fixed epochs. Before each round, the best network of every point is written to
one file, and each point then takes in those of its two neighbours. So a sweep, like a run, resumes exactly.
"""

import contextlib
import shutil
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from islands.archipelago.backends.interface import Backend, Job
from islands.archipelago.backends.startup import started_backend
from islands.archipelago.coordinator import has_stopped_improving
from islands.archipelago.messages import island_count, resume_command
from islands.archipelago.results import Point, Sweep
from islands.archipelago.run import Run
from islands.archipelago.settings import CallOptions
from islands.archipelago.snapshot import Snapshot
from islands.archipelago.status import Status
from islands.archipelago.stop_request import StopRequest
from islands.archipelago.store.exchange import read_exchange, write_exchange
from islands.archipelago.store.folder import RunFolder, problem_digest
from islands.archipelago.store.status_file import StatusWriter
from islands.errors import InputError, Interrupted, IslandsError, log
from islands.files import make_folder
from islands.network.model import Network
from islands.pinch.feasibility import check_feasibility
from islands.problem.schema.model import Problem
from islands.problem.variation import varied
from islands.search.encoding.genome import Genome
from islands.search.encoding.networks.decode import to_network
from islands.search.evolution.strategy import milestones_around

SHORTEST_ROUND = 2  # epochs; only the first round has just one, so that every point soon has a network
LONGEST_ROUND = 50
NOTHING_FOUND = "No network was found that keeps every rule. Search on with islands resume."


class Round(NamedTuple):
    """The epochs at which a point stands before and after one of its turns."""

    start: int
    end: int


def round_after(epoch: int) -> Round:
    """Return the round that holds the next epoch of a point that has finished `epoch`.

    A round is a third as long as the search before it, within limits. None runs past a milestone of the search, where
    the islands are between coolings.
    """
    current = Round(0, 1)
    while current.end <= epoch:
        start = current.end
        length = min(max(SHORTEST_ROUND, start // 3), LONGEST_ROUND)
        _, next_milestone = milestones_around(start)
        current = Round(start, min(start + length, next_milestone))
    return current


def read_sweep(folder: RunFolder) -> Sweep:
    """Return what the sweep in `folder` has found so far. Each point's best network is checked again."""
    problem = folder.problem()
    vary = folder.settings().vary
    assert vary is not None
    points = []
    for number, value in enumerate(vary.values):
        point_problem = varied(problem, vary.key, value)
        point_folder = folder.point(number)
        design = point_folder.best(point_problem)
        note = ""
        if design is None:
            note = _why_impossible(point_problem) or NOTHING_FOUND
        points.append(Point(value, point_folder.path, design, note))
    return Sweep(problem, vary.key, tuple(points), folder.path)


def _why_impossible(problem: Problem) -> str | None:
    """Return the reason why no network can serve the problem, or None if it is worth searching."""
    try:
        check_feasibility(problem, problem.name)
    except InputError as reason:
        return str(reason)
    return None


class _Standing(NamedTuple):
    """What a sweep remembers of a point between its turns. The populations stay on disk, to save memory."""

    epoch: int
    seconds: float
    candidates: int
    islands: int
    best: Genome | None  # None while it has no feasible network
    has_stopped_improving: bool

    @classmethod
    def of(cls, snapshot: Snapshot) -> _Standing:
        has_feasible = bool(snapshot.archive) and not snapshot.archive[0].faults
        return cls(
            epoch=snapshot.epoch,
            seconds=snapshot.seconds,
            candidates=snapshot.candidates,
            islands=len(snapshot.islands),
            best=snapshot.archive[0] if has_feasible else None,
            has_stopped_improving=has_stopped_improving(snapshot),
        )


class SweepRun:
    """One call of a sweep. The caller holds the folder's lock.

    A point's number is the place of its value among those given, counted from 0.
    """

    def __init__(
        self, folder: RunFolder, problem: Problem, call: CallOptions, progress: Callable[[Status], None]
    ) -> None:
        """Make the points' folders where they are missing, and read how each point stands."""
        self._folder = folder
        self._problem = problem
        self._call = call
        self._progress = progress
        self._settings = settings = folder.settings()
        assert settings.vary is not None
        self._vary = vary = settings.vary
        self._status_writer = StatusWriter(folder)
        self._problems = tuple(varied(problem, vary.key, value) for value in vary.values)

        # The points that are worth searching, by rising value.
        by_value = sorted(range(len(vary.values)), key=lambda number: vary.values[number])
        self._points = [number for number in by_value if not _why_impossible(self._problems[number])]

        if not folder.status_file.exists():  # setting up many points takes long, and the heartbeat needs a status
            self._status_writer.write(Status(problem.name, "starting", settings.workers, points=len(vary.values)))
        self._standings: dict[int, _Standing] = {}
        for number in self._points:
            if not folder.point(number).settings_file.exists():
                self._create_point(number)
            run = self._open_point(number, CallOptions(workers=call.workers))
            self._standings[number] = _Standing.of(run.snapshot)
        self._stop = call.stop_of_run(settings.stop, self._seconds)

    def execute(self) -> Sweep:
        """Search every point to the stop, and return the sweep.

        Raise Interrupted if a stop was requested, and RunFailed if the search could not go on.
        """
        with StopRequest(self._folder.stop_file) as request:
            try:
                self._search(request)
            except BaseException:
                with contextlib.suppress(IslandsError):  # the first error is the one to report
                    self._finish("failed")
                raise
            self._finish("interrupted" if request.is_made() else "finished")
        if request.signal:
            command = resume_command(
                self._folder.path, self._stop, self._settings.stop, self._seconds, self._call.address
            )
            raise Interrupted(request.signal, self._folder.path, f"Stopped and saved. Continue with:\n  {command}")
        return read_sweep(self._folder)

    @property
    def _seconds(self) -> float:
        """The search time of all points together."""
        return sum(standing.seconds for standing in self._standings.values())

    @property
    def _islands(self) -> int:
        """The number of islands that a point has."""
        return max((standing.islands for standing in self._standings.values()), default=self._settings.workers)

    def _create_point(self, number: int) -> None:
        """Make an ordinary run folder for the point, with its own problem."""
        point = self._folder.point(number)
        problem = self._problems[number]
        shutil.rmtree(point.path, ignore_errors=True)  # a kill may have left half of one
        make_folder(point.path)
        settings = self._settings.model_copy(update={"vary": None, "problem_digest": problem_digest(problem)})
        point.create(problem, settings, self._folder.read_start())

    def _open_point(
        self, number: int, call: CallOptions, arrivals: Mapping[int, Sequence[Network]] | None = None
    ) -> Run:
        """Load the point's run from its folder. Its progress is published as the sweep's."""

        def report_progress(status: Status) -> None:
            if status.state == "running":
                self._publish_progress(number, status)

        folder = self._folder.point(number)
        return Run(folder, self._problems[number], call, report_progress, point=number, arrivals=arrivals)

    def _search(self, request: StopRequest) -> None:
        """Start the workers, and give the points their turns until none is due or a stop is requested."""
        if self._next_point() is None:
            if self._points:
                log.warning("This sweep has reached its stop. Give --time or more --epochs to go on.")
            return
        self._publish("starting")
        log.info(
            f"Sweeping {self._problem.name} over {len(self._points)} values of {self._vary.key} on "
            f"{island_count(self._islands)}, in {self._folder.path}."
        )
        job = Job(self._problems, self._settings.method, self._settings.effort)
        with started_backend(job, self._islands, self._call, request.is_made) as backend:
            while backend and not request.is_made():
                number = self._next_point()
                if number is None:
                    return
                is_turn_complete = self._take_turn(number, backend, request)
                if not is_turn_complete:
                    return  # the workers still have its epochs, whose results must not reach another point

    def _take_turn(self, number: int, backend: Backend, request: StopRequest) -> bool:
        """Search one point to the end of its round. Return False if the time limit or a request cut that short."""
        start, end = round_after(self._standings[number].epoch)
        if self._stop.epochs is not None:
            end = min(end, self._stop.epochs)
        time_left = None
        if self._stop.time is not None and start > 0:  # however short the time, every point gets its first epoch
            time_left = self._stop.time - self._seconds
        arrivals = {start: self._networks_of_neighbours(number, start)}
        run = self._open_point(number, CallOptions(epochs=end, time=time_left), arrivals)
        try:
            run.search(backend, request)
        finally:
            self._standings[number] = _Standing.of(run.snapshot)
        return run.snapshot.epoch >= end

    def _next_point(self) -> int | None:
        """Return the point of lowest value in the earliest round that is not over, or None if the sweep is done."""
        due = [number for number in self._points if self._is_due(self._standings[number])]
        return min(due, key=lambda number: round_after(self._standings[number].epoch), default=None)

    def _is_due(self, standing: _Standing) -> bool:
        """Return whether a point that stands so is to be searched further."""
        if not self._stop.has_limit:
            is_within_round = round_after(standing.epoch).start < standing.epoch
            return is_within_round or not standing.has_stopped_improving
        if self._stop.is_out_of_time(self._seconds):
            return standing.epoch == 0
        return self._stop.epochs is None or standing.epoch < self._stop.epochs

    def _networks_of_neighbours(self, number: int, round_start: int) -> list[Network]:
        """Return the best networks of the nearest lower and higher point that had one when the round began."""
        networks = read_exchange(self._folder, round_start)
        if networks is None:  # this is the round's first turn
            networks = {
                point: to_network(self._problems[point], standing.best)
                for point, standing in self._standings.items()
                if standing.best
            }
            write_exchange(self._folder, round_start, networks)
        place = self._points.index(number)
        lower = [networks[point] for point in self._points[:place] if point in networks]
        higher = [networks[point] for point in self._points[place + 1 :] if point in networks]
        return [*lower[-1:], *higher[:1]]

    def _finish(self, state: str) -> None:
        """Offer every point the best networks of all, so that none is dearer than another's would be there."""
        distinct: dict[str, Network] = {}
        for number in self._points:
            if design := self._folder.point(number).best(self._problems[number]):
                distinct[design.network.model_dump_json(exclude={"tac"})] = design.network
        for number in self._points:
            self._open_point(number, CallOptions()).finish(state, distinct.values())
        self._publish(state)

    def _publish(self, state: str) -> None:
        """Publish the status while no point is at work. It shows the cheapest point."""
        costs = {number: standing.best.cost for number, standing in self._standings.items() if standing.best}
        cheapest = min(costs, key=lambda number: costs[number], default=None)
        best_cost = None if cheapest is None else costs[cheapest]
        status = self._status(state, list(self._standings.values()), cheapest, best_cost, processes=0)
        self._progress(status)
        self._status_writer.write(status)

    def _publish_progress(self, number: int, at_work: Status) -> None:
        """Publish the status during a point's turn. It shows that point."""
        others = [standing for point, standing in self._standings.items() if point != number]
        status = self._status("running", [*others, at_work], number, at_work.best_cost, at_work.processes)
        self._progress(status)
        self._status_writer.write_if_due(status)

    def _status(
        self,
        state: str,
        points: Sequence[_Standing | Status],
        shown_point: int | None,
        best_cost: float | None,
        processes: int,
    ) -> Status:
        """Sum up `points`. The epoch is the one that all of them have reached."""
        seconds = sum(point.seconds for point in points)
        candidates = sum(point.candidates for point in points)
        return Status(
            problem=self._problem.name,
            state=state,
            workers=self._islands,
            epoch=min((point.epoch for point in points), default=0),
            seconds=seconds,
            best_cost=best_cost,
            candidates=candidates,
            candidates_per_second=candidates / seconds if seconds else 0.0,
            processes=processes,
            updated=time.time(),
            point="" if shown_point is None else f"{self._vary.key}={self._vary.values[shown_point]:g}",
            points=len(self._vary.values),
        )
