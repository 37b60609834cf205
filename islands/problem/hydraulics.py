"""What a heat recovery loop costs, as expressions in its heat capacity flow `cp` (kW/K)."""

import math
from dataclasses import dataclass

from islands.problem.formula import Expression, variable

# In a given pipe the power is flow times pressure drop, which equations 29-32 make grow with flow^1.8.
PUMP_POWER_EXPONENT = 2.8


@dataclass(frozen=True)
class Hydraulics:
    diameter: Expression  # inner, m
    pump_power: Expression  # electric, both pumps, kW
    piping: Expression  # money per year
    pumping: Expression  # pumps and their electricity, money per year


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
    """Equations 21 and 25-34 of Rathjens and Fieg 2019: two steel pipes, each with a pump.

    Units: m, kg/m³, kJ/(kg K), Pa s, a fraction, money per kWh, hours a year. The diameter is the
    economic one for turbulent flow. Equation 34 as printed lacks the step from W to kW.
    """
    annuity = variable("annuity")
    volume_flow = variable("cp") / (heat_capacity * density)
    inner = 0.363 * density**0.13 * volume_flow**0.45  # eq. 21
    outer = 1.101 * inner + 0.006349  # eq. 25
    kg_per_metre = 1330.0 * inner**2.0 + 75.18 * inner + 0.9268  # eq. 26
    price_per_metre = 0.82 * kg_per_metre + 185.0 * outer**0.48 + 6.8 + 295.0 * outer  # eq. 27
    velocity = volume_flow / (math.pi / 4 * inner**2.0)  # eq. 29
    reynolds = velocity * inner * (density / viscosity)  # eq. 30
    fanning = 0.046 / reynolds**0.2  # eq. 32
    pressure_drop = 2 * length * density * fanning * velocity**2.0 / inner  # eq. 31
    hydraulic_watts = volume_flow * pressure_drop
    pump_price = 8600.0 + 7310.0 * hydraulic_watts**0.2  # eq. 33
    pump_power = hydraulic_watts * (2 / 1000 / pump_efficiency)
    return Hydraulics(
        diameter=inner,
        pump_power=pump_power,
        piping=annuity * (2 * length) * price_per_metre,  # eq. 28
        pumping=annuity * 2.0 * pump_price + pump_power * (electricity_price * hours),  # eq. 34
    )
