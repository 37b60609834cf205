"""What the check asks of a kind of medium."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from islands.errors import require, suggestion
from islands.network.check.walk import Walk
from islands.network.design import Design
from islands.network.model import Network
from islands.problem.schema.model import Problem

Results = dict[str, Any]  # values for fields of a `Design`, by their names


class MediumCheck(ABC):
    """The part of the check that concerns all media of one kind."""

    def check_references(self, problem: Problem, network: Network) -> None:  # noqa: B027
        """Raise NetworkRejected unless the network gives a state for just those media of this kind that need one."""

    def path_names(self, problem: Problem, network: Network) -> list[str]:
        """Return the names under which the network may list a path of this kind."""
        return []

    @abstractmethod
    def work_out(self, walk: Walk) -> Results:
        """Note the passages of these media through their units in one period, and check their balances and limits."""

    def whole_year(self, periods: Sequence[Design]) -> Results:
        """Return the results for the whole year, given those of each period."""
        return {}

    def investments(self, design: Design) -> dict[str, float | None]:
        """Return what each of these media takes to build, apart from its units, or None where that is not known.

        A medium that the plant as built has already is left out.
        """
        return {}


def check_listed_once(listed: Iterable[str], known: Collection[str], noun: str) -> None:
    """Raise NetworkRejected unless each name that the network lists is known to the problem, and listed once."""
    for name, count in Counter(listed).items():
        require(name in known, f"The problem has no {noun} {name}. {suggestion(name, known)}")
        require(count == 1, f"{noun.capitalize()} {name} is listed {count} times. Keep one.")
