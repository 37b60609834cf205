"""What a run or a sweep returns."""

from dataclasses import dataclass
from pathlib import Path

from islands.archipelago.store.folder import RunFolder
from islands.network.design import Design
from islands.problem.model import Problem


@dataclass(frozen=True)
class Result:
    """The outcome of `solve` or `resume`. The counts are those of the whole run, over all its calls."""

    best: Design
    alternatives: tuple[Design, ...]  # structurally different, cheapest first
    folder: Path
    epochs: int
    seconds: float
    candidates: int

    @property
    def tac(self) -> float:
        """Total annual cost of the best network."""
        return self.best.tac

    def _repr_svg_(self) -> str | None:
        return self.best._repr_svg_()


@dataclass(frozen=True)
class Point:
    value: float
    folder: Path
    design: Design | None  # None where no network was found
    note: str = ""  # why not

    @property
    def tac(self) -> float | None:
        return self.design.tac if self.design else None

    @property
    def network(self) -> Path | None:
        return RunFolder(self.folder).best_file if self.design else None


@dataclass(frozen=True)
class Sweep:
    """The outcome of `sweep`, with its points in the order of the values given."""

    problem: Problem
    key: str
    points: tuple[Point, ...]
    folder: Path
