"""Reading figures that a person typed or pasted, with the decimal marks and units that the table reader knows."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from islands import quantities
from islands.errors import InputError
from islands.quantities import Quantity
from islands.tables.notation import units
from islands.tables.notation.numbers import NumberError, NumberReader

# For each quantity that can be converted, a field of the table reader that has its dimension.
_FIELD_OF = {
    quantities.HEAT_FLOW: "duty",
    quantities.HEAT_CAPACITY_FLOW: "cp",
    quantities.FILM_COEFFICIENT: "h",
    quantities.AREA: "area",
    quantities.TEMPERATURE_DIFFERENCE: "min_approach",
    quantities.ENERGY_PRICE: "price",
    quantities.CO2_FACTOR: "co2",
}
_RAISED_DIGIT = re.compile(r"[\d.,\s]*\d[⁰¹²³⁴⁵⁶⁷⁸⁹]")  # the table reader would take 10³ for 103
_CURRENCY = re.compile("[$€£]")


class Figure(NamedTuple):
    """A number in the problem's own unit."""

    value: float
    notes: list[str]  # how it was read, where that is not evident


class FigureReader:
    """Reads figures that were written `together`, and so share a decimal mark. `scale` is the problem's, C or K."""

    def __init__(self, together: Iterable[str], scale: str) -> None:
        self._numbers = NumberReader(together, "\t")
        self._scale = scale

    def read(self, text: str, quantity: Quantity | None) -> Figure:
        """Return the figure. Raise InputError if it is none, could mean two, or has a unit that does not fit."""
        number, unit, notes = self._number(text)
        value = self._converted(number, unit, quantity) if unit else number
        is_percentage = unit == "%"
        if (value != number and not is_percentage) or (not unit and _CURRENCY.search(text)):
            notes.append(f"{text} is read as {self._shown(quantity).text(value, '.12g')}.")
        return Figure(value, notes)

    def _number(self, text: str) -> tuple[float, str, list[str]]:
        """Return the number, what follows it, and any doubt about its decimal mark."""
        if _RAISED_DIGIT.match(text.lstrip("+-−")):
            raise InputError(f"'{text[:40]}' has a raised digit. Write the number out.")
        self._numbers.doubts.clear()
        try:
            number, rest = self._numbers.read(text)
        except NumberError:
            # Among figures with both marks, one that proves its own still counts. With ";" the reader guesses nothing.
            try:
                number, rest = NumberReader([], ";").read(text)
            except NumberError as error:
                raise InputError(str(error)) from None
        return number, rest.strip(), list(self._numbers.doubts)

    def _shown(self, quantity: Quantity | None) -> Quantity:
        if quantity == quantities.TEMPERATURE:
            return quantities.TEMPERATURE_SCALES[self._scale]
        return quantity or quantities.NUMBER

    def _converted(self, number: float, unit: str, quantity: Quantity | None) -> float:
        shown = self._shown(quantity)
        if unit in (shown.unit, shown.short_unit):
            return number
        if quantity == quantities.SHARE and unit == "%":
            return units.scaled(number, 0.01)
        try:
            if quantity == quantities.TEMPERATURE and (scale := units.temperature_scale(unit)):
                return units.convert_temperature(number, scale, self._scale)
            if quantity in _FIELD_OF:
                return units.scaled(number, units.factor(unit, _FIELD_OF[quantity]))
        except units.UnitError:
            pass  # its remedies are those of an import
        remedy = f"Give it as in {shown.text(12.5, 'g')}." if shown.unit else "Give the number alone."
        raise InputError(f"'{unit[:40]}' after the number is no unit that can be used here. {remedy}")
