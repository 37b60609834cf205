"""The back end on Ray: a pool of actors, which hold no island's state, so that one that dies is simply replaced."""

import contextlib
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from islands.archipelago.backends.interface import Job, Outcome, Task
from islands.archipelago.backends.ray_actor import IslandActor, code_version
from islands.archipelago.backends.ray_session import ray_session
from islands.errors import InputError, RunFailed, log
from islands.system import usable_cpus

MOST_STARTING = 256  # actors at a time; those that wait for a CPU are the demand that an autoscaler sees
START_GRACE_SECONDS = 20  # for which the other actors are awaited once the first is ready
NO_WORKER_NOTICE_SECONDS = 20
NO_WORKER_LIMIT_SECONDS = 1800
MOST_FAILED_STARTS = 5  # in a row, besides those that the loss of one node explains
MOST_ACTORS_LOST_WITH_A_NODE = 64
FEW_BUSY_ACTORS = 4  # with more, it pays to ask Ray a second time for all the calls that have ended
# Task events only feed Ray's dashboard, and a long run would pile them up.
_ACTOR_OPTIONS: dict[str, Any] = {"num_cpus": 1, "scheduling_strategy": "SPREAD", "enable_task_events": False}

# Ray may only be imported under its guards, so its types cannot be named here.
_Actor = Any  # the handle of an IslandActor
_Call = Any  # Ray's reference to the result of a call, which may not have ended


class _Starting(NamedTuple):
    actor: _Actor
    is_new: bool  # False for one that was idle, and is only being asked whether it is still alive


class _Busy(NamedTuple):
    actor: _Actor
    task: Task


class RayBackend:
    """A `Backend` that wants an actor for each island on a cluster, and at most one for each CPU on this machine.

    An actor is starting until it has answered `prepare`, and then idle or busy by turns. One that fails is dropped,
    and `collect` asks for another.
    """

    def __init__(self, job: Job, islands: int, address: str | None) -> None:
        self._job = job
        self._address = address
        self._actors_wanted = islands if address else min(islands, usable_cpus())
        self._cleanup = contextlib.ExitStack()
        self._starting: dict[_Call, _Starting] = {}
        self._busy: dict[_Call, _Busy] = {}
        self._idle: list[_Actor] = []
        self._failed_starts = 0  # in a row
        self._last_had_worker = time.monotonic()
        self._has_warned_of_no_worker = False

    @property
    def processes(self) -> int:
        return len(self._idle) + len(self._busy)

    @property
    def idle(self) -> int:
        return len(self._idle)

    def start(self, cancelled: Callable[[], bool]) -> None:
        """Start or join Ray, and wait for as many actors as it has CPUs for."""
        outlives_run = self._cleanup.enter_context(ray_session(self._address, self._actors_wanted, cancelled))
        if outlives_run:  # otherwise the actors end with the session
            self._cleanup.callback(self._kill_all_actors)
        import ray

        self._ray: Any = ray
        self._actor_class = ray.remote(**_ACTOR_OPTIONS)(IslandActor)
        self._version = code_version()
        possible = min(self._actors_wanted, int(ray.cluster_resources().get("CPU", 0)))
        if self._address and possible < self._actors_wanted:
            log.warning(
                f"The cluster has {possible} of the {self._actors_wanted} CPUs wanted; more are used as they arrive."
            )
        self._await_actors(max(possible, 1), cancelled)

    def submit(self, task: Task) -> None:
        actor = self._idle.pop()
        self._busy[actor.evolve.remote(task)] = _Busy(actor, task)

    def collect(self, timeout: float) -> list[Outcome]:
        """Return the outcomes of the tasks that have ended, and keep the pool filled.

        Raise RunFailed if Ray fails or no worker can be had, and InputError if a worker has other code.
        """
        try:
            self._request_missing_actors()
            outcomes = []
            for call in self._ended_calls(timeout):
                if call in self._starting:
                    self._finish_start(call)
                else:
                    outcomes.append(self._finish_task(call))
        except self._ray.exceptions.RayError as error:
            raise RunFailed(f"Ray itself has failed: {_cause(error)} Restart it if need be, then resume.") from None
        self._check_time_without_worker()
        return outcomes

    def close(self) -> None:
        self._cleanup.close()

    def _await_actors(self, count: int, cancelled: Callable[[], bool]) -> None:
        """Wait for the first actor, and then briefly for the others, since some of a cluster's CPUs may be taken."""
        self._last_had_worker = time.monotonic()
        grace_began = time.monotonic()
        while not cancelled() and self.processes < count:
            self.collect(0.1)
            if not self.processes:
                grace_began = time.monotonic()
            elif time.monotonic() - grace_began > START_GRACE_SECONDS:
                return

    def _request_missing_actors(self) -> None:
        missing = self._actors_wanted - self.processes
        while len(self._starting) < min(missing, MOST_STARTING):
            self._prepare(self._actor_class.remote(), is_new=True)

    def _prepare(self, actor: _Actor, *, is_new: bool) -> None:
        self._starting[actor.prepare.remote(self._job, self._version)] = _Starting(actor, is_new)

    def _ended_calls(self, timeout: float) -> list[_Call]:
        calls = [*self._busy, *self._starting]
        ended, _ = self._ray.wait(calls, timeout=timeout)  # this returns one at most
        if ended and len(self._busy) > FEW_BUSY_ACTORS:
            ended, _ = self._ray.wait(calls, num_returns=len(calls), timeout=0)
        return list(ended)

    def _finish_start(self, call: _Call) -> None:
        """Make the actor idle if its `prepare` succeeded, and drop it otherwise."""
        actor, is_new = self._starting.pop(call)
        try:
            version = self._ray.get(call)
        except self._ray.exceptions.RayError as error:
            self._drop(actor, error)
            if is_new:
                self._count_failed_start(_cause(error))
            return
        self._idle.append(actor)
        self._failed_starts = 0
        if version != self._version:
            raise InputError(
                f"A worker has islands {version}, and this is {self._version}. Install the same on every node."
            )

    def _count_failed_start(self, cause: str) -> None:
        """Warn of the first failed start. Give up after many, but only if the run has no worker at all."""
        self._failed_starts += 1
        # A lost node takes all its starting actors with it.
        tolerated = MOST_FAILED_STARTS + min(self._actors_wanted, MOST_ACTORS_LOST_WITH_A_NODE)
        if self._failed_starts > tolerated and not self.processes:
            raise RunFailed(
                f"Workers fail as they start: {cause}\nInstall the same islands on every node, then resume."
            )
        if self._failed_starts == 1:
            log.warning(f"A worker failed as it started, and is replaced: {cause}")

    def _finish_task(self, call: _Call) -> Outcome:
        """Return the task's outcome. Its actor becomes idle, or is dropped if the task failed."""
        actor, task = self._busy.pop(call)
        try:
            state = self._ray.get(call)
        except self._ray.exceptions.RayError as error:
            self._drop(actor, error)
            # Idle actors may have died with it. Unless they are tested, each costs the same island another attempt.
            while self._idle:
                self._prepare(self._idle.pop(), is_new=False)
            return Outcome(task, None, _cause(error))
        self._idle.append(actor)
        return Outcome(task, state)

    def _drop(self, actor: _Actor, error: Exception) -> None:
        # A dead actor is left alone: killing goes through the head node, and blocks if that is what has died.
        if not isinstance(error, self._ray.exceptions.ActorDiedError):
            self._ray.kill(actor)

    def _kill_all_actors(self) -> None:
        starting = [entry.actor for entry in self._starting.values()]
        busy = [entry.actor for entry in self._busy.values()]
        for actor in (*self._idle, *starting, *busy):
            self._ray.kill(actor)

    def _check_time_without_worker(self) -> None:
        """Warn once if the run has had no worker for a while, and raise RunFailed if that goes on."""
        if self.processes:
            self._last_had_worker = time.monotonic()
            self._has_warned_of_no_worker = False
            return
        waited = time.monotonic() - self._last_had_worker
        if waited > NO_WORKER_LIMIT_SECONDS:
            raise RunFailed(f"No worker for {waited / 60:.0f} minutes. Add nodes with free CPUs, then resume.")
        if waited > NO_WORKER_NOTICE_SECONDS and not self._has_warned_of_no_worker:
            self._has_warned_of_no_worker = True
            log.warning("No worker is ready: new nodes compile for a minute, or the cluster has no free CPU. Waiting.")


def _cause(error: Exception) -> str:
    """Return one line for an error of Ray, whose messages run to pages: the inner error, or the first and last line."""
    inner = getattr(error, "cause", None)
    if isinstance(inner, BaseException):
        return f"{type(inner).__name__}: {inner}"
    lines = str(error).strip().splitlines() or [type(error).__name__]
    first = lines[0].strip()[:200]
    last = lines[-1].strip()[:200]
    return first if first == last else f"{first} {last}"
