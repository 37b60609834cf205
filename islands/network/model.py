"""A network: its units, each stream's path through them, and the state of each loop. These fix the rest."""

from typing import Annotated

from pydantic import Field

from islands.problem.fields import Name, PerPeriod, Shells, Text, value_in
from islands.problem.paths import LoopState, Part, Path, PumpState, path_in, splits_in

NETWORK_FORMAT = 3  # 2 adds shells and values by period, and 3 cleaning and heat pumps
MAX_UNITS = 20_000


class Unit(Part):
    id: Name
    hot: Name
    cold: Name
    duty: PerPeriod
    stage: Annotated[int, Field(strict=True, ge=-(10**6), le=10**6)] | None = None
    shells: Shells | None = None
    cleaned: Annotated[bool, Field(strict=True)] | None = None


class Network(Part):
    """Units, paths and loop states, as in a network file. It has not been checked against any problem."""

    units: Annotated[tuple[Unit, ...], Field(max_length=MAX_UNITS)]
    paths: dict[Text, Path]
    loops: tuple[LoopState, ...] = ()
    heat_pumps: tuple[PumpState, ...] = ()
    tac: Annotated[float, Field(strict=True, allow_inf_nan=False)] | None = None

    @property
    def splits(self) -> int:
        return sum(len(splits_in(path)) for path in self.paths.values())

    @property
    def branches(self) -> int:
        """Beyond the first of each split, bypasses included."""
        return sum(len(split.split) - 1 for path in self.paths.values() for split in splits_in(path))

    def in_period(self, period: int) -> "Network":
        """With plain numbers in place of lists."""
        return Network(
            units=tuple(unit.model_copy(update={"duty": value_in(unit.duty, period)}) for unit in self.units),
            paths={name: path_in(path, period) for name, path in self.paths.items()},
            loops=tuple(
                LoopState(name=loop.name, cp=value_in(loop.cp, period), cold=value_in(loop.cold, period))
                for loop in self.loops
            ),
            heat_pumps=tuple(
                pump.model_copy(
                    update={key: value_in(getattr(pump, key), period) for key in ("evaporating", "condensing")}
                )
                for pump in self.heat_pumps
            ),
        )
