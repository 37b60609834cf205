"""Tables of exchangers, and what was measured on them."""

import tomllib
from pathlib import Path

import openpyxl
import pytest
from support import BEST, DATA, write

import islands
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import splits_in, unit_ids, upstream_pairs

pytestmark = pytest.mark.filterwarnings("ignore::islands.InputWarning")
TABLES = DATA / "faults" / "exchangers"


@pytest.fixture
def imported(cli):
    def run(source, *options):
        code, _, said = cli(
            "import", TABLES / source if (TABLES / source).exists() else source, "--out=p.toml", *options
        )
        assert code == 0, said
        data = tomllib.loads(Path("p.toml").read_text())
        Path("p.toml").unlink()
        return Problem(**data | {"min_approach": 10, "costs": [{"formula": "area"}, *data["costs"]]})

    return run


def test_a_survey_gives_the_plant_which_reproduces_it(imported):
    problem, truth = imported("survey.xlsx"), islands.load("preheat-train")
    assert problem.retrofit.paths == truth.retrofit.paths
    assert [u.cleanliness for u in problem.installed] == pytest.approx(
        [u.cleanliness for u in truth.installed], abs=0.02
    )
    plant, rows = (
        islands.evaluate(problem),
        list(openpyxl.load_workbook(TABLES / "survey.xlsx")["Exchangers"].values)[2:],
    )
    for unit, row in zip(islands.rate(problem).units, rows, strict=True):
        assert (unit.t_hot_in, unit.t_hot_out, unit.t_cold_in, unit.t_cold_out) == pytest.approx(row[4:8], abs=1)
    assert not [fault for fault in plant.faults if "approach" not in fault]


def test_a_survey_alone_gives_the_streams_too(imported):
    problem, truth = imported("survey-alone.xlsx"), islands.load("preheat-train")
    assert problem.retrofit.paths == truth.retrofit.paths
    assert {s.name: s.cp for s in problem.streams} == pytest.approx({s.name: s.cp for s in truth.streams}, rel=0.03)


@pytest.mark.parametrize(
    ("source", "cell", "value"),
    [("survey.xlsx", "I5", 8000), ("survey-alone.xlsx", "I8", 8000), ("survey.xlsx", "F4", 120)],
)
def test_a_reading_that_is_far_out_is_refused_by_its_cell(cli, source, cell, value):
    book = openpyxl.load_workbook(TABLES / source)
    book["Exchangers"][cell] = value
    book.save("bad.xlsx")
    code, _, said = cli("import", "bad.xlsx")
    assert (code, f"cell {cell}" in said.splitlines()[0]) == (2, True), said


def test_units_with_one_inlet_are_side_by_side(imported):
    problem = imported("parallel-units.csv")
    (split,) = splits_in(problem.retrofit.paths["Crude"])
    assert [branch.fraction for branch in split.split] == pytest.approx([2 / 3, 1 / 3])
    assert [unit.area for unit in islands.evaluate(problem).units[:2]] == pytest.approx([32, 40])


def test_a_units_own_u_counts(imported):
    assert islands.evaluate(imported("unit-u.csv")).heating == pytest.approx(600, abs=0.01)


def test_a_list_of_exchangers_gives_streams_and_utilities(imported):
    problem = imported("exchanger-list.csv")
    assert [(s.name, s.supply, s.far_target, s.max_duty) for s in problem.streams] == [
        ("Oil", 200, 60, 1400),
        ("Feed", 40, 170, 1300),
    ]
    assert ([u.name for u in problem.utilities], len(problem.installed)) == (["Cooling water", "Steam"], 3)


@pytest.mark.parametrize(
    ("source", "units"),
    [
        ("hot-in.csv", [("E2", "C1", 40), ("E1", "C2", 20)]),
        ("area-column.csv", [("E-101", "C2", 20), ("E-102", "C1", 40)]),
        ("no-column.csv", [("E-101", "C2", 20), ("E-102", "C1", 40)]),
        ("shell-tube.csv", [("E-101", "C2", 20), ("E-102", "C1", 40)]),
        ("area-per-shell.csv", [("E-101", "C2", 40), ("E-102", "C1", 40)]),
    ],
)
def test_headings_of_exchangers(imported, source, units):
    problem = imported(source)
    found = {unit.id: (unit.id, unit.cold, unit.area) for unit in problem.installed}
    assert [found[label] for label in problem.retrofit.paths["H1"]] == units
    assert islands.evaluate(problem).recovered > 0


def test_one_column_option_serves_all_tables(imported):
    problem = imported("area-column.csv", "--column", "Surface=ignore", "--column", "Area=area")
    assert [unit.area for unit in problem.installed] == [100, 200]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("case", ["10sp1", "aromatics-9-tidy", "luo-20", "preheat-train", "bjork-15"])
def test_what_we_export_we_import_again(imported, case, suffix):
    design = islands.evaluate(case, BEST / f"{case}.json")
    islands.export(design, f"units.{suffix}")
    problem = imported(f"units.{suffix}")
    assert {s.name: s.max_duty for s in problem.streams} == pytest.approx(
        {s.name: s.max_duty for s in design.problem.streams}
    )
    assert {u.id: u.duty for u in problem.installed} == pytest.approx({u.id: u.duty for u in design.units}, rel=1e-4)
    for name, path in design.network.paths.items():
        assert set(unit_ids(problem.retrofit.paths[name])) == set(unit_ids(path))
        assert upstream_pairs(problem.retrofit.paths[name]) == upstream_pairs(path)


@pytest.mark.parametrize("case", ["hrl", "column", "phase-change", "crude"])
def test_exports_with_loops_pumps_and_segments_keep_every_duty(imported, case):
    design = islands.evaluate(case, BEST / f"{case}.json")
    islands.export(design, "units.csv")
    assert {u.id: u.duty for u in imported("units.csv").installed} == pytest.approx(
        {u.id: u.duty for u in design.units}, rel=1e-3
    )


def test_an_unknown_stream_is_named_by_its_cell(cli):
    text = (TABLES / "no-column.csv").read_text("utf-8").replace("E-102,H1", "E-102,H7")
    assert "cell C10 (E-102, Hot): there is no H7" in cli("import", write("t.csv", text))[2]
