"""How a run stands."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Status:
    """`state` is starting, running, finished, interrupted or failed; or stopped, for a run that was killed."""

    problem: str
    state: str
    workers: int
    epoch: int = 0
    seconds: float = 0.0  # of search, over all calls
    best_cost: float | None = None
    candidates: int = 0
    candidates_per_second: float = 0.0
    processes: int = 0  # at work now
    updated: float = 0.0  # Unix time
    point: str = ""  # of a sweep, the one that `best_cost` belongs to
    points: int = 0  # of a sweep
    holder: str = ""  # the user, host and process of a live run; only `islands.status` fills it in
