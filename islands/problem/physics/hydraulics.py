"""The size and the cost of a heat recovery loop's pipes and pumps."""

import math
from dataclasses import dataclass

from islands.problem.physics.formula import Expression, variable

# In a given pipe, the pumps' power is the flow times the pressure drop. By equations 29-32 the pressure drop grows
# with flow^1.8, so the power grows with flow^2.8.
PUMP_POWER_EXPONENT = 2.8


@dataclass(frozen=True)
class Hydraulics:
    """A loop's pipes and pumps, as expressions in its heat capacity flow `cp` (kW/K) and in `annuity`."""

    diameter: Expression  # m, inside the pipe
    pump_power: Expression  # kW of electricity, for both pumps
    piping: Expression  # the cost per year of both pipes
    pumping: Expression  # the cost per year of both pumps and their electricity


def hydraulics(
    *,
    length: float,
    density: float,
    heat_capacity: float,
    viscosity: float,
    pump_efficiency: float,
    electricity_price: float,
    hours: float,
) -> Hydraulics:
    """Return the size and the cost of two steel pipes of that length, out and back, each with a pump.

    `length` is in m, `density` in kg/m³, `heat_capacity` in kJ/(kg K) and `viscosity` in Pa s. `pump_efficiency` is a
    fraction, `electricity_price` is per kWh, and `hours` are those of a year.

    These are equations 21 and 25-34 of Rathjens and Fieg 2019, whose prices are in dollars. The diameter is the
    economic one for turbulent flow. Equation 34 as printed lacks the step from W to kW, which is made here.
    """
    annuity = variable("annuity")
    volume_flow = variable("cp") / (heat_capacity * density)  # m³/s
    inner_diameter = 0.363 * density**0.13 * volume_flow**0.45  # eq. 21
    outer_diameter = 1.101 * inner_diameter + 0.006349  # eq. 25
    kg_per_metre = 1330.0 * inner_diameter**2.0 + 75.18 * inner_diameter + 0.9268  # eq. 26
    price_per_metre = 0.82 * kg_per_metre + 185.0 * outer_diameter**0.48 + 6.8 + 295.0 * outer_diameter  # eq. 27
    velocity = volume_flow / (math.pi / 4 * inner_diameter**2.0)  # eq. 29
    reynolds = velocity * inner_diameter * (density / viscosity)  # eq. 30
    fanning_factor = 0.046 / reynolds**0.2  # eq. 32
    pressure_drop = 2 * length * density * fanning_factor * velocity**2.0 / inner_diameter  # eq. 31
    hydraulic_watts = volume_flow * pressure_drop
    pump_price = 8600.0 + 7310.0 * hydraulic_watts**0.2  # eq. 33
    pump_power = hydraulic_watts * (2 / 1000 / pump_efficiency)  # two pumps, and from W to kW
    return Hydraulics(
        diameter=inner_diameter,
        pump_power=pump_power,
        piping=annuity * (2 * length) * price_per_metre,  # eq. 28
        pumping=annuity * 2.0 * pump_price + pump_power * (electricity_price * hours),  # eq. 34
    )
