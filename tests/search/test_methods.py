"""The parameters of the methods."""

from dataclasses import replace
from typing import get_args

import pytest

from islands.search.evolution.strategy import Strategy
from islands.search.methods import METHODS, Method


def test_every_method_has_parameters():
    assert tuple(METHODS) == get_args(Method)


@pytest.mark.parametrize(("method", "sizes"), [("full", [4, 6, 16]), ("paper", [20, 30, 60]), ("annealing", [1, 1, 1])])
def test_a_population_grows_with_restarts_up_to_its_limit(method, sizes):
    strategy = Strategy(METHODS[method], lines=10)
    assert [strategy.population(restarts) for restarts in (0, 1, 100)] == sizes


@pytest.mark.parametrize(
    ("method", "changes", "complaint"),
    [
        ("annealing", {"anneals": False}, "anneal or to breed"),
        ("annealing", {"mutates_every_child": True}, "breeds can mutate"),
        ("full", {"patience_per_member": 0}, "at least 1"),
        ("full", {"long_cooling_weight": 1.5}, "between 0 and 1"),
        ("paper", {"long_cooling_weight": None}, "does not anneal"),
    ],
)
def test_parameters_that_contradict_each_other_are_refused(method, changes, complaint):
    with pytest.raises(ValueError, match=complaint):
        replace(METHODS[method], **changes)


@pytest.mark.parametrize("changes", [{"with_short_coolings": 0}, {"most": 5}, {"growth": -1}])
def test_an_impossible_population_is_refused(changes):
    with pytest.raises(ValueError, match="A population starts"):
        replace(METHODS["full"].population, **changes)
