"""The tables that have a row for each unit."""

from collections.abc import Sequence

from islands.network.design import Design, SizedUnit
from islands.network.simulate.bypass import bypass_of, has_spare_area
from islands.quantities import AREA, CORRECTION_FACTOR, COUNT, HEAT_FLOW, MONEY_PER_YEAR, SHARE, Quantity
from islands.report.tabular import Cell, Column, Table, number_column, text_column


def name_cells(units: Sequence[SizedUnit]) -> dict[Column, Sequence[Cell]]:
    """Return the columns that name each unit and its two sides."""
    return {
        text_column("Unit"): [unit.id for unit in units],
        text_column("Hot"): [unit.hot for unit in units],
        text_column("Cold"): [unit.cold for unit in units],
    }


def temperature_cells(units: Sequence[SizedUnit], scale: Quantity) -> dict[Column, Sequence[Cell]]:
    """Return the columns of each unit's four temperatures."""
    return {
        number_column("Hot in", scale): [unit.t_hot_in for unit in units],
        number_column("Hot out", scale): [unit.t_hot_out for unit in units],
        number_column("Cold in", scale): [unit.t_cold_in for unit in units],
        number_column("Cold out", scale): [unit.t_cold_out for unit in units],
    }


def unit_table(design: Design, period: str | None = None) -> Table:
    """Return a row for each unit, as it runs in `period`, or by default in the period that sizes it.

    The utility costs of a period are what they would be if it lasted all year.
    """
    units = design.units if period is None else design.in_period(period).units
    cells = name_cells(units)
    if design.problem.stages is not None:
        cells[number_column("Stage", COUNT)] = [unit.stage for unit in units]
    if period is not None:
        cells[text_column("Period")] = [period for _ in units]
    elif design.periods:
        cells[text_column("Sized in")] = [unit.sized_in for unit in units]
    cells[number_column("Duty", HEAT_FLOW)] = [unit.duty for unit in units]
    cells |= _size_cells(design, units)
    cells |= temperature_cells(units, design.problem.temperature_scale)
    cells[number_column("Cost", MONEY_PER_YEAR)] = [unit.cost for unit in units]
    cells[number_column("Utility", MONEY_PER_YEAR)] = [unit.utility_cost or None for unit in units]
    return Table.by_columns("Units" if period is None else "Chosen period", cells)


def _size_cells(design: Design, units: Sequence[SizedUnit]) -> dict[Column, Sequence[Cell]]:
    """Return the column of areas, and those on how the units are built that apply to this design."""
    cells: dict[Column, Sequence[Cell]] = {number_column("Area", AREA): [unit.area for unit in units]}
    if design.problem.retrofit is not None:
        cells[number_column("Installed", AREA)] = [unit.installed_area for unit in units]
    if any(unit.cleanliness is not None for unit in design.problem.installed):
        cleanliness = [unit.cleanliness if unit.installed_area else None for unit in units]
        cells[number_column("Clean", SHARE, ".0%")] = cleanliness
    if any(unit.locked_area for unit in design.units):
        cells[number_column("Locked", AREA)] = [unit.locked_area for unit in units]
    if any(unit.shells for unit in design.units):
        cells[number_column("Shells", COUNT)] = [unit.shells for unit in units]
        cells[number_column("Ft", CORRECTION_FACTOR)] = [unit.ft for unit in units]
    return cells


def period_table(design: Design) -> Table:
    """Return a row for each unit in each period, with the area that it needs and the bypass that takes up the rest.

    A design without periods has no rows.
    """
    columns = [
        text_column("Unit"),
        text_column("Period"),
        number_column("Duty", HEAT_FLOW),
        number_column("Needs", AREA),
        number_column("Area used", SHARE),
        text_column("State"),
        text_column("Bypass on"),
        number_column("Bypassed", SHARE),
        *temperature_cells((), design.problem.temperature_scale),
    ]
    rows = []
    if design.periods:
        rows = [row for place in range(len(design.units)) for row in _period_rows(design, place)]
    return Table.by_rows("Periods", columns, rows)


def _period_rows(design: Design, place: int) -> list[list[Cell]]:
    """Return a row for each period of the unit at that place in the design's list."""
    built = design.units[place]
    bypass = bypass_of(design, place)
    rows = []
    for number, now in enumerate(design.periods):
        unit = now.units[place]
        share = bypass.shares[number] if bypass else None
        used = unit.area / built.usable_area if built.usable_area else None
        state = _state_in_period(unit, built, now.period, is_bypassed=bool(share))
        row: list[Cell] = [unit.id, now.period, unit.duty, unit.area, used, state]
        row += [bypass.medium, share] if bypass and share else [None, None]
        row += [unit.t_hot_in, unit.t_hot_out, unit.t_cold_in, unit.t_cold_out] if unit.duty else [None] * 4
        rows.append(row)
    return rows


def _state_in_period(unit: SizedUnit, built: SizedUnit, period: str, *, is_bypassed: bool) -> str | None:
    """Return a few words on how the unit runs in that period, or None if its bypass says all."""
    if not unit.duty:
        return "idle"
    if period == built.sized_in:
        return "sizes it"
    if unit.kind != "exchanger":
        return "throttled"
    if has_spare_area(unit, built.usable_area) and not is_bypassed:
        return "flow turned down"  # both sides keep one temperature, so it is the flow that sets the duty
    return None
