"""A built plant in one period: what it is put through, and the state that it is in."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from islands.network.model import Network, with_duties
from islands.network.simulate.exchanger import Vector
from islands.network.simulate.flowsheet import Flowsheet
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Situation


class Case(NamedTuple):
    """One period of a plant, with any changed conditions applied."""

    number: int  # of the period, in the plant's problem and network
    now: Situation
    network: Network  # with this period's values
    area_factors: Mapping[str, float]  # on the area of the units that are resized, fouled or cleaned


class PeriodState(NamedTuple):
    """One period's equations, and values for their unknowns."""

    sheet: Flowsheet
    values: Vector

    @property
    def now(self) -> Situation:
        return self.sheet.now

    @property
    def duties(self) -> Vector:
        """The duty of each unit, in kW."""
        return self.values[: len(self.sheet.exchangers)]

    @property
    def colds(self) -> Vector:
        """The cold temperature of each loop. An idle one keeps what the network says."""
        colds = []
        for loop in self.sheet.network.loops:
            circulation = self.sheet.circulations[loop.name]
            is_running = circulation.flow != 0
            colds.append(self.values[circulation.cold] / circulation.flow if is_running else value_in(loop.cold, 0))
        return np.array(colds)

    def as_network(self, least_duty: float) -> Network:
        """Return the network that runs so. A unit that passes no more than `least_duty` kW, either way, is idle."""
        duties = np.where(np.abs(self.duties) > least_duty, self.duties, 0.0)
        return with_duties(self.sheet.network, duties.tolist(), self.colds.tolist())
