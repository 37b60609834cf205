"""What `--method` may be, and which parts of the search each method uses.

Importing this loads nothing heavy, so that --help answers at once.
"""

from dataclasses import dataclass
from typing import Literal

Method = Literal["full", "paper", "annealing"]


@dataclass(frozen=True, kw_only=True)
class PopulationSize:
    """How many members an island has. A small population finds a good network soon; a restart affords a larger one."""

    with_short_coolings: int  # before the first restart
    with_long_coolings: int
    growth: int  # with each restart
    most: int

    def __post_init__(self) -> None:
        first_sizes = (self.with_short_coolings, self.with_long_coolings)
        if min(first_sizes) < 1 or max(first_sizes) > self.most or self.growth < 0:
            raise ValueError("A population starts with between 1 and `most` members, and never shrinks.")


@dataclass(frozen=True, kw_only=True)
class MethodParameters:
    """The parts of the search that one method uses."""

    summary: str  # for --help
    population: PopulationSize
    patience_per_member: int = 15  # children without gain before a restart, where coolings are not long
    long_cooling_weight: float | None = None  # see `Strategy`, which by default takes it from the problem's size
    anneals: bool = False  # whether every child is annealed
    breeds: bool = False  # whether children come from crossover and mutation, or are copies of one parent
    mutates_every_child: bool = False  # or only those that do not cross
    grafts: bool = False  # whether each new network is combined with the best member
    pools_parts: bool = False  # whether sub-networks are recombined after each epoch
    seeds_without_area_limit: bool = False  # whether every other seed is first annealed without `max_area`
    seeks_simpler: bool = False  # whether it looks for alternatives with fewer units or splits

    def __post_init__(self) -> None:
        if not (self.anneals or self.breeds):
            raise ValueError("A method has to anneal or to breed, or its children would never differ from a parent.")
        if self.mutates_every_child and not self.breeds:
            raise ValueError("Only a method that breeds can mutate.")
        if self.patience_per_member < 1:
            raise ValueError("`patience_per_member` has to be at least 1.")
        if self.long_cooling_weight is not None and not 0 <= self.long_cooling_weight <= 1:
            raise ValueError("`long_cooling_weight` has to lie between 0 and 1.")
        if not self.anneals and self.long_cooling_weight != 0:
            raise ValueError("A method that does not anneal needs a `long_cooling_weight` of 0.")


METHODS: dict[Method, MethodParameters] = {
    "full": MethodParameters(
        summary="genetic operators, Newton refinement and annealed structure moves",
        population=PopulationSize(with_short_coolings=4, with_long_coolings=6, growth=2, most=16),
        anneals=True,
        breeds=True,
        grafts=True,
        pools_parts=True,
        seeds_without_area_limit=True,
        seeks_simpler=True,
    ),
    "paper": MethodParameters(
        summary="the paper's operators and Newton alone",
        population=PopulationSize(with_short_coolings=20, with_long_coolings=20, growth=10, most=60),
        patience_per_member=100,
        long_cooling_weight=0.0,
        breeds=True,
        # Without annealing nothing else brings new matches, and at the paper's rate a population soon has none to try.
        mutates_every_child=True,
    ),
    "annealing": MethodParameters(
        summary="annealing with restarts alone",
        population=PopulationSize(with_short_coolings=1, with_long_coolings=1, growth=0, most=1),
        long_cooling_weight=1.0,
        anneals=True,
    ),
}
