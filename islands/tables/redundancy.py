"""What a table's columns say about each other: duty against cp times the change of temperature, and signs."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from islands.tables import units
from islands.tables.columns import Header
from islands.tables.grid import Cell
from islands.tables.headers import squeezed

AGREEMENT = 0.005
_DUTY_UNITS = (
    "kW",
    "MW",
    "W",
    "GW",
    "kJ/h",
    "MJ/h",
    "GJ/h",
    "kcal/h",
    "Mcal/h",
    "Gcal/h",
    "Btu/h",
    "kBtu/h",
    "MMBtu/h",
)

Number = Callable[[list[Cell], str], float | None]  # a row's value of a field, in the column's own unit


def confirm_columns(header: Header, number: Number, kelvin: float) -> None:
    """Settle doubtful columns and missing units, with a note. `kelvin` is the size of the table's degree."""
    columns = header.columns

    def ratio(name: str, *factors: str) -> float | None:
        """Of that column to the product of these and the change of temperature, if it is the same in every row."""
        ratios = []
        for row in header.rows.values():
            value, supply, target, *others = (number(row, each) for each in (name, "supply", "target", *factors))
            if value and supply is not None and target is not None and supply != target and all(others):
                ratios.append(abs(value / (supply - target) / kelvin / math.prod(filter(None, others))))
        return ratios[0] if ratios and max(ratios) <= min(ratios) * (1 + 2 * AGREEMENT) else None

    def size(name: str) -> float:
        return units.factor(columns[name].unit, name, header.reading.hours) if columns[name].unit else 1.0

    def is_one(value: float | None) -> bool:
        return value is not None and abs(value - 1) <= AGREEMENT

    film, is_chosen = columns.get("h"), "h" in header.reading.columns.values()
    if (
        film
        and squeezed(film.heading) == "h"
        and not film.unit
        and "duty" not in columns
        and not is_chosen
        and any(is_one((ratio("h", "cp") or 0) * scale) for scale in (1, 1e3)[: len(header.rows)])
    ):
        columns["duty"] = columns.pop("h")
        header.notes.append(
            f"{header.sheet}: column {film.heading} equals cp × ΔT, so it is the duty, not a film coefficient."
        )
    if not columns.keys() >= {"cp", "duty"}:
        return
    cp, duty = columns["cp"], columns["duty"]
    if (
        not cp.unit
        and "mass_flow" in columns
        and is_one((ratio("duty", "cp", "mass_flow") or 0) * size("duty") / size("mass_flow"))
    ):
        columns["specific_heat"] = columns.pop("cp")
        header.notes.append(f"{header.sheet}: column {cp.heading} is per kg, as the mass flows and duties show.")
    elif (
        not (cp.unit and duty.unit) and (found := ratio("duty", "cp")) and not is_one(found * size("duty") / size("cp"))
    ):
        for_duty = [unit for unit in _DUTY_UNITS if is_one(found * units.factor(unit, "duty") / size("cp"))]
        for_cp = [f"{unit}/K" for unit in _DUTY_UNITS if is_one(found * size("duty") / units.factor(unit, "duty"))]
        for column, other, fitting in ((duty, cp, for_duty), (cp, duty, for_cp)):
            if other.unit and fitting:
                column.unit = fitting[0]
                header.notes.append(
                    f"{header.sheet}: column {column.heading} is in {column.unit}, as column {other.heading} shows."
                )
                return
        if not cp.unit and not duty.unit and for_duty and for_cp:
            raise header.error(
                header.start + 1,
                duty,
                f"it agrees with column {cp.heading} either if it is in {for_duty[0]} and that in kW/K, or if it is in "
                f"kW and that in {for_cp[0]}. Put a unit in a heading.",
                [{"units": {"duty": unit}} for unit in (for_duty[0], "kW")],
            )


def sign_of_hot(rows: Mapping[int, Mapping[str, Any]], header: Header) -> int:
    """The sign that the table gives a hot stream's duty, or 0 if its signs say nothing."""
    signs = {
        number: 1 if values.get("duty", values.get("cp", 0)) > 0 else -1
        for number, values in rows.items()
        if values.get("duty", values.get("cp"))
    }
    votes = {}
    for number, sign in signs.items():
        supply, target = rows[number].get("supply"), rows[number].get("target")
        if isinstance(supply, float) and isinstance(target, float) and supply != target:
            votes[number] = sign if supply > target else -sign
    if len(set(signs.values())) < 2 or not votes:
        return 0
    usual = 1 if sum(votes.values()) >= 0 else -1
    odd = [str(number) for number, vote in votes.items() if vote != usual]
    if odd:
        header.notes.append(
            f"{header.sheet}, row {', '.join(odd[:8])}: going by the other rows, the sign contradicts the "
            f"temperatures. The "
            "temperatures count; check that supply and target are not swapped."
        )
    return 0 if odd else usual
