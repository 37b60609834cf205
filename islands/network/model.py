"""A network: its units, each stream's path through them, and the state of each loop. These fix the rest."""

from typing import Annotated

from pydantic import Field

from islands.problem.fields import Name, PerPeriod, Shells, Text, value_in
from islands.problem.paths import LoopState, Part, Path, Split, all_steps, path_in

NETWORK_FORMAT = 2  # 2 adds shells, and values by period
MAX_UNITS = 20_000


class Unit(Part):
    id: Name
    hot: Name
    cold: Name
    duty: PerPeriod
    stage: Annotated[int, Field(strict=True, ge=-(10**6), le=10**6)] | None = None
    shells: Shells | None = None


class Network(Part):
    """Units, paths and loop states, as in a network file. It has not been checked against any problem."""

    units: Annotated[tuple[Unit, ...], Field(max_length=MAX_UNITS)]
    paths: dict[Text, Path]
    loops: tuple[LoopState, ...] = ()
    tac: Annotated[float, Field(strict=True, allow_inf_nan=False)] | None = None

    @property
    def splits(self) -> int:
        return sum(isinstance(step, Split) for path in self.paths.values() for step in all_steps(path))

    def in_period(self, period: int) -> "Network":
        """With plain numbers in place of lists."""
        return Network(
            units=tuple(unit.model_copy(update={"duty": value_in(unit.duty, period)}) for unit in self.units),
            paths={name: path_in(path, period) for name, path in self.paths.items()},
            loops=tuple(
                LoopState(name=loop.name, cp=value_in(loop.cp, period), cold=value_in(loop.cold, period))
                for loop in self.loops
            ),
        )
