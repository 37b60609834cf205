"""A table of existing exchangers, with whatever was measured on them."""

from dataclasses import dataclass
from typing import Any

from islands.tables.columns import Header, cell_of, is_blank, text_of
from islands.tables.grid import cell_name
from islands.tables.numbers import NumberError
from islands.tables.totals import TOTAL
from islands.tables.units import DIMENSION_OF

_COUNTS = ("shells", "hot_order", "cold_order", "cleanliness", "installed", "utility_cost")


SIDES = ("hot", "cold")


def direction(side: str) -> int:
    """In which its temperature changes."""
    return -1 if side == "hot" else 1


@dataclass
class Surveyed:
    """One exchanger. `values` are by field, in the problem's units."""

    table: "ExchangerTable"
    row: int
    values: dict[str, Any]

    @property
    def id(self) -> str:
        return str(self.values["id"])

    def ends(self, side: str) -> tuple[float, float] | None:
        inlet, outlet = (self.values.get(f"{side}_{end}") for end in ("inlet", "outlet"))
        return None if inlet is None or outlet is None else (inlet, outlet)

    def place(self, field: str) -> str:
        column = self.table.columns.get(self.values.get("origins", {}).get(field, field))
        cell = f"cell {cell_name(self.row, column.position)}" if column else f"row {self.row}"
        return f"{self.table.sheet}, {cell} ({self.id}{f', {column.heading}' if column else ''})"

    def orient(self, shell_is_hot: bool) -> None:
        """Call its shell and its tube side hot and cold."""
        sides = dict(zip(("shell", "tube"), ("hot", "cold") if shell_is_hot else ("cold", "hot"), strict=True))
        origins = {sides[side] + end: side + end for side in sides for end in ("", "_inlet", "_outlet")}
        self.values |= {new: self.values[old] for new, old in origins.items() if old in self.values}
        self.values["origins"] = origins


class ExchangerTable(Header):
    subject = "exchangers"

    @property
    def is_export(self) -> bool:
        """One of our own, whose figures are computed and not measured."""
        return "utility_cost" in self.columns

    def exchangers(self, assumed: str, wanted: str) -> list[Surveyed]:
        assumed, found = min(self.scales() or {assumed}), list[Surveyed]()
        if "id" in self.columns:
            self.pass_over("number", "a running number")
        for number, row in self.rows.items():
            self.check_calculated(number)
            cells = {name: cell for name, column in self.columns.items() if not is_blank(cell := cell_of(row, column))}
            if not cells.keys() & {"hot", "cold", "shell", "tube"}:
                if not TOTAL.match(text_of(next(cell for cell in row if cell != ""))):
                    self.notes.append(f"{self.sheet}, row {number} names no stream and is passed over.")
                continue
            values: dict[str, Any] = {name: text_of(cell) for name, cell in cells.items()}
            values |= {name: self.measure(number, name, assumed, wanted) for name in cells if name in DIMENSION_OF}
            values |= {name: self._count(number, name) for name in cells if name in _COUNTS}
            values.setdefault("id", values.pop("number", f"E{len(found) + 1}"))
            if "installed" in values and "area" not in values:
                values["area"] = values["installed"]
            if "shell_area" in values:
                values.setdefault("area", values["shell_area"] * values.get("shells", 1))
            found.append(Surveyed(self, number, values))
        self.settle_leftovers()
        for name, usual in (("area", "m²"), ("duty", "kW"), ("u", "kW/(m² K)")):
            if name in self.columns and not self.columns[name].unit:
                self.notes.append(
                    f"{self.sheet} names no unit for the {name}. Taken: {usual}; --unit {name}=UNIT changes that."
                )
        return found

    def _count(self, number: int, name: str) -> float:
        cell = cell_of(self.rows[number], self.columns[name])
        try:
            value, rest = self.numbers.read(cell)
            if rest not in ("", "%"):
                raise NumberError(f"'{cell}' is not a number. Enter its value.")
        except NumberError as error:
            raise self.error(number, self.columns[name], error) from None
        value /= 100 if rest or "%" in self.columns[name].heading else 1
        return int(value) if value.is_integer() else value
