import json

import pytest
from support import BEST, write

import islands
from islands.problem.files.bundled import bundled_cases

# The four-stream example of Kemp, Pinch Analysis and Process Integration, 2nd edition, with the targets that the
# documentation of the Python package pina quotes for it.
TEXTBOOK = """streams = [
  { name = "1", supply = 20, target = 135, cp = 2 },
  { name = "2", supply = 170, target = 60, cp = 3 },
  { name = "3", supply = 80, target = 140, cp = 4 },
  { name = "4", supply = 150, target = 30, cp = 1.5 },
]"""


def test_the_published_problem_table(cli, tmp_path):
    code, out, _ = cli("targets", write("p.toml", TEXTBOOK), "--min-approach", 10, "--json", "--out", "curves.png")
    found = json.loads(out)
    assert (code, found["heating"], found["cooling"], found["recovery"], found["pinches"]) == (
        0,
        20,
        60,
        450,
        [[90, 80]],
    )
    assert found["grand_composite"][::-1] == [[20, 165], [80, 145], [82.5, 140], [0, 85], [75, 55], [60, 25]]
    assert found["hot_composite"] == [[0, 30], [45, 60], [450, 150], [510, 170]]
    assert found["cold_composite"] == [[60, 20], [180, 80], [510, 135], [530, 140]]
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert "90 °C hot, 80 °C cold" in cli("targets", "p.toml", "--min-approach", 10)[1]


def test_a_threshold_problem_has_no_pinch():
    found = islands.targets("10sp1", 10)
    assert (found.heating, found.pinches) == (0, ())
    assert found.cooling == pytest.approx(1878.96)


@pytest.mark.parametrize(("approach", "heating"), [(10, 100), (10.1, 600)])
def test_streams_that_change_phase_meet_at_exactly_the_approach(approach, heating):
    text = """streams = [{ name = "H", kind = "hot", supply = 110, target = 110, duty = 500 },
                         { name = "C", kind = "cold", supply = 100, target = 100, duty = 600 }]"""
    assert islands.targets(write("p.toml", text), approach).heating == heating


@pytest.mark.parametrize("case", bundled_cases())
def test_no_network_needs_less_heating_than_the_target(case):
    design = islands.evaluate(case, BEST / f"{case}.json")
    pumped = sum(pump.heat for pump in design.heat_pumps)
    assert design.heating + pumped >= islands.targets(case).heating - 1e-3
