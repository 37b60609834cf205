"""The public way to turn a table, a survey or another tool's files into a problem."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from islands.errors import InputError, suggestion
from islands.files import write_output
from islands.importers.gaps import gaps_in, problem_text
from islands.importers.partial import missing_keys
from islands.problem.schema.model import Problem
from islands.tables.columns import ColumnReading
from islands.tables.notation.units import DIMENSION_OF
from islands.tables.notation.vocabulary import FIELDS
from islands.tables.options import DECIMAL_MARKS, ImportOptions

_COLUMN_CHOICES = (*FIELDS, "ignore")


@dataclass(frozen=True)
class Imported:
    """What `import_table` made of a source.

    Attributes:
        problem: All that the source gives. Its targets can be found at once, but a search also needs costs.
        text: The problem file, with a commented line for each thing that the source lacks.
        notes: What was assumed, changed or left out on the way.
        missing: What the source lacks, in words.
        columns: How each column of the source's tables of streams, utilities and exchangers was read.
        origin: The kind of source, in words, such as "a stream table".
        incomplete_utilities: The names of the utilities that lack a kind, a temperature or a price. They are commented
            lines in `text`, and no part of `problem`.
    """

    problem: Problem
    text: str
    notes: tuple[str, ...]
    missing: tuple[str, ...]
    columns: tuple[ColumnReading, ...]
    origin: str
    incomplete_utilities: tuple[str, ...]

    @property
    def column_choices(self) -> tuple[str, ...]:
        """Return all that the argument `columns` may say of a column: every field, and "ignore"."""
        return _COLUMN_CHOICES


def import_table(
    source: str | Path,
    *,
    out: str | Path | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    temperature_unit: Literal["C", "K", "F"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    hours: float | None = None,
    costs: Literal["capital", "annual"] | None = None,
    min_approach: float | None = None,
    varying_cp: bool = False,
    sheets_as_periods: bool = False,
    join: bool = True,
) -> Imported:
    """Turn a stream table, a plant survey or another tool's files into a problem, as `islands import` does.

    Args:
        source: A CSV file, a workbook ("book.xlsx#Sheet" picks a sheet), or a file or folder of OpenHENS, OpenPinch,
            EPTHenOpt or CompHENS.
        out: A problem file to write, which must not exist yet. By default nothing is written.
        columns: The field that a column gives, or "ignore", by its heading or its letter: {"Size": "cp", "#F": "h"}.
        units: The unit of a field, in place of the source's own: {"duty": "MW"}.
        temperature_unit: The unit of temperatures for which the source names none.
        decimal: The decimal mark, where a table leaves it open.
        hours: Hours of operation per year, for prices per MWh and duties per year.
        costs: Whether OpenPinch's figures are per MWh and capital costs, or already per year.
        min_approach: The minimum approach in K. Shifted temperatures are put back by half of it.
        varying_cp: Give each stream that is derived from a survey a segment for each exchanger.
        sheets_as_periods: Read each sheet of streams as one period.
        join: Read consecutive rows of one stream as its segments.

    Raises:
        ImportQuestion: The source leaves something open. The error holds the answers that would settle it.
        InputError: The source or an option cannot be used for another reason.
    """
    from islands.importers.source import read_source  # late, since it loads SciPy

    options = ImportOptions(
        columns=dict(columns or {}),
        units=dict(units or {}),
        temperature_unit=temperature_unit,
        decimal=decimal,
        hours=hours,
        costs=costs,
        min_approach=min_approach,
        varying_cp=varying_cp,
        sheets_as_periods=sheets_as_periods,
        join=join,
    )
    _check_options(options)
    partial = read_source(Path(source), options)
    imported = Imported(
        problem=partial.problem(),
        text=problem_text(partial),
        notes=tuple(dict.fromkeys(partial.notes)),
        missing=tuple(gap.what for gap in gaps_in(partial)),
        columns=tuple(dict.fromkeys(partial.column_readings)),
        origin=partial.origin,
        incomplete_utilities=tuple(u.values["name"] for u in partial.utilities if missing_keys(u)),
    )
    if out is not None:
        write_output(Path(out), imported.text, overwrite=False)
    return imported


def _check_options(options: ImportOptions) -> None:
    """Raise InputError for a value that no source could give a meaning to."""
    _check_words("--column", "field", options.columns.values(), _COLUMN_CHOICES)
    _check_words("--unit", "field", options.units, DIMENSION_OF)
    if options.temperature_unit is not None:
        _check_words("--temperature-unit", "unit", [options.temperature_unit], ("C", "K", "F"))
    if options.decimal is not None:
        _check_words("--decimal", "choice", [options.decimal], DECIMAL_MARKS)
    if options.costs is not None:
        _check_words("--costs", "choice", [options.costs], ("capital", "annual"))
    if options.hours is not None:
        _check_number("--hours", options.hours, 1, 366 * 24)
    if options.min_approach is not None:
        _check_number("--min-approach", options.min_approach, 0, 1000)


def _check_words(flag: str, noun: str, given: Iterable[str], known: Collection[str]) -> None:
    for word in given:
        if word not in known:
            raise InputError(f"{flag}: there is no {noun} '{word}'. {suggestion(str(word), known)}")


def _check_number(flag: str, value: float, lowest: float, highest: float) -> None:
    if math.isnan(value):
        raise InputError(f"{flag}: give a number.")
    if not lowest <= value <= highest:
        raise InputError(f"{flag}: give a number from {lowest} to {highest}, not {value:g}.")
