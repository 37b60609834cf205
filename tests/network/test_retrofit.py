import json
import random
from collections import Counter
from itertools import combinations
from pathlib import Path

import openpyxl
import pytest
from support import BEST, DATA, ROOT, real_plant, retrofit_of, searched, variant, write

import islands
from islands.network.check.work_list import fewest_to_remove
from islands.pinch.crossing import heat_across_pinch
from islands.problem.files.writer import problem_data, problem_text

CIRIC = DATA / "networks/real-plants/ciric-retrofit.json"


def ciric(**plant):
    data = problem_data(islands.load("ciric-retrofit"))
    return variant("ciric-retrofit", retrofit=data["retrofit"] | plant)


def test_the_plant_as_built_is_the_baseline_and_says_where_it_breaks_rules(cli):
    assert json.loads(cli("evaluate", "ciric-retrofit", "--json")[1])["tac"] == pytest.approx(7_078_585, abs=0.5)
    code, out, _ = cli("evaluate", "crude-retrofit")
    assert code == 0
    assert all(words in out for words in ("E1 (H3 with C1) has an approach of 9.7", "E10 (H5", "H8 misses its target"))
    assert cli("evaluate", "hrl")[0] == 2


def test_the_work_list_adds_up_and_gives_the_payback(cli):
    design = islands.evaluate("ciric-retrofit", CIRIC)
    saved = islands.savings(design)
    assert Counter(change.kind for change in design.changes).total() == 17
    assert sum(change.cost for change in design.changes) == pytest.approx(design.tac - design.running_cost)
    assert saved.investment == pytest.approx(5 * (design.tac - design.running_cost))
    assert saved.payback == pytest.approx(saved.investment / (7_078_585 - design.running_cost), rel=1e-6)
    assert cli("report", "ciric-retrofit", CIRIC, "--out=r.xlsx", "--out=r.html")[0] == 0
    sheet = openpyxl.load_workbook("r.xlsx")["Work list"]
    assert [cell.value for cell in sheet["B"][1:]] == [change.work for change in design.changes]
    assert all(
        words in Path("r.html").read_text() for words in ("The plant as built", "Heat across the pinch", ">moved<")
    )


def test_no_payback_is_invented(cli):
    problem = write("p.toml", problem_text(ciric(move="2000")))
    assert islands.savings(islands.evaluate(ciric(move="2000"), CIRIC)).payback is None
    assert "do not separate investment" in cli("evaluate", problem, CIRIC)[1]


def test_heat_across_the_pinch_is_the_excess_heating():
    plant, targets = islands.evaluate("ciric-retrofit"), islands.targets("ciric-retrofit")
    crossing = heat_across_pinch(plant, sum(targets.pinches[0]) / 2)
    assert sum(crossing.values()) == pytest.approx(plant.heating - targets.heating)


@pytest.mark.parametrize("seed", range(30))
def test_the_fewest_moves_are_found(seed):
    chance, labels = random.Random(seed), "abcdefgh"
    conflicts = [pair for pair in combinations(labels, 2) if chance.random() < seed / 30]
    covers = (set(some) for size in range(9) for some in combinations(labels, size))
    found = fewest_to_remove(conflicts)
    assert all(found & set(pair) for pair in conflicts)
    assert len(found) == len(next(cover for cover in covers if all(cover & set(pair) for pair in conflicts)))


@pytest.mark.parametrize("case", ["crude", "hydrotreater", "aromatics-9-shells", "hrl"])
def test_any_network_becomes_a_plant_and_its_duties_give_its_areas(cli, case):
    design = islands.evaluate(case, BEST / f"{case}.json")
    assert cli("retrofit", case, BEST / f"{case}.json")[0] == 0
    plant = islands.evaluate("retrofit.toml")
    assert (plant.faults, plant.running_cost) == ((), pytest.approx(design.running_cost))
    table = problem_data(plant.problem)["retrofit"]
    for unit in table["units"]:
        del unit["area"]
    again = islands.evaluate(variant(plant.problem, retrofit=table), design)
    assert [unit.installed_area for unit in again.units] == pytest.approx([unit.area for unit in design.units])
    assert not again.changes


@pytest.mark.parametrize(("most", "target"), [(0, 7_078_585), (2, 6_460_835), (4, 5_225_370)])
def test_few_changes(kernels, most, target):
    design = searched(variant("ciric-retrofit", limits={"max_changes": most}), effort=0.5)
    assert len(design.changes) <= most
    assert design.tac <= target


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.filterwarnings("ignore::islands.InputWarning")
def test_a_retrofit_never_costs_more_than_a_feasible_plant(kernels, seed):
    problem = retrofit_of(real_plant(seed), seed)
    plant = islands.evaluate(problem)
    assert not plant.faults
    assert searched(problem, epochs=1, effort=0.01).tac <= plant.tac + 1e-7 * abs(plant.tac)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('H1 = ["E3", "E5"]', 'H1 = ["E3"]', "E5 is not on the path of H1"),
        ('H2 = ["E4", "E6"]', 'H2 = ["E4", "E6", "E5"]', "paths, H2: E5 belongs on H1"),
        ('H2 = ["E4", "E6"]', 'H2 = ["E4", "E6", "E4"]', "E4 stands on it 2 times"),
        ('id = "E1", hot = "H3"', 'id = "E1", hot = "H33"', "(E1), hot: the problem has no H33. Did you mean 'H3'"),
        ('id = "E2"', 'id = "E1"', "2 have the id E1"),
        (", area = 621.89", "", "(E1): it has no area"),
        ('move = "annuity * 10000"', 'move = "area"', "move: 'area' is not a variable"),
    ],
)
def test_a_bad_plant_exits_with_2(cli, old, new, message):
    code, _, err = cli(
        "evaluate", write("p.toml", (ROOT / "problems/ciric-retrofit.toml").read_text().replace(old, new))
    )
    assert code == 2
    assert message in err
