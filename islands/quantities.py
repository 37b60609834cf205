"""Every kind of quantity that a person reads, with its unit and its usual number format.

This is the one place that spells a unit. Messages, tables, diagrams and the workbench ask a quantity to write itself:

    AREA.text(1234.56)          "1,234.6 m²"
    AREA.text(1234.56, ",.0f")  "1,235 m²"
    AREA.number(1234.56)        "1,234.6"
    AREA.heading("Installed")   "Installed m²"
    AREA.caption("Installed")   "Installed, m²"

A temperature's unit depends on the problem, so take its quantity from `Problem.temperature_scale`.
"""

import math
from dataclasses import dataclass

# Use it in place of a format specification, for values that may be of any size: 1,235 and 12.3 and 0.0123.
THREE_DIGITS = "three digits"


@dataclass(frozen=True)
class Quantity:
    """A kind of quantity, such as an area, and how its values are written."""

    name: str
    unit: str  # as it follows a number in a sentence; empty for a pure number
    spec: str  # the usual format specification, as Python's `format` takes it
    short_unit: str = ""  # for headings, where `unit` is too long for them

    def number(self, value: float, spec: str | None = None) -> str:
        """Return the value without its unit, in the usual format unless `spec` gives another."""
        spec = spec or self.spec
        if spec == THREE_DIGITS:
            return _with_three_digits(value)
        return format(value, spec)

    def text(self, value: float, spec: str | None = None) -> str:
        """Return the value with its unit, in the usual format unless `spec` gives another."""
        return _joined(self.number(value, spec), " ", self.unit)

    def heading(self, label: str) -> str:
        """Return the heading of a column of such values, as in "Duty kW"."""
        return _joined(label, " ", self.short_unit or self.unit)

    def caption(self, label: str) -> str:
        """Return the caption of a chart's axis or of a table's row, as in "Heat, kW"."""
        return _joined(label, ", ", self.unit)


def _joined(words: str, separator: str, unit: str) -> str:
    return separator.join(part for part in (words, unit) if part)


def _with_three_digits(value: float) -> str:
    """Return the value with at least three significant digits, as far as five decimals allow, and no exponent."""
    magnitude = math.floor(math.log10(abs(value) or 1))
    decimals = min(max(2 - magnitude, 0), 5)
    return f"{value:,.{decimals}f}"


# Heat and temperature
HEAT_FLOW = Quantity("heat flow", "kW", ",.1f")
POWER = Quantity("electric power", "kW", ",.0f")
HEAT_CAPACITY_FLOW = Quantity("heat capacity flow", "kW/K", ",.1f")
FILM_COEFFICIENT = Quantity("heat transfer coefficient", "kW/(m² K)", "g")  # of one film, or overall
FILM_COEFFICIENT_IN_WATTS = Quantity("heat transfer coefficient", "W/(m² K)", "g")  # a common mistake in a problem
TEMPERATURE_DIFFERENCE = Quantity("temperature difference", "K", "g")
CELSIUS = Quantity("temperature", "°C", ".1f")
KELVIN = Quantity("temperature", "K", ".1f")
TEMPERATURE = Quantity("temperature", "", ".1f")  # where no problem is at hand to say which of the two applies
TEMPERATURE_SCALES = {"C": CELSIUS, "K": KELVIN}  # by a problem's `temperature_unit`

# Equipment and fluids
AREA = Quantity("area", "m²", ",.1f")
LENGTH = Quantity("length", "metres", ",.0f", "m")
COORDINATE = Quantity("coordinate", "m", "g")
DIAMETER = Quantity("diameter", "m", ".3f")
DENSITY = Quantity("density", "kg/m³", "g")
SPECIFIC_HEAT = Quantity("specific heat capacity", "kJ/(kg K)", "g")
VISCOSITY = Quantity("viscosity", "Pa s", "g")

# Money, which is in whatever currency the problem's prices are
MONEY = Quantity("money", "", ",.0f")
MONEY_PER_YEAR = Quantity("yearly cost", "per year", ",.0f", "/yr")
MONEY_A_YEAR = Quantity("yearly cost", "a year", ",.0f")  # for sentences in which somebody pays or saves it
ENERGY_PRICE = Quantity("price of heat or power", "per kW and year", "g", "/(kW yr)")
ELECTRICITY_PRICE = Quantity("price of electricity", "per kWh", "g")
CO2_PRICE = Quantity("price of CO₂", "per tonne", "g", "per t")

# Emissions
CO2 = Quantity("CO₂ emission", "t a year", ",.0f", "t/yr")
CO2_IN_WORDS = Quantity("CO₂ emission", "tonnes a year", ",.0f")  # for captions, where no number precedes it
CO2_MASS = Quantity("mass of CO₂", "t", ",.0f")  # for sentences that name the year themselves
CO2_FACTOR = Quantity("emission factor", "tonnes per kW and year", "g", "t/(kW yr)")

# Time
YEARS = Quantity("time", "years", ",.2f")
SECONDS = Quantity("computing time", "s", ",.0f")
OPERATING_HOURS = Quantity("operating time", "hours a year", ",.0f", "h/yr")

# Pure numbers
SHARE = Quantity("share", "", ".1%")  # held as a fraction, and written in percent
RATIO = Quantity("ratio", "", ".2f")  # such as a COP
CORRECTION_FACTOR = Quantity("correction factor", "", ".3f")  # Ft
COUNT = Quantity("count", "", "d")
LARGE_COUNT = Quantity("count", "", ",d")  # with thousands set apart
NUMBER = Quantity("number", "", ",.10g")  # of any kind, as in a column whose rows name their own units


def scale_in(degrees: str) -> Quantity:
    """Return the temperature scale whose unit is `degrees`, as `Problem.degrees` gives it."""
    return next(scale for scale in TEMPERATURE_SCALES.values() if scale.unit == degrees)
