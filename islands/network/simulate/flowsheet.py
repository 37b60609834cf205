"""One period of a network as equations: the heat balances that tie its units together.

The unknowns are first every unit's duty, and then, at every step of every path, the heat that the medium has exchanged
so far. Those follow linearly from the duties, so only the units' own equations are not linear. `media.flowsheet_of`
builds a flowsheet.
"""

from typing import NamedTuple

import numpy as np

from islands.network.check.walk import Role
from islands.network.model import Network
from islands.network.simulate.exchanger import Exchanger, Inlet, Vector
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Situation
from islands.problem.schema.paths import Branch, Path, Split, unit_ids

Terms = dict[int, float]  # weights, by the number of an unknown


class Circulation(NamedTuple):
    """A medium that flows in a circle, so that no supply fixes its temperatures.

    Its heat is counted from a temperature of zero. So the value of either unknown, over the flow, is a temperature.
    """

    flow: float  # kW/K
    cold: int  # the unknown at its coldest point
    hot: int  # and at its hottest


class Machine(NamedTuple):
    """A machine that gives more heat than it takes in, by its power."""

    taking: list[int]  # the places of the units in which it takes heat
    giving: list[int]
    share_taken: float  # of the heat that it gives

    @property
    def balance(self) -> Terms:
        """The terms of its energy balance, which add up to 0."""
        return dict.fromkeys(self.taking, 1.0) | dict.fromkeys(self.giving, -self.share_taken)


class Flowsheet:
    """The equations of one period. `network` has that period's values, and its duties are the first guess."""

    def __init__(self, now: Situation, network: Network) -> None:
        self.now = now
        self.network = network
        self.places = {unit.id: place for place, unit in enumerate(network.units)}  # also the unknown of its duty
        self.guess = [value_in(unit.duty, 0) for unit in network.units]
        self.balances: list[Terms] = []  # each adds up to 0
        self.inlets: dict[tuple[str, Role], Inlet] = {}  # by unit and side
        self.exchangers: list[Exchanger] = []
        self.totals: dict[str, int] = {}  # by stream, the unknown at the end of its path
        self.circulations: dict[str, Circulation] = {}
        self.machines: dict[str, Machine] = {}
        self._sums: dict[int, Terms] = {}  # the unknowns that are weighted sums of earlier ones

    def add_free(self, guess: float) -> int:
        """Add an unknown, and return its number. The caller adds the balance that fixes it."""
        self.guess.append(guess)
        return len(self.guess) - 1

    def add_sum(self, terms: Terms) -> int:
        """Add an unknown that equals this weighted sum of earlier ones, and return its number."""
        unknown = self.add_free(float(sum(self.guess[other] * weight for other, weight in terms.items())))
        self.balances.append(terms | {unknown: -1.0})
        self._sums[unknown] = terms
        return unknown

    def follow(self, path: Path, role: Role, inlet: Inlet) -> int:
        """Note each unit's inlet on a path that is entered so, and return the unknown at the path's end."""
        position = inlet.position
        assert position is not None
        for step in path:
            here = inlet._replace(position=position)
            if isinstance(step, str):
                self.inlets[step, role] = here
            else:
                for branch in step.split:
                    self.follow(branch.path, role, here._replace(share=here.share * self._fraction(step, branch, here)))
            inside = [self.places[label] for label in unit_ids((step,))]
            per_duty = 1 / inlet.share if inlet.share else 0.0
            position = self.add_sum({position: 1.0} | dict.fromkeys(inside, per_duty))
        return position

    def _fraction(self, split: Split, branch: Branch, inlet: Inlet) -> float:
        """Return the branch's share of the flow. At one temperature it follows the duties, whatever a file says."""
        pieces = inlet.curve.pieces
        if len(pieces) == 1 and not pieces[0].slope and (duty := self._guessed_duty((split,))):
            return self._guessed_duty(branch.path) / duty
        return value_in(branch.fraction, 0)

    def _guessed_duty(self, path: Path) -> float:
        return sum(self.guess[self.places[label]] for label in unit_ids(path))

    def units_on(self, medium: str, role: Role) -> list[int]:
        """Return the places of the units that have this medium as their hot side, or as their cold one."""
        return [place for place, unit in enumerate(self.network.units) if getattr(unit, role) == medium]

    def feed(self, medium: str, role: Role, inlet: Inlet) -> list[int]:
        """Give the same inlet to all units of a medium that has no path, and return their places."""
        places = self.units_on(medium, role)
        for place in places:
            self.inlets[self.network.units[place].id, role] = inlet
        return places

    @property
    def all_balances(self) -> list[Terms]:
        """`balances`, and those of the machines, which hold only if their units are throttled to suit."""
        return [*self.balances, *(machine.balance for machine in self.machines.values())]

    def values_at(self, duties: Vector, colds: Vector) -> Vector:
        """Return all unknowns, given each unit's duty and the cold temperature of each circulation."""
        values = [*duties.tolist(), *[0.0] * (len(self.guess) - len(duties))]
        for circulation, cold in zip(self.circulations.values(), colds.tolist(), strict=True):
            values[circulation.cold] = circulation.flow * cold
        for unknown, terms in self._sums.items():
            values[unknown] = sum(weight * values[other] for other, weight in terms.items())
        return np.array(values)
