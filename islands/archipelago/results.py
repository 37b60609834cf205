"""What a run or a sweep returns."""

from dataclasses import dataclass
from pathlib import Path

from islands.archipelago.store.folder import RunFolder
from islands.network.design import Design
from islands.problem.schema.model import Problem


@dataclass(frozen=True)
class Result:
    """The outcome of `solve` or `resume`. The counts are those of the whole run, over all its calls."""

    best: Design
    alternatives: tuple[Design, ...]  # structurally different, cheapest first
    folder: Path
    epochs: int
    seconds: float  # of search
    candidates: int  # networks tried

    @property
    def tac(self) -> float:
        """The total annual cost of the best network."""
        return self.best.tac

    def _repr_svg_(self) -> str | None:
        """Let a notebook show the best network's grid diagram."""
        return self.best._repr_svg_()


@dataclass(frozen=True)
class Point:
    """What a sweep has found for one of its values."""

    value: float
    folder: Path  # an ordinary run folder
    design: Design | None  # None where no network was found
    note: str = ""  # why none was found

    @property
    def tac(self) -> float | None:
        """The total annual cost of the design, or None if there is none."""
        return self.design.tac if self.design else None

    @property
    def network(self) -> Path | None:
        """The design's network file, or None if there is none."""
        return RunFolder(self.folder).best_file if self.design else None


@dataclass(frozen=True)
class Sweep:
    """The outcome of `sweep`, with its points in the order of the values given."""

    problem: Problem  # as given, before any value was put in
    key: str  # the number that was varied
    points: tuple[Point, ...]
    folder: Path
