"""A network: its units, each stream's path through them, and the state of each loop. These fix the rest."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from islands.problem.schema.fields import Name, PerPeriod, Shells, Text, value_in
from islands.problem.schema.paths import Branch, LoopState, Part, Path, PumpState, Split, path_in, splits_in

NETWORK_FORMAT = 3  # 2 adds shells and values by period, and 3 cleaning and heat pumps
MAX_UNITS = 20_000
NO_VERDICTS: dict[str, Any] = {"kept": {}, "held": {}, "banned": (), "unsplit": (), "dropped": ()}


class Unit(Part):
    """An exchanger, heater or cooler as a network file has it: the names of its two sides, and its duty in kW."""

    id: Name
    hot: Name
    cold: Name
    duty: PerPeriod
    stage: Annotated[int, Field(strict=True, ge=-(10**6), le=10**6)] | None = None
    shells: Shells | None = None
    cleaned: Annotated[bool, Field(strict=True)] | None = None


HeldFigure = Literal["duty", "hot_outlet", "cold_outlet"]


class Hold(NamedTuple):
    """A figure of one unit that an engineer has typed, and that edits are to leave as it is."""

    figure: HeldFigure
    value: PerPeriod


class Network(Part):
    """Units, paths and loop states, as in a network file. It has not been checked against any problem."""

    units: Annotated[tuple[Unit, ...], Field(max_length=MAX_UNITS)]
    paths: dict[Text, Path]
    loops: tuple[LoopState, ...] = ()
    heat_pumps: tuple[PumpState, ...] = ()
    tac: Annotated[float, Field(strict=True, allow_inf_nan=False)] | None = None
    # An engineer's verdicts, which travel with the network. They change none of its figures. See `edit/verdicts.py`.
    kept: dict[str, float | None] = Field(default_factory=dict, exclude=True)  # locked units, with their m² if known
    held: dict[str, Hold] = Field(default_factory=dict, exclude=True)  # by unit
    banned: tuple[tuple[str, str], ...] = Field(default=(), exclude=True)  # matches, as (hot, cold)
    unsplit: tuple[str, ...] = Field(default=(), exclude=True)  # streams that may not be split
    dropped: tuple[str, ...] = Field(default=(), exclude=True)  # installed units that may not come back

    @property
    def verdicts(self) -> dict[str, Any]:
        """The fields that hold the engineer's verdicts, by name."""
        return {name: getattr(self, name) for name in NO_VERDICTS}

    def with_verdicts(self, **verdicts: Any) -> Network:
        """Return the network with these verdicts in place of its own. Those that are not named stay."""
        return self.model_copy(update=verdicts)

    @property
    def splits(self) -> int:
        """The number of splits on all paths, nested ones included."""
        return sum(len(splits_in(path)) for path in self.paths.values())

    @property
    def branches(self) -> int:
        """The number of branches beyond the first of each split, bypasses included."""
        return sum(len(split.split) - 1 for path in self.paths.values() for split in splits_in(path))

    def in_period(self, period: int) -> Network:
        """Return the network of the period with that number, which has plain numbers in place of lists."""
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


def with_duties(network: Network, duties: Sequence[float], colds: Sequence[float]) -> Network:
    """Return the network of one period with these duties of its units, and cold temperatures of its loops."""
    units = [unit.model_copy(update={"duty": duty}) for unit, duty in zip(network.units, duties, strict=True)]
    loops = [loop.model_copy(update={"cold": cold}) for loop, cold in zip(network.loops, colds, strict=True)]
    return network.model_copy(update={"units": tuple(units), "loops": tuple(loops), "tac": None})


def merged_periods(periods: Sequence[Network], *, as_lists: bool) -> Network:
    """Return one network from those of its periods, which share one structure. It undoes `Network.in_period`.

    A problem without periods has one network and takes no lists, so `as_lists` is False for it.
    """
    if not as_lists:
        return periods[0]

    def merged(states: Sequence[Part], *keys: str) -> Any:
        return states[0].model_copy(update={key: tuple(getattr(state, key) for state in states) for key in keys})

    units = zip(*(now.units for now in periods), strict=True)
    loops = zip(*(now.loops for now in periods), strict=True)
    pumps = zip(*(now.heat_pumps for now in periods), strict=True)
    return Network(
        units=tuple(merged(states, "duty") for states in units),
        paths={name: _merged_path([now.paths[name] for now in periods]) for name in periods[0].paths},
        loops=tuple(merged(states, "cp", "cold") for states in loops),
        heat_pumps=tuple(merged(states, "evaporating", "condensing") for states in pumps),
    )


def _merged_path(periods: Sequence[Path]) -> Path:
    """Return the path whose fractions list those of the given periods."""
    steps: list[str | Split] = []
    for versions in zip(*periods, strict=True):
        splits = [step.split for step in versions if isinstance(step, Split)]
        branches = [
            Branch(
                fraction=tuple(value_in(branch.fraction, 0) for branch in same),
                path=_merged_path([branch.path for branch in same]),
            )
            for same in zip(*splits, strict=True)
        ]
        steps.append(Split(split=tuple(branches)) if splits else versions[0])
    return tuple(steps)
