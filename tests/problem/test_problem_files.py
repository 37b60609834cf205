import pytest
from support import SMALL, generated_problem, write

import islands
from islands.pinch.feasibility import check_feasibility
from islands.problem.files.bundled import bundled_cases
from islands.problem.files.writer import problem_text

LOOP = '\n[[loops]]\nname = "w"\nh = 1\n'


@pytest.mark.parametrize("name", bundled_cases())
def test_bundled_cases_load_quietly_and_survive_writing(name, recwarn):
    problem = islands.load(name)
    check_feasibility(problem, name)
    assert islands.load(write("copy.toml", problem_text(problem))) == problem
    assert not recwarn.list


@pytest.mark.filterwarnings("ignore:.*it overflows")
@pytest.mark.parametrize("seed", range(20))
def test_generated_problems_survive_writing(seed):
    problem = generated_problem(seed, limits=True)
    assert islands.load(write("copy.toml", problem_text(problem))) == problem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_windows_encodings_load(encoding):
    text = f'description = "150 °C"\n{SMALL}'.replace("\n", "\r\n")
    assert islands.load(write("p.toml", text.encode(encoding))).description == "150 °C"


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("supply = 150", "suply = 150", "streams entry 1 (H1), suply: unknown key. Did you mean 'supply'?"),
        ("min_approach", "min_aproach", "Did you mean 'min_approach'?"),
        ("target = 50, cp = 10", "target = 50, cp = -1", "(H1), cp: must be greater than 0"),
        ("target = 50, cp = 10", 'target = 50, cp = "10"', "must be a number"),
        ("target = 50, cp = 10", "target = 50, cp = nan", "finite"),
        ("target = 50, cp = 10", "target = 50", "give cp (kW/K) or duty"),
        ("target = 50, cp = 10", "target = 50, cp = 10, duty = 900", "cp and duty disagree"),
        ("target = 50", "target = 150", "condenses or boils"),
        ("target = 50", "target = [60, 40]", "lower value first"),
        ("target = 50", "target = [100, 160]", "inside its target range"),
        ("target = 50, cp = 10, h = 1", "target = 50, cp = 10", "H1, h: is missing"),
        ('"C1"', '"H1"', "H1: 2 streams"),
        ('"C1"', '"C\\u001b1"', "control characters"),
        ("supply = 10, target = 20", "supply = 20, target = 10", "must warm up"),
        ("100 * area", "100 * aera", "costs entry 1, formula: 'aera' is not a variable"),
        ("100 * area", "100 * distance", "has no position"),
        ("1000 + 100 * area", "0 - area", "costs entry 1, formula: it is negative"),
        ("1000 + 100 * area", "ln(0 - area)", "undefined"),
        ("{ formula", '{ hot = "H9", formula', "'H9' matches nothing hot"),
        ("{ formula", '{ hot = "C1", formula', "'C1' matches nothing hot"),
        ("{ formula", '{ unit = "cooler", formula', "no formula covers H1 with C1"),
        ("{ formula", "{ stage = 2, formula", "Set stages = 2"),
        ("min_approach = 5", "format = 99", "Upgrade islands"),
        ("min_approach = 5", "min_approach = 5,5", "line 2"),
        ('area" }]', f'area" }}]{LOOP}length = 5', "give density"),
        ('area" }]', f'area" }}]{LOOP}cost = "length"', "Give length"),
        ('area" }]', 'area" }]\n[limits]\nmax_branch = 1', "Did you mean 'max_branches'?"),
        ('area" }]', 'area" }]\n[limits]\nmin_duty = 900', "C1 has only 800 kW"),
        ('area" }]', 'area" }]\n[limits]\nrequired = [{ hot = "H1", cold = "C1", min_duty = 900 }]', "at most 800 kW"),
        ("target = 120", "target = 198", "C1: nothing can heat it to 198 °C: the best it may meet is HU, at 200 °C"),
        ("target = 50", "target = 12", "H1: nothing can cool it to 12 °C"),
        ("min_approach = 5", 'forbidden = [{ cold = "C1" }]', "C1: nothing can heat it"),
        ('  { name = "CU"', "# ", "H1: at least 200 kW of cooling"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_place(cli, old, new, expected, tmp_path):
    assert old in SMALL
    code, out, err = cli("run", write("plant.toml", SMALL.replace(old, new, 1)))
    assert (code, out) == (2, "")
    assert "plant.toml" in err
    assert expected in err
    assert not (tmp_path / "runs").exists()


def test_a_plant_may_be_selected_in_a_role_that_it_lacks():
    text = (
        bundled_cases()["hrl"].read_text().replace("forbidden = [", 'forbidden = [{ hot = "plant2", cold = "plant1" },')
    )
    assert len(islands.load(write("p.toml", text)).forbidden) == 2


def test_too_few_units_for_the_streams_is_explained(cli):
    code, _, err = cli("run", write("p.toml", bundled_cases()["10sp1"].read_text() + "[limits]\nmax_units = 4\n"))
    assert code == 2
    assert "need at least 5 units" in err


def test_a_formula_that_fails_for_some_sizes_is_reported_by_rule():
    with pytest.warns(islands.InputWarning, match="costs entry 1, formula: it is negative"):
        islands.load(write("p.toml", SMALL.replace("1000 + 100 * area", "100 * ln(area)")))


def test_size_limits_are_refused():
    rows = "".join(f'{{ name = "S{k}", supply = 90, target = 50, cp = 1, h = 1 }},' for k in range(1001))
    with pytest.raises(islands.InputError, match="limit is 1000"):
        islands.load(write("many.toml", f"streams = [{rows}]"))
    with pytest.raises(islands.InputError, match="larger than 20 MB"):
        islands.load(write("big.toml", b" " * 20_000_001))
