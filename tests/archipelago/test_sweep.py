import itertools
import json
import re
import shutil
from itertools import product
from pathlib import Path

import pytest
from support import SMALL, final_state, variant, write

import islands
from islands.problem.variation import varied

pytestmark = pytest.mark.usefixtures("kernels")
QUICK = {"workers": 2, "effort": 0.05, "in_process": True, "seed": 3}


def test_a_looser_limit_never_costs_more_and_the_page_links_to_every_point(cli):
    options = ("--workers=1", "--epochs=3", "--effort=0.05", "--out=s")
    code, out, _ = cli("sweep", "ciric-retrofit", "--vary", "limits.max_changes=4,0,1,9", *options, "--json")
    points = sorted(json.loads(out), key=lambda point: point["value"])
    assert (code, [point["value"] for point in json.loads(out)]) == (0, [4, 0, 1, 9])
    assert [point["tac"] for point in points] == sorted((point["tac"] for point in points), reverse=True)
    for point in points:
        limited = variant("ciric-retrofit", limits={"max_changes": point["value"]})
        assert islands.evaluate(limited, point["network"]).tac == point["tac"]
    links = re.findall(r'<a href="([^"]+)"', Path("s/report.html").read_text())
    assert len(links) == 4
    assert all(Path("s", link).exists() for link in links)
    assert "finished" in cli("status", "s")[1]
    assert cli("report", "s", "--out=curve.png", "--out=points.csv")[0] == 0


def test_no_point_is_dearer_than_anothers_network_there():
    sweep = islands.sweep("10sp1-f2", "CU.price", [5, 20, 80], epochs=1, **QUICK)
    for point, other in product(sweep.points, repeat=2):
        assert point.tac <= islands.evaluate(point.design.problem, other.design).tac


def test_a_point_that_cannot_be_served_is_null(cli):
    code, out, err = cli(
        "sweep", write("p.toml", SMALL), "--vary=min_approach=5,200", "--workers=1", "--epochs=1", "--json"
    )
    assert (code, json.loads(out)[1]) == (0, {"value": 200, "tac": None, "network": None})
    assert "min_approach=200: " in err


@pytest.mark.parametrize("ticks", [3, 9, 17, 30])
def test_a_sweep_cut_off_anywhere_ends_like_an_unbroken_one(ticks):
    arguments = ("bjork-15", "min_approach", [1, 5, 10])
    islands.sweep(*arguments, epochs=7, out="whole", **QUICK)
    calls = itertools.count(1)

    def copy_as_a_kill_would_leave_it(status):
        if next(calls) == ticks:
            shutil.copytree("cut", "killed", ignore=shutil.ignore_patterns("*.partial"))

    islands.sweep(*arguments, epochs=7, out="cut", progress=copy_as_a_kill_would_leave_it, **QUICK)
    assert islands.status("killed").state == "stopped"
    resumed = islands.resume("killed", in_process=True)
    for point in resumed.points:
        assert final_state(point.folder) == final_state(Path("whole", point.folder.name))


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("limits.max_unit=1", "Did you mean 'limits.max_units'"),
        ("H9.cp=1", "no such number"),
        ("H1.cp=-1", "greater than 0"),
        ("limits.max_units=2.5", "whole number"),
        ("min_approach=1,1", "listed twice"),
        ("min_approach", "like limits.max_changes=0,2,4"),
        ("min_approach=" + ",".join(map(str, range(101))), "the limit is 100"),
    ],
)
def test_a_bad_variation_exits_with_2_and_leaves_no_folder(cli, vary, message):
    code, _, err = cli("sweep", write("p.toml", SMALL), "--vary", vary)
    assert (code, Path("runs").exists()) == (2, False)
    assert message in err


def test_steam_still_condenses_at_one_temperature_when_its_supply_is_varied():
    problem = islands.load("yee-grossmann-4")
    steam, water = varied(varied(problem, "HU.supply", 670), "CU.supply", 295).utilities
    assert (steam.supply, steam.target, water.supply, water.target) == (670, 670, 295, 320)
