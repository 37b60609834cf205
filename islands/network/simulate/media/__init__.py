"""How each kind of medium behaves in a built plant: one module for each, and all with the interface `MediumModel`."""

from collections.abc import Callable, Sequence

import numpy as np

from islands.network.model import Network
from islands.network.simulate.exchanger import Exchanger, Vector
from islands.network.simulate.flowsheet import Flowsheet
from islands.network.simulate.media.interface import MediumModel
from islands.network.simulate.media.loops import LoopModel
from islands.network.simulate.media.pumps import PumpModel
from islands.network.simulate.media.streams import StreamModel
from islands.network.simulate.media.utilities import UtilityModel
from islands.network.sizing import Build
from islands.problem.schema.model import Problem, Situation
from islands.problem.sides import MediumKind, Side, side_of, sides_joined

MEDIUM_MODELS: dict[MediumKind, MediumModel] = {
    "stream": StreamModel(),
    "loop": LoopModel(),
    "heat pump": PumpModel(),
    "utility": UtilityModel(),
}


def model_of(problem: Problem, name: str) -> MediumModel:
    """Return the model for the kind of the medium of that name."""
    return MEDIUM_MODELS[side_of(problem, name, is_hot=True).kind]


def flowsheet_of(now: Situation, network: Network, areas: Sequence[float]) -> Flowsheet:
    """Return the equations of one period. `network` has that period's values, and its units have these clean areas."""
    sheet = Flowsheet(now, network)
    for model in MEDIUM_MODELS.values():
        model.add_equations(sheet)
    for unit, area in zip(network.units, areas, strict=True):
        inlets = sheet.inlets[unit.id, "hot"], sheet.inlets[unit.id, "cold"]
        sheet.exchangers.append(Exchanger(unit, Build.of(now.problem, unit), area, *inlets))
    return sheet


def per_kilowatt(problem: Problem, network: Network, rate: Callable[[Side], float]) -> Vector:
    """Return a price or an emission for one kW of each unit's duty, which is the sum of `rate` on its two sides."""
    return np.array([sum(map(rate, sides_joined(problem, unit.hot, unit.cold))) for unit in network.units], float)


def prices_of_duties(problem: Problem, network: Network) -> Vector:
    """Return what one kW of each unit's duty costs a year, in utilities, power and CO₂."""
    return per_kilowatt(problem, network, lambda side: side.full_price(problem))
