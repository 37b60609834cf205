"""Sources with several operating periods. Each period is read as a problem of its own, and then all are combined."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from islands.errors import InputError
from islands.importers.partial import PartialProblem, missing_keys
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.periods import SETTABLE
from islands.tables.notation.numbers import NumberError, NumberReader
from islands.tables.notation.vocabulary import squeezed
from islands.tables.streams.entry import TableEntry

# The squeezed headings of a column that says how long each period lasts.
LENGTH_COLUMNS = (
    "hours", "hoursha", "hoursyr", "hoursperyear", "duration", "durationh", "share", "weight", "days", "months",
)  # fmt: skip
_EVERY_PERIOD = ("", "all", "both", "always", "allyear")


class Period(NamedTuple):
    """One operating period, with all that runs in it."""

    name: str
    share: float  # of the year, in any unit
    partial: PartialProblem  # tidied, so that its entries have their final names


def split_by_period(whole: PartialProblem) -> dict[str, PartialProblem]:
    """Return a copy of the problem for each period that its rows name, with the rows of that period. There may be none.

    A stream without a period belongs to that of the stream above. Any other row without one, or with a word like
    "all", belongs to every period.
    """
    for above, stream in pairwise(whole.streams):
        stream.period = stream.period or above.period
    names = dict.fromkeys(entry.period for entry in whole.entries if squeezed(entry.period) not in _EVERY_PERIOD)
    parts = {}
    for name in names:
        own = [entry for entry in whole.entries if entry.period == name or entry.period not in names]
        copies = [replace(entry, values=dict(entry.values)) for entry in own]
        parts[name] = replace(whole, entries=copies, settings=dict(whole.settings), notes=list(whole.notes))
    return parts


def period_lengths(entries: Sequence[TableEntry], names: Sequence[str]) -> dict[str, float]:
    """Return the length that the rows give for each of these periods. It is empty if they give none."""
    numbers = NumberReader((), ",")
    lengths: dict[str, float] = {}
    for entry in entries:
        for heading in LENGTH_COLUMNS:
            if entry.period not in names or heading not in entry.cells:
                continue
            try:
                length, _ = numbers.read(entry.cells[heading])
            except NumberError as error:
                raise InputError(f"{entry.place}: {error}") from None
            if lengths.setdefault(entry.period, length) != length:
                raise InputError(f"{entry.place}: period {entry.period} has another length above. Give it one.")
    if lengths and len(lengths) < len(names):
        raise InputError(f"Period {min(set(names) - lengths.keys())} has no length, and others have. Give it one.")
    return lengths


def combined(periods: Sequence[Period]) -> PartialProblem:
    """Return one problem with these periods, with the settings of the first and the notes of all.

    An entry has the values of the first period in which it runs. Each period sets what differs from those, and turns
    off what it does not have.
    """
    usual: dict[str, TableEntry] = {}
    for period in periods:
        for entry in period.partial.entries:
            usual.setdefault(entry.values["name"], entry)
    notes = dict.fromkeys(note for period in periods for note in period.partial.notes)
    whole = replace(periods[0].partial, entries=list(usual.values()), notes=list(notes))
    # An incomplete utility is only a comment in the file, so no period may name it.
    in_file = {name: entry for name, entry in usual.items() if not (entry.is_utility and missing_keys(entry))}
    for period in periods:
        whole.add("periods", _as_in_file(period, in_file))
    return whole


def _as_in_file(period: Period, usual: Mapping[str, TableEntry]) -> dict[str, Any]:
    """Return the period as an item of the problem file's `periods`."""
    running = {entry.values["name"]: entry for entry in period.partial.entries}
    changes: dict[str, Any] = {}
    for name, entry in running.items():
        if name in usual:
            changes |= {f"{name}.{key}": value for key, value in _changes(entry, usual[name]).items()}
    off = [name for name in usual if name not in running]
    item: dict[str, Any] = {"name": period.name, "share": period.share}
    if changes:
        item["set"] = changes
    if off:
        item["off"] = off
    return item


def _changes(entry: TableEntry, usual: TableEntry) -> dict[str, Any]:
    """Return the values that a period must set, to turn `usual` into `entry`. Raise InputError if it cannot."""
    # cp and duty must agree with the temperatures, so if a stream has both and anything differs, both are set.
    sets_cp_and_duty = entry.values != usual.values and entry.values.keys() >= {"cp", "duty"}
    changes = {}
    for key, value in entry.values.items():
        if value != usual.values.get(key) or (sets_cp_and_duty and key in ("cp", "duty")):
            if key not in SETTABLE[Utility if entry.is_utility else Stream]:
                raise InputError(
                    f"{entry.place}: the {key} of {entry.values['name']} differs between the periods, which it "
                    "cannot. Make it the same."
                )
            changes[key] = value
    return changes
