"""Files of every released format keep opening, and the public API keeps its shape. Add to these; never edit them."""

import inspect
import json
import shutil

import pytest
from support import DATA

import islands
from islands.cli.main import islands as commands

FORMAT_1 = DATA / "format-1"


def test_problem_and_network_format_1():
    stated = json.loads((FORMAT_1 / "run/best.json").read_text())["tac"]
    assert islands.evaluate(FORMAT_1 / "problem.toml", FORMAT_1 / "run/best.json").tac == pytest.approx(
        stated, rel=1e-12
    )


def test_run_folder_format_1(kernels, caplog):
    shutil.copytree(FORMAT_1 / "run", "r")
    before = islands.status("r")
    assert (before.state, before.epoch, before.workers) == ("finished", 4, 2)
    islands.export("r", "old.html")
    shutil.move("r/best.json", "best.json")  # so that the best must come out of the checkpoint
    result = islands.resume("r", epochs=6, in_process=True)
    assert result.epochs == 6
    assert result.tac <= before.best_cost
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(
    ("name", "parameters"),
    {
        "load": "source",
        "solve": (
            "problem workers time epochs seed out address start_from method effort "
            "migration_interval migration_count topology in_process progress"
        ),
        "resume": "folder workers time epochs address in_process progress",
        "status": "folder",
        "evaluate": "problem network",
        "rate": "problem network changes",
        "targets": "problem min_approach",
        "export": "source file",
    }.items(),
)
def test_functions_keep_their_parameters(name, parameters):
    assert list(inspect.signature(getattr(islands, name)).parameters)[: len(parameters.split())] == parameters.split()


@pytest.mark.parametrize(
    ("name", "flags"),
    {
        "run": (
            "workers time epochs seed out address in-process start-from method effort "
            "migration-interval migration-count topology"
        ),
        "resume": "workers time epochs address in-process",
        "status": "json",
        "evaluate": "json",
        "rate": "set json",
        "report": "out",
        "problems": "out",
        "init": "out",
        "import": "out temperature-unit",
        "targets": "min-approach out json",
    }.items(),
)
def test_commands_keep_their_flags(name, flags):
    assert {f"--{flag}" for flag in flags.split()} <= {
        flag for option in commands.commands[name].params for flag in option.opts
    }
