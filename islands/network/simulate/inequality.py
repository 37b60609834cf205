"""One constraint on an operation, as an inequality on the unknowns of a flowsheet. All are written in kW."""

from collections.abc import Callable
from typing import NamedTuple

from islands.network.simulate.flowsheet import Terms
from islands.network.simulate.period import PeriodState

# What it costs to miss a constraint by one kW, in multiples of the dearest utility's price. So where not all can
# hold, a rule of the problem gives way first, then a stream's target, and never what the equipment can do. A rule that
# has been eased to what a plant does today does not give way again.
RULE = 1e3
TARGET = 1e4
EASED_RULE = 1e5
EQUIPMENT = 1e6

Bound = Callable[[PeriodState], float]


class Constraint(NamedTuple):
    """A weighted sum of unknowns that may not exceed a bound."""

    terms: Terms
    bound: float | Bound
    penalty: float
    inputs: tuple[int, ...] = ()  # the unknowns that the bound depends on
    name: str = ""  # of a rule; no two in one period have the same
    tolerated: float = 0.0  # kW by which the bound is eased

    def excess(self, state: PeriodState) -> float:
        """Return by how many kW the sum exceeds the bound. It is negative where there is room."""
        bound = self.bound(state) if callable(self.bound) else self.bound
        total = sum(weight * float(state.values[unknown]) for unknown, weight in self.terms.items())
        return total - bound - self.tolerated
