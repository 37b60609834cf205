"""Run folders, resuming and damage, with all islands in this process."""

import errno
import json
import os
import random
import shutil
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from support import BEST, DATA, SMALL, final_state, variant, write

import islands
from islands.archipelago.store import checkpoint, history, recorder
from islands.archipelago.store.folder import RunFolder
from islands.search.evolution.island import Evolver

pytestmark = pytest.mark.usefixtures("kernels")

QUICK = {"workers": 3, "effort": 0.02, "migration_interval": 2, "in_process": True, "seed": 5}


@pytest.fixture(autouse=True)
def _quick_runs(monkeypatch):
    """Save at every epoch, and leave the report to its own tests."""
    monkeypatch.setattr(recorder, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(recorder, "CHECKPOINT_SHARE", 1e9)
    monkeypatch.setattr("islands.api.runs.export", lambda *_: None)


def run(out, epochs, case="hrl-16x16", **options):
    return islands.solve(case, out=out, epochs=epochs, **QUICK | options)


def resume(folder, **options):
    return islands.resume(folder, in_process=True, **options)


def newest(folder):
    return max(Path(folder, "checkpoints").glob("*.parquet"))


@pytest.mark.parametrize(
    ("case", "method"), [("hrl-16x16", "full"), ("luo-20", "full"), ("luo-20", "paper"), ("luo-20", "annealing")]
)
def test_stopped_moved_and_resumed_ends_like_an_unbroken_run(case, method):
    run("whole", 9, case, method=method)
    run("parts", 2, case, method=method)
    for epochs in (4, 5, 9):
        shutil.move("parts", "elsewhere")
        resume("elsewhere", epochs=epochs)
        shutil.move("elsewhere", "parts")
    assert final_state("parts") == final_state("whole")
    histories = [pq.read_table(f"{folder}/history.parquet").drop_columns("seconds") for folder in ("parts", "whole")]
    assert histories[0] == histories[1]


def test_a_timed_run_can_be_repeated_by_its_epochs():
    timed = islands.solve("hrl-16x16", out="timed", time=0.3, **QUICK)
    run("counted", timed.epochs)
    assert final_state("timed") == final_state("counted")


def test_seed_and_migration_matter():
    costs = [run(str(k), 12, **options).tac for k, options in enumerate(({}, {"seed": 6}))]
    run("alone", 12, topology="none")
    assert costs[0] != costs[1]
    accepted = [
        sum(pq.read_table(f"{folder}/history.parquet")["accepted_migrants"].to_pylist()) for folder in ("0", "alone")
    ]
    assert accepted[0] > accepted[1] == 0


def test_a_run_without_a_stop_ends_when_it_stops_improving():
    result = islands.solve("lo-utilities", **QUICK)
    assert result.folder == Path("runs/lo-utilities-1")
    assert result.tac == pytest.approx(316_356.09, abs=0.01)
    assert resume(result.folder).epochs == result.epochs
    assert islands.solve("lo-utilities", epochs=1, **QUICK).folder == Path("runs/lo-utilities-2")


def test_checkpoints_and_history_open_with_plain_pyarrow():
    result = run("r", 6)
    rows = pq.read_table(newest("r")).to_pylist()
    assert {row["role"] for row in rows} == {"overall", "island", "member", "guest", "archive", "migrant"}
    assert rows[0]["cost"] == pytest.approx(result.tac)
    assert len({row["random"] for row in rows if row["role"] == "island"}) == 3
    assert len(list(Path("r/checkpoints").iterdir())) == 3
    table = pq.read_table("r/history.parquet")
    assert table["epoch"].to_pylist() == [epoch for epoch in range(1, 7) for _ in range(3)]
    assert 0 < max(table["diversity"].to_pylist()) <= 1


@pytest.mark.parametrize("damage", ["truncated", "flipped", "emptied"])
def test_a_damaged_checkpoint_is_reported_and_the_one_before_used(damage, caplog):
    run("whole", 8)
    run("r", 5)
    data = bytearray(newest("r").read_bytes())
    data[len(data) // 3] ^= 4
    newest("r").write_bytes({"truncated": data[:-100], "flipped": data, "emptied": b""}[damage])
    resume("r", epochs=8)
    assert "epoch-0000000005.parquet is damaged" in caplog.text
    assert final_state("r") == final_state("whole")


def test_no_flipped_bit_goes_unnoticed():
    run("r", 2, "lo-utilities")
    sound, chance = newest("r").read_bytes(), random.Random(0)
    for _ in range(400):
        data = bytearray(sound)
        data[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
        with pytest.raises(checkpoint.DamagedCheckpoint):
            checkpoint.decode(bytes(data))


def test_other_damaged_files_are_rebuilt(caplog):
    run("whole", 5)
    run("r", 3)
    for name in ("best.json", "history.parquet", "status.json"):
        Path("r", name).write_text("torn")
    assert islands.status("r").epoch == 3
    resume("r", epochs=5)
    assert "history starts again" in caplog.text
    assert final_state("r") == final_state("whole")


def test_what_cannot_be_resumed_is_refused_with_the_remedy(cli, monkeypatch):
    def refusal():
        code, _, err = cli("resume", "r", "--in-process", "--epochs", 9)
        assert code == 2
        return err

    assert "not a run folder" in refusal()
    with monkeypatch.context() as future:
        future.setattr(checkpoint, "CHECKPOINT_FORMAT", 4)
        run("r", 2, "10sp1")
    assert "checkpoint format 4, and this release reads up to 3. Upgrade" in refusal()
    for file in Path("r/checkpoints").iterdir():
        file.write_bytes(b"torn")
    assert "Every checkpoint" in refusal()
    with RunFolder(Path("r")).locked():
        assert "in use by a live run" in refusal()
    problem = Path("r/problem.toml")
    problem.write_text(problem.read_text().replace("8.79", "8.8"))
    assert "--start-from" in refusal()


def test_an_existing_run_or_folder_is_never_overwritten(cli):
    run("r", 1, "10sp1")
    write("mine/notes.txt", "keep")
    before = final_state("r")
    for out in ("r", "mine", "mine/notes.txt"):
        assert cli("run", "10sp1", "--out", out)[0] == 2
    assert final_state("r") == before
    assert os.listdir("mine") == ["notes.txt"]  # noqa: PTH208


@pytest.mark.parametrize("fault", [errno.ENOSPC, errno.EROFS])
def test_a_failing_disk_gives_a_clear_error_and_harms_nothing(cli, monkeypatch, fault):
    def refuse(_):
        raise OSError(fault, os.strerror(fault))

    run("whole", 6)
    run("r", 3)
    with monkeypatch.context() as broken:
        broken.setattr(os, "fsync", refuse)
        code, _, err = cli("resume", "r", "--in-process", "--epochs", 6)
    assert code == 1
    assert os.strerror(fault) in err
    assert not list(Path("r").rglob("*.partial"))
    resume("r", epochs=6)
    assert final_state("r") == final_state("whole")


def test_an_island_that_always_fails_ends_the_run_with_its_cause(monkeypatch):
    real = Evolver.evolve
    monkeypatch.setattr(
        Evolver, "evolve", lambda self, state, migrants: real(self, state, migrants) if state.epoch < 2 else 1 / 0
    )
    with pytest.raises(islands.RunFailed, match="failed 5 times in epoch 3: ZeroDivisionError"):
        run("r", 6)
    assert (islands.status("r").state, final_state("r")[0].epoch) == ("failed", 2)


def test_growing_and_shrinking_keep_the_best():
    costs = [run("r", 4).tac]
    for epochs, workers in ((4, 6), (7, None), (9, 1), (12, 2)):
        costs.append(resume("r", epochs=epochs, workers=workers).tac)
        assert len(final_state("r")[0].islands) == islands.status("r").workers == (workers or 6)
    assert costs == sorted(costs, reverse=True)


def test_very_many_islands_get_longer_epochs(monkeypatch):
    monkeypatch.setattr("islands.api.runs._run", lambda folder, *_: folder.settings().effort)
    assert [islands.solve("10sp1", workers=workers) for workers in (32, 1024)] == [1, 8]
    assert islands.solve("10sp1", workers=1024, effort=2) == 2


def test_a_warm_start_never_ends_worse():
    start = islands.evaluate("bjork-39", BEST / "bjork-39.json")
    assert run("r", 1, "bjork-39", start_from=BEST / "bjork-39.json").tac <= start.tac
    assert all(state.members[0].cost <= start.tac * (1 + 1e-9) for state in final_state("r")[0].islands)


def test_a_start_that_crosses_is_repaired(cli):
    code, _, err = cli(
        "run", "aromatics-9", "--workers", 1, "--epochs", 1, "--start-from", DATA / "networks/aromatics-9.crossed.json"
    )
    assert code == 0
    assert "repaired first" in err


def test_limits_that_the_search_cannot_meet_are_explained():
    problem = variant(islands.load(write("p.toml", SMALL)), limits={"max_area": 1, "max_units": 3})
    with pytest.raises(islands.NoFeasibleNetwork, match=r"max_area|max_units|misses the target"):
        islands.solve(problem, epochs=3, out="r", **QUICK)
    assert not Path("r/best.json").exists()


def test_history_thins_out_instead_of_growing(monkeypatch):
    monkeypatch.setattr(history, "MAX_ROWS", 100)
    rows = np.zeros(2000, history.ROW)
    rows["epoch"], rows["island"] = np.repeat(np.arange(1, 1001), 2), np.tile([0, 1], 1000)
    kept = history.History(rows).rows
    assert 50 < len(kept) <= 100
    assert kept["epoch"][[0, 1, -3, -1]].tolist() == [1, 1, 999, 1000]


def test_status_of_a_finished_and_of_a_killed_run(cli):
    result = run("r", 2)
    status = json.loads(cli("status", "r", "--json")[1])
    assert (status["state"], status["epoch"], status["best_cost"]) == ("finished", 2, result.tac)
    write("r/status.json", status | {"state": "running", "updated": 0})
    assert "stopped" in cli("status", "r")[1]


def test_whole_numbers_in_a_period_survive_the_run_folder(kernels):
    periods = [{"name": "a", "share": 1, "set": {"H1.supply": 170.0}}, {"name": "b", "share": 1, "set": {"H1.cp": 9}}]
    islands.solve(islands.load("10sp1").model_copy(update={"periods": periods}), workers=1, epochs=1, out="r")
    assert islands.resume("r", epochs=2).epochs == 2
