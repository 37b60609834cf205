"""What running a built plant asks of a kind of medium."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any

from islands.network.design import Design
from islands.network.model import Network
from islands.network.simulate.flows import Flow
from islands.network.simulate.flowsheet import Flowsheet
from islands.network.simulate.inequality import Constraint
from islands.network.simulate.period import Case, PeriodState
from islands.network.simulate.plant import BuiltPlant
from islands.problem.schema.model import Problem

Edits = dict[str, Any]  # new values for keys of one medium


class MediumModel(ABC):
    """The behaviour of all media of one kind, in one period."""

    @abstractmethod
    def add_equations(self, sheet: Flowsheet) -> None:
        """Add the unknowns and balances of these media, and the inlet that each gives to each of its units."""

    def with_changes(self, problem: Problem, network: Network, name: str, edits: Edits) -> tuple[Edits, Network]:
        """Return the edits of the medium in the problem, and the network, that a user's changes to it stand for."""
        return edits, network

    # While the controls are left as they are

    def hold_controls(self, plant: BuiltPlant, sheet: Flowsheet, designed: Design) -> None:  # noqa: B027
        """Make the units of these media behave as they do while their controls stay as in the period `designed`."""

    def rated(self, state: PeriodState, designed: Design) -> dict[str, Any]:
        """Return how these media run, as values for the fields of a `Rating`, by their names."""
        return {}

    # While the controls are set

    def limits(self, plant: BuiltPlant, sheet: Flowsheet) -> Iterable[Constraint]:
        """Return the targets of these media, and what their equipment can do."""
        return ()

    def rules(self, sheet: Flowsheet) -> Iterable[Constraint]:
        """Return the problem's rules on these media. Each has a name, since a real plant may break it."""
        return ()

    def flows(self, case: Case) -> list[Flow]:
        """Return the flows of these media that an operator can set, apart from the fractions of splits."""
        return []

    def with_flows(self, network: Network, values: Iterator[float]) -> Network:
        """Return the network with the next of `values` for each of the flows that `flows` lists."""
        return network
