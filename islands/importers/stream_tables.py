"""From tables of streams and utilities to a partial problem. Every importer of tables starts here."""

from collections.abc import Sequence

from islands.errors import InputError
from islands.importers.partial import PartialProblem
from islands.quantities import ENERGY_PRICE, FILM_COEFFICIENT, HEAT_CAPACITY_FLOW, HEAT_FLOW
from islands.tables.options import ImportOptions
from islands.tables.streams.table import StreamTable
from islands.tables.table import Conversion

_ASSUMED_UNITS = {
    "cp": f"cp in {HEAT_CAPACITY_FLOW.unit}",
    "duty": f"duty in {HEAT_FLOW.unit}",
    "h": f"h in {FILM_COEFFICIENT.unit}",
    "price": f"price {ENERGY_PRICE.unit}",
}


def from_tables(
    origin: str,
    tables: Sequence[StreamTable],
    options: ImportOptions,
    read_by_caller: Sequence[str] = (),
    *,
    needs_streams: bool = True,
) -> PartialProblem:
    """Return the entries, the minimum approach and the notes of all these tables. The result is not tidied yet.

    Temperatures stay in kelvin if all are, and become °C otherwise. `read_by_caller` are the squeezed headings of
    columns that the caller will take from the entries' cells, so that they do not count as unused.
    """
    scales = scales_in(tables)
    if not scales and options.temperature_unit:
        scales = {options.temperature_unit}
    wanted = "K" if scales == {"K"} else "C"
    partial = PartialProblem(origin, wanted if scales else None)
    for table in tables:
        if len(scales) > 1 and not table.scales() and not options.temperature_unit:
            raise InputError(
                f"{table.sheet} names no temperature unit, and the other tables differ. Add it to the headings."
            )
        assumed = options.temperature_unit or next(iter(scales), "C")
        _add_table(partial, table, Conversion(assumed, wanted), read_by_caller)
    if needs_streams and not partial.streams:
        raise InputError(f"{tables[0].sheet} has no streams. A stream needs a cp or a duty column.")
    return partial


def scales_in(tables: Sequence[StreamTable]) -> set[str]:
    """Return the temperature scales that any of the tables names."""
    return {scale for table in tables for scale in table.scales()}


def _add_table(
    partial: PartialProblem, table: StreamTable, conversion: Conversion, read_by_caller: Sequence[str]
) -> None:
    partial.entries += table.entries(conversion)
    approach = table.min_approach(conversion.assumed)
    if approach is not None:
        partial.settings["min_approach"] = approach
    table.finish(read_by_caller)
    partial.notes += table.notes
    partial.column_readings += table.column_readings()
    assumed = [
        words for field, words in _ASSUMED_UNITS.items() if field in table.columns and not table.columns[field].unit
    ]
    if assumed and table.rows:
        partial.notes.append(f"{table.sheet} names no unit for some columns. Taken: {', '.join(assumed)}.")
