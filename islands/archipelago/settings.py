"""What a run was asked to do. Stored as settings.json."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from islands.problem.fields import Entry, Number
from islands.search.methods import Method

RUN_FORMAT = 3
MAX_POINTS = 100
MAX_WORKERS = 4096

Topology = Literal["ring", "grid", "random", "team", "none"]
Workers = Annotated[int, Field(ge=1, le=MAX_WORKERS)]


def default_effort(workers: int) -> float:
    """Each island's epoch costs the coordinator a millisecond or two, so very many islands get longer epochs."""
    return max(1.0, workers / 128)


class Migration(Entry):
    """Every `interval` epochs each island sends its best `count` members to its neighbours in `topology`."""

    interval: Annotated[int, Field(ge=1, le=10**6)] = 10
    count: Annotated[int, Field(ge=1, le=100)] = 1
    topology: Topology = "ring"


# For new runs. A stored run names all three. Migrants wait as guests, so even this many leave the islands different.
DEFAULT_MIGRATION = {"interval": 1, "topology": "team"}


class Stop(Entry):
    """With neither, a run ends once it stops improving."""

    epochs: Annotated[int, Field(ge=1, le=10**9)] | None = None
    time: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None  # the run's total seconds of search


class CallOptions(Stop):
    """What may differ between the calls of one run. Here `time` counts from the start of the call."""

    workers: Workers | None = None
    address: str | None = None
    in_process: bool = False

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.address and self.in_process:
            raise ValueError("an address and in-process exclude each other. Give one of them.")
        return self


class Variation(Entry):
    key: str
    values: Annotated[tuple[int | Number, ...], Field(min_length=1, max_length=MAX_POINTS)]


class Settings(Entry):
    format: Literal[1, 2, 3] = 1
    problem_digest: str
    seed: Annotated[int, Field(ge=0, lt=2**63)]
    workers: Workers  # at the start; checkpoints know the present number
    method: Method = "full"
    effort: Annotated[float, Field(ge=1e-4, le=1e4)] = 1.0  # work per epoch, relative to the default
    migration: Migration = Migration()
    stop: Stop = Stop()
    vary: Variation | None = None  # makes the folder a sweep's, with a run of its own for each value

    def in_oldest_format(self) -> Self:
        """So that older releases open what they can: format 2 adds sweeps, and 3 the team."""
        return self.model_copy(update={"format": 3 if self.migration.topology == "team" else 2 if self.vary else 1})
