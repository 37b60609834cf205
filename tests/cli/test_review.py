"""refine, compare, and steering a search."""

import json
from pathlib import Path

import pytest
from support import BEST, SMALL, SMALL_NETWORK, write

import islands
from islands.problem.files.bundled import bundled_cases

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::islands.InputWarning")]
QUICK = ("--workers", 1, "--epochs", 2, "--effort", 0.3)


@pytest.mark.parametrize("case", bundled_cases())
def test_refine_finds_the_duties_of_our_best_networks_again(case):
    network = json.loads((BEST / f"{case}.json").read_text())
    for unit in network["units"]:
        del unit["duty"]
    design = islands.refine(case, network)
    assert [unit.id for unit in design.units] == [unit["id"] for unit in network["units"]]
    # With periods there are many optima, which differ in the units that stand idle.
    assert design.tac <= network["tac"] * (1.001 if case == "hrl-seasons" else 1.0001)


def test_refine_adds_a_cooler_only_where_needed_and_leaves_its_input(cli):
    problem = write("p.toml", SMALL)
    text = write(
        "n.json", {"units": [{"id": "X", "hot": "H1", "cold": "C1"}], "paths": {"H1": ["X"], "C1": ["X"]}}
    ).read_text()
    code, _, said = cli("refine", problem, "n.json")
    assert (code, "Added the cooler E1 (H1 with CU)" in said, Path("n.json").read_text()) == (0, True, text)
    assert [unit.duty for unit in islands.evaluate(problem, "n-refined.json").units] == pytest.approx([800, 200])
    assert json.loads(cli("refine", problem, write("m.json", SMALL_NETWORK), "--json")[1])["tac"] > 0


def test_refine_names_the_unit_that_cannot_work(cli):
    problem = write("p.toml", SMALL.replace("supply = 10, target = 20", "supply = 10, target = 148"))
    code, _, said = cli("refine", problem, write("n.json", SMALL_NETWORK))
    assert (code, "E2" in said) == (1, True)
    assert (
        "missing from the path of C1"
        in cli("refine", problem, write("n.json", SMALL_NETWORK | {"paths": {"H1": ["E1", "E2"]}}))[2]
    )


def test_a_review_keeps_drops_and_compares(cli):
    start = islands.evaluate("aromatics-9", BEST / "aromatics-9.json")
    matches = [(unit.hot, unit.cold) for unit in start.units]
    kept, *_, dropped = (u for u in start.units if u.kind == "exchanger" and matches.count((u.hot, u.cold)) == 1)
    verdicts = ("--keep", kept.id, "--drop", dropped.id, "--no-split", "C1")
    assert cli("run", "aromatics-9", "--start-from", BEST / "aromatics-9.json", *verdicts, *QUICK, "--out", "r")[0] == 0
    after = islands.evaluate("r/problem.toml", "r/best.json")
    units, before = {unit.id: unit for unit in after.units}, {unit.id: (unit.hot, unit.cold) for unit in start.units}
    assert (units[kept.id].duty, units[kept.id].built_area) == pytest.approx((kept.duty, kept.area))
    assert (dropped.hot, dropped.cold) not in [(unit.hot, unit.cold) for unit in after.units]
    assert all(isinstance(step, str) for step in after.network.paths["C1"])
    assert all(before[label] == (unit.hot, unit.cold) for label, unit in units.items() if label in before)
    found = json.loads(
        cli("compare", "aromatics-9", BEST / "aromatics-9.json", "r/best.json", "--json", "--out=c.png")[1]
    )
    assert (set(found["added"]), set(found["removed"])) == (units.keys() - before.keys(), before.keys() - units.keys())
    assert found["cost_change"] == pytest.approx(islands.evaluate("aromatics-9", "r/best.json").tac - start.tac)
    assert dropped.id in cli("compare", "aromatics-9", BEST / "aromatics-9.json", "r/best.json", "--out=c.html")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--keep", "E99"), "--keep E99: the starting network has no such unit"),
        (("--drop", "E99"), "--drop E99"),
        (("--keep", "E1", "--drop", "E1,E2"), "E1 is in both"),
        (("--no-split", "X"), "--no-split X"),
    ],
)
def test_bad_verdicts_are_refused(cli, options, message):
    code, _, said = cli("run", "10sp1", "--start-from", BEST / "10sp1.json", *options)
    assert (code, message in said, Path("runs").exists()) == (2, True, False)


def test_alternatives_are_real_choices(cli):
    result = islands.solve("aromatics-9", workers=1, epochs=4, effort=0.5, out="r")
    assert min(len(other.units) for other in result.alternatives) < len(result.best.units)
    assert min(other.network.branches for other in result.alternatives) < result.best.network.branches
    assert all(result.tac <= other.tac <= 1.051 * result.tac for other in result.alternatives)
    page = Path("r/report.html").read_text()
    assert all(
        words in page for words in ("How it differs", " fewer", "What the search brought", "Layout and investment")
    )


def test_a_pump_is_reported_with_the_cost_without_it_and_the_price_at_which_it_pays(cli):
    code, out, _ = cli("run", "brewery", *QUICK, "--out", "r")
    assert (code, "without a heat pump costs" in out, "Heat pumps" in Path("r/report.html").read_text()) == (
        0,
        True,
        True,
    )
    name = islands.load("brewery").heat_pumps[0].name
    code, out, _ = cli("sweep", "brewery", "--vary", f"{name}.power_price=600,9000", *QUICK, "--out", "s")
    assert (code, f"{name} pays up to a power price of at least" in out) == (0, True)
    assert "is left out" in Path("s/point-002/report.html").read_text()
    assert "none yet" not in cli("status", "s")[1]
    assert cli("run", "brewery", "--method", "paper")[0] == 2
