import pytest

from islands.problem.schema.paths import (
    Branch,
    Split,
    extra_branches,
    map_path,
    nesting,
    normalised,
    path_in,
    unit_ids,
    upstream_pairs,
    width,
    with_fractions_normalised,
    without,
)


def split(*branches):
    """Each branch is its fraction, followed by its steps."""
    return Split(split=tuple(Branch(fraction=fraction, path=steps) for fraction, *steps in branches))


NESTED = ("A", split((0.5, "B", split((0.25, "C"), (0.75,))), (0.5, "D")), "E")


def test_the_measures_of_a_nested_path():
    assert (width(NESTED), nesting(NESTED), extra_branches(NESTED)) == (3, 2, 1)
    assert (width(("A",)), nesting(("A",)), extra_branches(("A",))) == (1, 0, 0)


def test_units_on_parallel_branches_are_not_upstream_of_each_other():
    assert {"".join(pair) for pair in upstream_pairs(NESTED)} == {"AB", "AC", "AD", "AE", "BC", "BE", "CE", "DE"}


def test_a_map_reaches_every_depth_and_changes_nothing_else():
    renamed = map_path(NESTED, unit=str.lower)
    assert unit_ids(renamed) == list("abcde")
    assert map_path(renamed, unit=str.upper) == NESTED


def test_a_map_visits_a_branchs_fraction_before_the_splits_on_that_branch():
    numbers = iter([1.0, 2.0, 6.0, 3.0])
    mapped = map_path(NESTED, fraction=lambda _: next(numbers), split=normalised)
    assert mapped == ("A", split((0.25, "B", split((0.25, "C"), (0.75,))), (0.75, "D")), "E")


def test_fractions_are_normalised_in_each_period_and_share_equally_where_all_are_zero():
    path = with_fractions_normalised((split(((1.0, 0.0), "A"), ((3.0, -1.0), "B")),))
    assert path_in(path, 0) == (split((0.25, "A"), (0.75, "B")),)
    assert path_in(path, 1) == (split((0.5, "A"), (0.5, "B")),)


@pytest.mark.parametrize(
    ("removed", "expected"),
    [
        ("C", ("A", split((0.5, "B"), (0.5, "D")), "E")),
        ("D", ("A", "B", split((0.25, "C"), (0.75,)), "E")),
        ("BCD", ("A", "E")),
    ],
)
def test_removing_units_leaves_no_idle_branch_or_split(removed, expected):
    assert without(NESTED, set(removed)) == expected
