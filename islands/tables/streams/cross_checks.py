"""What a table's columns say about each other.

A duty equals cp times the change of temperature. Where a table gives both, that shows what a doubtful column means,
and which unit a column without one is in. Likewise the temperatures show what the signs of the duties mean.
"""

import math
from collections.abc import Sequence

from islands.tables.notation import units
from islands.tables.notation.units import unit_answers
from islands.tables.notation.vocabulary import squeezed
from islands.tables.streams.rows import AGREEMENT, Row
from islands.tables.table import Table

_DUTY_UNITS = (
    "kW", "MW", "W", "GW", "kJ/h", "MJ/h", "GJ/h", "kcal/h", "Mcal/h", "Gcal/h", "Btu/h", "kBtu/h", "MMBtu/h",
)  # fmt: skip


def confirm_columns(table: Table, kelvin_per_degree: float) -> None:
    """Settle doubtful columns and missing units by the other columns, each with a note."""
    columns = table.columns
    if _h_is_duty(table, kelvin_per_degree):
        columns["duty"] = columns.pop("h")
        table.notes.append(
            f"{table.sheet}: column {columns['duty'].heading} equals cp × ΔT, so it is the duty, "
            "not a film coefficient."
        )
    if not columns.keys() >= {"cp", "duty"}:
        return
    if _cp_is_per_kg(table, kelvin_per_degree):
        columns["specific_heat"] = columns.pop("cp")
        table.notes.append(
            f"{table.sheet}: column {columns['specific_heat'].heading} is per kg, as the mass flows and duties show."
        )
    elif not (columns["cp"].unit and columns["duty"].unit):
        _infer_missing_unit(table, kelvin_per_degree)


def _h_is_duty(table: Table, kelvin_per_degree: float) -> bool:
    """Return whether a column headed just H is an enthalpy change: cp × ΔT in every row, or a thousandth of it."""
    column = table.columns.get("h")
    if column is None or squeezed(column.heading) != "h" or column.unit:
        return False
    if "duty" in table.columns or "h" in table.options.columns.values():
        return False
    ratio = _steady_ratio(table, "h", ["cp"], kelvin_per_degree)
    # In one row alone, a film coefficient could well be that thousandth by chance.
    return _is_one(ratio) or (len(table.rows) > 1 and _is_one(ratio * 1e3))


def _cp_is_per_kg(table: Table, kelvin_per_degree: float) -> bool:
    """Return whether a cp without a unit is a specific heat, since the duty is mass flow × cp × ΔT in every row."""
    if table.columns["cp"].unit or "mass_flow" not in table.columns:
        return False
    ratio = _steady_ratio(table, "duty", ["cp", "mass_flow"], kelvin_per_degree)
    return _is_one(ratio * _unit_size(table, "duty") / _unit_size(table, "mass_flow"))


def _infer_missing_unit(table: Table, kelvin_per_degree: float) -> None:
    """Give cp or duty the unit in which it agrees with the other. Ask if neither has a unit, and either would do."""
    ratio = _steady_ratio(table, "duty", ["cp"], kelvin_per_degree)
    if not ratio:
        return
    duty_size = _unit_size(table, "duty")
    cp_size = _unit_size(table, "cp")
    if _is_one(ratio * duty_size / cp_size):
        return
    sizes = {unit: units.factor(unit, "duty") for unit in _DUTY_UNITS}
    duty_unit = next((unit for unit, size in sizes.items() if _is_one(ratio * size / cp_size)), None)
    cp_unit = next((f"{unit}/K" for unit, size in sizes.items() if _is_one(ratio * duty_size / size)), None)
    cp = table.columns["cp"]
    duty = table.columns["duty"]
    for column, unit, other in ((duty, duty_unit, cp), (cp, cp_unit, duty)):
        if unit and other.unit:
            column.unit = unit
            table.notes.append(f"{table.sheet}: column {column.heading} is in {unit}, as column {other.heading} shows.")
            return
    if not cp.unit and not duty.unit and duty_unit and cp_unit:
        complaint = (
            f"it agrees with column {cp.heading} either if it is in {duty_unit} and that in kW/K, or if it is in "
            f"kW and that in {cp_unit}. Put a unit in a heading."
        )
        raise table.error(table.header_row, duty, complaint, unit_answers("duty", [duty_unit, "kW"]))


def _steady_ratio(table: Table, field: str, factors: Sequence[str], kelvin_per_degree: float) -> float:
    """Return `field` over the product of the `factors` and ΔT in K, if that is the same in all rows; otherwise 0.

    The figures count as they stand, whatever their units. Rows that lack one of them do not count.
    """
    ratios = []
    for number in table.rows:
        value = _figure(table, number, field)
        supply = _figure(table, number, "supply")
        target = _figure(table, number, "target")
        others = [_figure(table, number, factor) or 0.0 for factor in factors]
        if value and supply is not None and target is not None and supply != target and all(others):
            ratios.append(abs(value / (supply - target) / kelvin_per_degree / math.prod(others)))
    is_steady = bool(ratios) and max(ratios) <= min(ratios) * (1 + 2 * AGREEMENT)
    return ratios[0] if is_steady else 0.0


def _figure(table: Table, number: int, field: str) -> float | None:
    """Return a row's figure in its column's own unit, or None if it has none or the unit may change by row."""
    column = table.columns.get(field)
    if column is None or column.units_from:
        return None
    return table.plain_number(table.cell(number, field))


def _unit_size(table: Table, field: str) -> float:
    unit = table.columns[field].unit
    return units.factor(unit, field, table.options.hours) if unit else 1.0


def _is_one(ratio: float) -> bool:
    return abs(ratio - 1) <= AGREEMENT


def sign_of_hot_duties(table: Table, rows: Sequence[Row]) -> int:
    """Return the sign, 1 or -1, that the table gives a hot stream's duty or cp; or 0 if its signs say nothing.

    They say nothing if all are the same, or if a row contradicts the others. Such a row gets a note.
    """
    signs = set()
    implied = {}  # by row number, the sign that a hot stream would have, going by that row
    for row in rows:
        heat = row.values.get("duty", row.values.get("cp"))
        if not heat:
            continue
        sign = 1 if heat > 0 else -1
        signs.add(sign)
        if row.temperature_drop:
            implied[row.number] = sign if row.temperature_drop > 0 else -sign
    if len(signs) < 2 or not implied:
        return 0
    majority = 1 if sum(implied.values()) >= 0 else -1
    contradicting = [str(number) for number, sign in implied.items() if sign != majority]
    if not contradicting:
        return majority
    table.notes.append(
        f"{table.sheet}, row {', '.join(contradicting[:8])}: going by the other rows, the sign contradicts the "
        "temperatures. The temperatures count; check that supply and target are not swapped."
    )
    return 0
