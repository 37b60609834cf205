"""Files of every released format keep opening, and the public API keeps its shape. Add to these; never edit them."""

import json
import shutil
from pathlib import Path

import pytest
from support import DATA
from surface import surface

import islands

FORMAT_1, FORMAT_2 = DATA / "format-1", DATA / "format-2"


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


def test_problem_and_network_format_2():
    stated = json.loads((FORMAT_2 / "sweep/point-001/best.json").read_text())
    design = islands.evaluate(FORMAT_2 / "sweep/point-001/problem.toml", FORMAT_2 / "sweep/point-001/best.json")
    assert (stated["format"], len(design.periods), design.tac) == (2, 2, pytest.approx(stated["tac"], rel=1e-12))


def test_sweep_folder_and_checkpoint_format_2(kernels):
    shutil.copytree(FORMAT_2 / "sweep", "s")
    before = [json.loads(file.read_text())["tac"] for file in sorted(Path("s").glob("*/best.json"))]
    for file in Path("s").glob("*/best.json"):
        file.unlink()  # so that the best must come out of the checkpoint
    after = [point.tac for point in islands.resume("s", epochs=4, in_process=True).points]
    assert all(new <= old + 1e-6 for new, old in zip(after, before, strict=True))


@pytest.mark.parametrize(("folder", "version"), [("format-2/site", 1), ("format-3/site", 3)])
def test_a_sites_run_goes_on_whether_it_was_bred_or_annealed(kernels, folder, version):
    shutil.copytree(DATA / folder, "r")
    assert json.loads(Path("r/settings.json").read_text())["format"] == version
    before = islands.status("r").best_cost
    Path("r/best.json").unlink()  # so that the best must come out of the checkpoint
    assert islands.resume("r", epochs=4, in_process=True).tac <= before + 1e-6


@pytest.mark.parametrize("release", sorted(file.stem for file in (DATA / "surfaces").glob("*.json")))
def test_all_that_a_release_offered_is_still_there(release):
    offered = json.loads((DATA / "surfaces" / f"{release}.json").read_text())
    now = surface()
    assert len(offered) > 400
    assert set(offered) <= {*now, *(fact.partition("=")[0] for fact in now)}  # a parameter may gain a default


def test_media_and_rules_select_by_themselves():
    problem = islands.load("hrl")
    hot, cold, ban = problem.media["H1"], problem.media["C1"], problem.forbidden[0]
    assert hot.selected_by(("H*",))
    assert not cold.selected_by(("H*",))
    assert ban.pairs(hot, cold)
    assert ban.applies(hot, cold, None)
    assert not ban.applies(hot, problem.loops[0], None)


@pytest.mark.parametrize("name", ["use-column", "co2-column"])
def test_a_named_table_keeps_loading_when_a_heading_comes_to_mean_something(name):
    with pytest.warns(islands.InputWarning, match="not used"):
        problem = islands.load(DATA / "faults" / "problems" / f"{name}.toml")
    assert [stream.cp for stream in problem.streams] == [3, 2]


def test_problem_network_and_checkpoint_format_3(kernels):
    """Locks and heat pumps, with an island in the middle of a cooling."""
    shutil.copytree(DATA / "format-3/pumps", "r")
    stated = json.loads(Path("r/best.json").read_text())
    assert (stated["format"], islands.evaluate("r/problem.toml", "r/best.json").tac) == (
        3,
        pytest.approx(stated["tac"]),
    )
    Path("r/best.json").unlink()  # so that the best must come out of the checkpoint
    assert islands.resume("r", epochs=4, in_process=True).tac <= stated["tac"] + 1e-6


def test_problem_format_4():
    """An installed unit that has to be taken out."""
    design = islands.evaluate(DATA / "format-4/problem.toml", DATA / "format-4/best.json")
    assert design.tac == pytest.approx(json.loads((DATA / "format-4/best.json").read_text())["tac"], rel=1e-12)
    assert [unit.id for unit in design.problem.installed if unit.take_out] == ["E2"]
