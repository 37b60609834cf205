"""What a run returns."""

from dataclasses import dataclass
from pathlib import Path

from islands.network.design import Design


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
