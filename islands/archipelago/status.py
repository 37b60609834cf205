"""How a run stands: what a progress function is given, and what `islands.status` returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Status:
    """A summary of a run or a sweep at one moment.

    `state` is starting, running, finished, interrupted or failed; or stopped, for a run that was killed.
    """

    problem: str  # its name
    state: str
    workers: int  # the number of islands
    epoch: int = 0  # the last one that every island has finished
    seconds: float = 0.0  # of search, over all calls
    best_cost: float | None = None  # per year; None while there is no feasible network
    candidates: int = 0  # networks tried
    candidates_per_second: float = 0.0
    processes: int = 0  # that are at work on the islands
    updated: float = 0.0  # Unix time, by the clock of the run's host
    point: str = ""  # of a sweep, the one that `best_cost` belongs to, such as "min_approach=10"
    points: int = 0  # of a sweep, how many it has
    holder: str = ""  # the user, host and process of a live run; only `islands.status` fills it in
