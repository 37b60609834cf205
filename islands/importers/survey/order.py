"""A stream's path where some temperatures are missing: from a stated order, from the inlets, or from the rows."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from islands.problem.schema.paths import Branch, Path, Split, normalised
from islands.tables.exchangers import SurveyedUnit, direction


class _Rank(NamedTuple):
    """A unit's place along a stream. Units are sorted by it, and those of equal rank are in parallel."""

    is_unknown: bool
    position: float  # its stated number, or its inlet temperature counted along the stream
    uses_utility: bool = False
    row: int = 0  # counted along the stream


def path_by_order(
    side: str, units: Sequence[SurveyedUnit], stream_names: Collection[str], changes_phase: bool, notes: list[str]
) -> Path:
    """Return the path of the stream on that side of the units, and note what was assumed."""
    table = units[0].table
    if not table.columns.keys() & {f"{side}_order", f"{side}_inlet", "shell_inlet"}:
        notes.append(
            f"{table.sheet} does not say in which order the {side} streams pass their units, so the rows are taken "
            "to run from hottest to coldest, with heaters and coolers last. Check [retrofit.paths], or add a column "
            f"'{side} order'."
        )
    by_rank = defaultdict(list)
    for unit in units:
        by_rank[_rank(unit, side, stream_names, changes_phase)].append(unit)
    steps: list[str | Split] = []
    for rank in sorted(by_rank):
        group = by_rank[rank]
        steps.append(group[0].id if len(group) == 1 else _in_parallel(side, group, notes))
    return tuple(steps)


def _rank(unit: SurveyedUnit, side: str, stream_names: Collection[str], changes_phase: bool) -> _Rank:
    """Return the unit's rank. On a stream that changes phase, units with one inlet temperature are still in series."""
    position = unit.values.get(f"{side}_order")
    if position is None and f"{side}_inlet" in unit.values:
        position = direction(side) * unit.values[f"{side}_inlet"]
    if position is not None and not changes_phase:
        return _Rank(is_unknown=False, position=position)
    uses_utility = unit.values["hot"] not in stream_names or unit.values["cold"] not in stream_names
    # The rows run from hottest to coldest, so a hot stream goes down the table and a cold one up.
    return _Rank(position is None, position or 0, uses_utility, row=-direction(side) * unit.row)


def _in_parallel(side: str, units: Sequence[SurveyedUnit], notes: list[str]) -> Split:
    """Return a split with a branch for each unit. The flows go by duty, or else by area, or else are equal."""
    weights = [1.0] * len(units)
    flows = "alike"
    for field in ("duty", "area"):
        if all(unit.values.get(field) for unit in units):
            weights = [unit.values[field] for unit in units]
            flows = f"in proportion to their {field}"
            break
    notes.append(
        f"{', '.join(unit.id for unit in units)} have one place on {units[0].values[side]}, so they are side by side, "
        f"with flows {flows}. Check the fractions."
    )
    return normalised([Branch(fraction=weight, path=(unit.id,)) for unit, weight in zip(units, weights, strict=True)])
