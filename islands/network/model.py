"""A network: its units, each stream's path through them, and the state of each loop. These fix the rest."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

from islands.problem.model import Name

NETWORK_FORMAT = 1
MAX_UNITS = 20_000

Finite = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e15, le=1e15)]


class Part(BaseModel):
    # Files also carry areas, temperatures and costs, which are recomputed and never trusted.
    model_config = ConfigDict(extra="ignore", frozen=True)


class Unit(Part):
    id: Name
    hot: Name
    cold: Name
    duty: Finite
    stage: Annotated[int, Field(strict=True, ge=-(10**6), le=10**6)] | None = None


class Branch(Part):
    fraction: Finite
    path: Path  # empty for a bypass


class Split(Part):
    split: Annotated[tuple[Branch, ...], Field(min_length=1)]


def _step_kind(step: Any) -> str:
    return "unit" if isinstance(step, str) else "step"


Step = Annotated[Annotated[str, Tag("unit")] | Annotated[Split, Tag("step")], Discriminator(_step_kind)]
Path = tuple[Step, ...]


class LoopState(Part):
    name: Name
    cp: Finite
    cold: Finite


class Network(Part):
    """Units, paths and loop states, as in a network file. It has not been checked against any problem."""

    units: Annotated[tuple[Unit, ...], Field(max_length=MAX_UNITS)]
    paths: dict[str, Path]
    loops: tuple[LoopState, ...] = ()
    tac: Annotated[float, Field(strict=True, allow_inf_nan=False)] | None = None

    @property
    def splits(self) -> int:
        return sum(isinstance(step, Split) for path in self.paths.values() for step in all_steps(path))


def all_steps(path: Path) -> Iterator[str | Split]:
    """Every step, also inside branches, upstream first."""
    for step in path:
        yield step
        if isinstance(step, Split):
            for branch in step.split:
                yield from all_steps(branch.path)


def unit_ids(path: Path) -> list[str]:
    return [step for step in all_steps(path) if isinstance(step, str)]


def width(path: Path) -> int:
    """The most branches that run side by side anywhere."""
    return max((sum(width(b.path) for b in step.split) for step in path if isinstance(step, Split)), default=1)
