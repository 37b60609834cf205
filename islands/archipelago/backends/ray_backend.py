"""Epochs on Ray actors. Actors hold no state, so one that dies is simply replaced."""

import contextlib
import time
from collections.abc import Callable
from typing import Any

from islands.archipelago.backends.interface import Job, Outcome, Task
from islands.archipelago.backends.ray_actor import IslandActor, code_version
from islands.archipelago.backends.ray_session import ray_session
from islands.errors import InputError, RunFailed, log
from islands.system import usable_cpus

MOST_WAITING = 256  # actors without a CPU yet; they are the demand that an autoscaler sees
START_GRACE_SECONDS = 20
NO_WORKER_NOTICE_SECONDS = 20
NO_WORKER_LIMIT_SECONDS = 1800
MOST_FAILED_STARTS = 5
# Task events only feed Ray's dashboard, and a long run would pile them up.
_ACTOR_OPTIONS: dict[str, Any] = {"num_cpus": 1, "scheduling_strategy": "SPREAD", "enable_task_events": False}


class RayBackend:
    def __init__(self, job: Job, islands: int, address: str | None) -> None:
        self._job, self._address = job, address
        self._wanted = islands if address else min(islands, usable_cpus())
        self._exit = contextlib.ExitStack()
        self._starting: dict[Any, tuple[Any, bool]] = {}  # by the call to be answered: the actor, and whether it is new
        self._busy: dict[Any, tuple[Any, Task]] = {}
        self._idle: list[Any] = []
        self._failed_starts = 0
        self._staffed_at, self._complained = time.monotonic(), False

    @property
    def processes(self) -> int:
        return len(self._idle) + len(self._busy)

    @property
    def idle(self) -> int:
        return len(self._idle)

    def start(self, cancelled: Callable[[], bool]) -> None:
        if self._exit.enter_context(ray_session(self._address, self._wanted, cancelled)):
            self._exit.callback(self._dismiss_all)  # otherwise they end with the session
        import ray

        self._ray, self._actor_class = ray, ray.remote(**_ACTOR_OPTIONS)(IslandActor)
        self._version = code_version()
        possible = min(self._wanted, int(ray.cluster_resources().get("CPU", 0)))
        if self._address and possible < self._wanted:
            log.warning(f"The cluster has {possible} of the {self._wanted} CPUs wanted; more are used as they arrive.")
        self._staffed_at = first_ready = time.monotonic()
        # Some of a cluster's CPUs may be taken, so the others are not awaited for long.
        while not cancelled() and self.processes < max(possible, 1):
            self.collect(0.1)
            if not self.processes:
                first_ready = time.monotonic()
            elif time.monotonic() - first_ready > START_GRACE_SECONDS:
                break

    def submit(self, task: Task) -> None:
        actor = self._idle.pop()
        self._busy[actor.evolve.remote(task)] = actor, task

    def collect(self, timeout: float) -> list[Outcome]:
        try:
            return self._collect(timeout)
        except self._ray.exceptions.RayError as error:
            raise RunFailed(f"Ray itself has failed: {_cause(error)} Restart it if need be, then resume.") from None

    def _collect(self, timeout: float) -> list[Outcome]:
        self._recruit()
        calls = [*self._busy, *self._starting]
        done, _ = self._ray.wait(calls, timeout=timeout)
        if done and len(self._busy) > 4:
            done, _ = self._ray.wait(calls, num_returns=len(calls), timeout=0)
        outcomes = []
        for call in done:
            if call in self._starting:
                self._admit(call)
            else:
                outcomes.append(self._finish(call))
        self._watch_staffing()
        return outcomes

    def close(self) -> None:
        self._exit.close()

    def _dismiss_all(self) -> None:
        for actor in (*self._idle, *(actor for actor, _ in (*self._starting.values(), *self._busy.values()))):
            self._ray.kill(actor)

    def _recruit(self) -> None:
        while len(self._starting) < min(self._wanted - self.processes, MOST_WAITING):
            self._prepare(self._actor_class.remote(), is_new=True)

    def _prepare(self, actor: Any, *, is_new: bool) -> None:
        self._starting[actor.prepare.remote(self._job, self._version)] = actor, is_new

    def _admit(self, call: Any) -> None:
        actor, is_new = self._starting.pop(call)
        try:
            version = self._ray.get(call)
        except self._ray.exceptions.RayError as error:
            self._dismiss(actor, error)
            if is_new:
                self._note_failed_start(_cause(error))
            return
        self._idle.append(actor)
        self._failed_starts = 0
        if version != self._version:
            raise InputError(
                f"A worker has islands {version}, and this is {self._version}. Install the same on every node."
            )

    def _note_failed_start(self, cause: str) -> None:
        """A lost node takes all its starting actors with it, so only a run with no worker at all gives up."""
        self._failed_starts += 1
        if self._failed_starts > MOST_FAILED_STARTS + min(self._wanted, 64) and not self.processes:
            raise RunFailed(
                f"Workers fail as they start: {cause}\nInstall the same islands on every node, then resume."
            )
        if self._failed_starts == 1:
            log.warning(f"A worker failed as it started, and is replaced: {cause}")

    def _finish(self, call: Any) -> Outcome:
        actor, task = self._busy.pop(call)
        try:
            state = self._ray.get(call)
        except self._ray.exceptions.RayError as error:
            self._dismiss(actor, error)
            # Idle actors may have died with it. Untested, each would cost the same island another attempt.
            while self._idle:
                self._prepare(self._idle.pop(), is_new=False)
            return Outcome(task, None, _cause(error))
        self._idle.append(actor)
        return Outcome(task, state)

    def _dismiss(self, actor: Any, error: Exception) -> None:
        # Killing goes through the head node, and blocks if that is what has died.
        if not isinstance(error, self._ray.exceptions.ActorDiedError):
            self._ray.kill(actor)

    def _watch_staffing(self) -> None:
        if self.processes:
            self._staffed_at, self._complained = time.monotonic(), False
        waited = time.monotonic() - self._staffed_at
        if waited > NO_WORKER_LIMIT_SECONDS:
            raise RunFailed(f"No worker for {waited / 60:.0f} minutes. Add nodes with free CPUs, then resume.")
        if waited > NO_WORKER_NOTICE_SECONDS and not self._complained:
            self._complained = True
            log.warning("No worker is ready: new nodes compile for a minute, or the cluster has no free CPU. Waiting.")


def _cause(error: Exception) -> str:
    """Ray's messages run to pages. The inner error, or else their first and last lines, say what happened."""
    if isinstance(inner := getattr(error, "cause", None), BaseException):
        return f"{type(inner).__name__}: {inner}"
    lines = str(error).strip().splitlines() or [type(error).__name__]
    return " ".join(dict.fromkeys(line.strip()[:200] for line in (lines[0], lines[-1])))
