"""Every kind of medium has its part in the reports."""

from typing import get_args

import pytest
from support import BEST

import islands
from islands.problem.sides import MediumKind, sides_of
from islands.report.media import MEDIUM_REPORTS, lane_of, state_tables


def test_every_kind_of_medium_has_one_report():
    assert sorted(report.kind for report in MEDIUM_REPORTS) == sorted(get_args(MediumKind))


@pytest.mark.parametrize(
    ("case", "titles"), [("yee-grossmann-4", []), ("hrl", ["Loops"]), ("ciric-heat-pump", ["Heat pumps"])]
)
def test_each_end_of_a_unit_has_a_lane_unless_it_is_on_a_utility(case, titles):
    design = islands.evaluate(case, BEST / f"{case}.json")
    used = {(unit.hot, True) for unit in design.units} | {(unit.cold, False) for unit in design.units}
    sides = [side for side in sides_of(design.problem) if (side.name, side.is_hot) in used]
    assert [lane_of(side, design) is None for side in sides] == [side.is_utility for side in sides]
    assert [table.title for table in state_tables(design)] == titles
