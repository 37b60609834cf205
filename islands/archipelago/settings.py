"""What a run was asked to do, which is stored as settings.json, and what may differ between its calls."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from islands.problem.schema.fields import Entry, Number
from islands.search.methods import Method

RUN_FORMAT = 3
MAX_POINTS = 100
MAX_WORKERS = 4096

Topology = Literal["ring", "grid", "random", "team", "none"]
Workers = Annotated[int, Field(ge=1, le=MAX_WORKERS)]  # the number of islands, as --workers gives it


def default_effort(workers: int) -> float:
    """Return the work per epoch for this many islands: 1 up to 128 islands, and in proportion beyond that.

    Each island's epoch costs the coordinator a millisecond or two, so with very many it needs longer ones to keep up.
    """
    return max(1.0, workers / 128)


class Migration(Entry):
    """Every `interval` epochs each island sends its best `count` members to its neighbours in `topology`."""

    interval: Annotated[int, Field(ge=1, le=10**6)] = 10
    count: Annotated[int, Field(ge=1, le=100)] = 1
    topology: Topology = "ring"


# What a new run takes in place of the defaults above; a stored run names all three values. An island does not admit
# migrants while it still gains by itself, so even migration after every epoch leaves the islands different.
DEFAULT_MIGRATION = {"interval": 1, "topology": "team"}


class Stop(Entry):
    """When a run ends: at whichever of the two limits comes first. With neither, it ends once it stops improving."""

    epochs: Annotated[int, Field(ge=1, le=10**9)] | None = None
    time: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None  # the run's total seconds of search

    @property
    def has_limit(self) -> bool:
        """Whether a number of epochs or a time is given."""
        return self.epochs is not None or self.time is not None

    def is_out_of_time(self, seconds: float) -> bool:
        """Return whether there is a time limit, and this many seconds of search reach it."""
        return self.time is not None and seconds >= self.time


class CallOptions(Stop):
    """What may differ between the calls of one run. Here `time` counts from the start of the call."""

    workers: Workers | None = None
    address: str | None = None
    in_process: bool = False

    @model_validator(mode="after")
    def _check_that_one_place_is_named(self) -> Self:
        if self.address and self.in_process:
            raise ValueError("an address and in-process exclude each other. Give one of them.")
        return self

    def stop_of_run(self, original: Stop, seconds_so_far: float) -> Stop:
        """Return this call's limits as totals for the whole run, or the run's `original` stop if it gives none."""
        if not self.has_limit:
            return original
        total_time = None if self.time is None else seconds_so_far + self.time
        return Stop(epochs=self.epochs, time=total_time)


class Variation(Entry):
    """The number of the problem that a sweep varies, such as `min_approach`, and the values that it takes."""

    key: str
    values: Annotated[tuple[int | Number, ...], Field(min_length=1, max_length=MAX_POINTS)]


class Settings(Entry):
    """The choices that are fixed when a run begins."""

    format: Literal[1, 2, 3] = 1
    problem_digest: str  # shows whether the folder's problem.toml has been edited since
    seed: Annotated[int, Field(ge=0, lt=2**63)]
    workers: Workers  # at the start; checkpoints know the present number
    method: Method = "full"
    effort: Annotated[float, Field(ge=1e-4, le=1e4)] = 1.0  # work per epoch, relative to the default
    migration: Migration = Migration()
    stop: Stop = Stop()
    vary: Variation | None = None  # makes the folder a sweep's, with a run of its own for each value

    def in_oldest_format(self) -> Self:
        """Return these settings marked with the oldest format that can hold them, so that older releases open them."""
        if self.migration.topology == "team":
            oldest = 3
        elif self.vary:
            oldest = 2
        else:
            oldest = 1
        return self.model_copy(update={"format": oldest})
