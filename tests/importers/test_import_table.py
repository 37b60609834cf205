"""`islands.import_table`, on which the command and the workbench stand."""

import inspect
import pickle
from pathlib import Path

import pytest
from support import ROOT, write
from test_importers import STREAMS, pinch_file
from test_tables import workbook

import islands
from islands.cli.problems import import_
from islands.problem.files.reader import read_problem
from islands.workbench import start
from islands.workbench.folder import ServedFolder

PLAIN = "Stream,Tin,Tout,CP,Remarks\nA,150,50,10,new\nB,40,120,10,old\n"


def test_a_plain_table_needs_no_option_and_writes_nothing():
    imported = islands.import_table(str(write("s.csv", PLAIN)))
    assert islands.targets(imported.problem).cooling == 200
    assert imported.origin == "a stream table"
    assert imported.notes == ("s.csv names no unit for some columns. Taken: cp in kW/K.",)
    assert "the cost of an exchanger" in imported.missing
    assert [(column.key, column.field, column.remark) for column in imported.columns[3:]] == [
        ("CP", "cp", "kW/K, assumed"),
        ("Remarks", None, "a remark"),
    ]
    assert {"cp", "hot_inlet", "ignore"} <= set(imported.column_choices)
    assert list(Path().iterdir()) == [Path("s.csv")]


@pytest.mark.parametrize("source", ["tutorial-streams.csv", "survey.csv"])
def test_the_problem_the_text_and_the_commands_file_agree(cli, source):
    imported = islands.import_table(ROOT / "docs" / source, min_approach=10, out="api.toml")
    assert cli("import", ROOT / "docs" / source, "--min-approach=10", "--out=command.toml")[0] == 0
    assert Path("api.toml").read_bytes() == Path("command.toml").read_bytes() == imported.text.encode()
    assert read_problem("api.toml", needs_costs=False) == imported.problem


def test_every_option_of_the_command_is_a_keyword():
    assert {option.name for option in import_.params} == set(inspect.signature(islands.import_table).parameters)


def test_a_file_is_never_replaced():
    with pytest.raises(islands.InputError, match="exists already"):
        islands.import_table(write("s.csv", PLAIN), out=write("p.toml", "mine"))
    assert Path("p.toml").read_text() == "mine"


def test_a_utility_without_a_price_is_named_and_left_out_of_the_problem():
    imported = islands.import_table(write("case.json", pinch_file()))
    assert [utility.name for utility in imported.problem.utilities] == ["Steam"]
    assert imported.incomplete_utilities == ("Brine",)


def question_about(source, **options):
    with pytest.raises(islands.ImportQuestion) as raised:
        islands.import_table(source, **options)
    return raised.value


def test_an_answer_keeps_the_columns_that_were_given():
    source = write("s.csv", "Name,A,B,Size\nH,150,50,10\n")
    given = {"columns": {"A": "supply", "B": "target"}, "min_approach": 5}
    asked = question_about(source, **given)
    assert "no column gives a cp or a duty" in asked.question
    assert [answer.flags for answer in asked.answers] == ["--column Size=cp", "--column Size=duty"]
    assert "the hot ones with 1,000 kW" in asked.answers[0].outcome
    problems = [islands.import_table(source, **given | answer.options).problem for answer in asked.answers]
    assert [(problem.streams[0].max_duty, problem.min_approach) for problem in problems] == [(1000, 5), (10, 5)]


def test_an_answer_also_settles_the_questions_that_it_leads_to():
    asked = question_about(write("s.csv", "Name;T1;T2;Size\nH;150;50;1.200\n"))
    assert asked.answers[0].options["columns"] == {"T1": "supply", "T2": "target", "Size": "cp"}
    assert [islands.import_table("s.csv", **a.options).problem.streams[0].cp for a in asked.answers[:2]] == [1.2, 1200]
    assert all(answer.flags in str(asked) for answer in asked.answers)
    assert str(pickle.loads(pickle.dumps(asked))) == str(asked)


def test_a_fault_that_no_option_mends_has_no_answers():
    asked = question_about(write("s.csv", "Name,Tin,Tout,CP\nH,150,hot,1\n"))
    assert asked.answers == ()
    assert str(asked) == asked.question == "s.csv, row 2, column Tout: 'hot' is not a number. Enter its value."


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"CP": "dutty"}}, "Did you mean 'duty'"),
        ({"units": {"name": "kW"}}, "there is no field 'name'"),
        ({"temperature_unit": "Celsius"}, "Choose from: C, K, F"),
        ({"decimal": ","}, "Choose from: point, comma"),
        ({"costs": "yearly"}, "Choose from: capital, annual"),
        ({"hours": 0}, "from 1 to 8784"),
        ({"min_approach": -1}, "from 0 to 1000"),
        ({"min_approach": float("nan")}, "give a number"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(islands.InputError, match=message):
        islands.import_table(write("s.csv", PLAIN), **options)


@pytest.mark.parametrize(
    ("name", "content", "answer"),
    [
        ("s.csv", "Name;Tin;Tout;CP\nH;150;50;1.200\nC;20;50;1\n", {"decimal": "."}),
        ("s.xlsx", workbook(Summer=STREAMS, Winter=STREAMS), {"sheets_are_periods": True}),
    ],
    ids=["decimal", "sheets"],
)
def test_the_workbench_takes_back_the_answers_that_it_offers(name, content, answer):
    write(name, content)
    folder = ServedFolder(Path.cwd())
    assert start.read_table(folder, name, start.Answers())["remedies"][0]["answer"] == answer
    assert start.read_table(folder, name, start.Answers(**answer))["summary"] == "2 streams, 0 utilities"
