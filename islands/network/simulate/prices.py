"""The price of each unknown of a flowsheet."""

import numpy as np

from islands.network.model import Network
from islands.network.simulate.flowsheet import Flowsheet, Vector
from islands.problem.schema.media import Utility
from islands.problem.schema.model import Problem
from islands.problem.schema.pumps import HeatPump


def unknowns_prices(problem: Problem, sheet: Flowsheet, network: Network) -> Vector:
    prices = np.zeros(len(sheet.guess))
    for k, unit in enumerate(network.units):
        for medium, sign in ((problem.media[unit.hot], 1), (problem.media[unit.cold], -1)):
            prices[k] += problem.full_price(medium) if isinstance(medium, Utility) else 0.0
            prices[k] += sign * problem.full_power_price(medium) if isinstance(medium, HeatPump) else 0.0
    return prices
