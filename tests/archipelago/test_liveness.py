"""A live run is never taken for a killed one: not by another user, another node or another clock."""

import errno
import json
import os
import shutil
import threading
import time
from pathlib import Path

import pytest
from processes import Command, wait_for
from support import DATA, write

import islands
from islands.archipelago.backends.in_process import InProcess
from islands.archipelago.store import heartbeat, liveness
from islands.archipelago.store.folder import RunFolder
from islands.archipelago.store.holder import Holder
from islands.workbench import runs as workbench
from islands.workbench.folder import ServedFolder

pytestmark = pytest.mark.usefixtures("kernels")

QUICK = {"workers": 1, "effort": 0.02}
ENDLESS = ("10sp1", "--workers=1", "--effort=0.02", "--epochs=1000000", "--out=r")
RESUME = ("resume", "r", "--epochs=3")
HOUR = 3600


@pytest.fixture(autouse=True)
def _no_reports(monkeypatch):
    monkeypatch.setattr("islands.api.runs.export", lambda *_: None)


@pytest.fixture
def short_watches(monkeypatch):
    """For a heartbeat that never moves."""
    monkeypatch.setattr(liveness, "GLANCE_SECONDS", 0.2)
    monkeypatch.setattr(liveness, "TAKEOVER_WATCH_SECONDS", 0.2)


@pytest.fixture
def long_watches(monkeypatch):
    """For a heartbeat that moves, however busy this machine is. A watch ends at the first beat."""
    monkeypatch.setattr(liveness, "GLANCE_SECONDS", 120)
    monkeypatch.setattr(liveness, "TAKEOVER_WATCH_SECONDS", 120)


def another_node(clock_error=0):
    """A prelude for a command whose host has another name and clock, and whose locks nobody here can see."""
    return f"""
import fcntl, socket, time
fcntl.flock = lambda *_: None
socket.gethostname = lambda: "node7"
real_time = time.time
time.time = lambda: real_time() + {clock_error}
"""


def become_a_second_user(monkeypatch):
    """Who may not open the lock file."""
    real_open = os.open

    def refuse_the_lock(path, *arguments, **options):
        if str(path).endswith(".lock"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real_open(path, *arguments, **options)

    monkeypatch.setattr(os, "open", refuse_the_lock)


def left_running(seconds_ago, **holder):
    """Make the folder r look as a process left it that was killed then."""
    islands.solve("10sp1", epochs=1, out="r", **QUICK)
    then = time.time() - seconds_ago
    write("r/status.json", stored_status() | {"state": "running", "updated": then})
    Holder.this_process(Path("r")).model_copy(update={"since": then, **holder}).write(Path("r"))


def stored_status():
    return heartbeat.read_status_record(Path("r"))


def refusal(cli, *command):
    code, _, err = cli(*command)
    assert code == 2, err
    return err


@pytest.mark.parametrize("clock_error", [0, -HOUR, HOUR])
def test_a_live_run_on_another_node_is_seen_whatever_its_clock_says(cli, long_watches, clock_error):
    with Command("run", *ENDLESS, prelude=another_node(clock_error)) as run:
        run.wait_for_epoch("r")
        holder = f"on node7 (process {run.process.pid})"
        assert islands.status("r").state == "running"
        shown = cli("status", "r")[1]
        assert shown.startswith("10sp1: running, 1 island on 1 process\n")
        assert holder in shown
        assert holder in refusal(cli, *RESUME)
        assert holder in refusal(cli, "run", *ENDLESS)
        served = ServedFolder(Path.cwd())
        assert workbench.watch(served, "r")["state"] == "running"
        with pytest.raises(islands.InputError, match="on node7"):
            workbench.resume(served, "r", workbench.Options())
        workbench.stop(served, "r")
        run.finish(143)
    assert not RunFolder(Path("r")).is_live()


def test_a_second_user_sees_a_live_run_and_then_that_it_was_killed(cli, monkeypatch, short_watches):
    with Command("run", *ENDLESS) as run:
        run.wait_for_epoch("r")
        become_a_second_user(monkeypatch)
        assert islands.status("r").state == "running"
        assert f"(process {run.process.pid})" in refusal(cli, *RESUME)
    assert islands.status("r").state == "stopped"


def test_a_run_killed_on_this_host_resumes_at_once_and_so_does_a_copy_of_a_live_one(cli, monkeypatch):
    monkeypatch.delattr(liveness, "_watch")
    with Command("run", *ENDLESS) as run:
        run.wait_for_epoch("r")
        Path("copy").mkdir()
        for name in ("problem.toml", "settings.json", "status.json", "holder.json"):
            shutil.copy(Path("r", name), "copy")
        assert cli("resume", "copy", "--epochs=1")[0] == 0
        Path("r/.lock").unlink()  # as a tidy user or a cleaning script might
        assert "in use by a live run" in refusal(cli, *RESUME)
    assert islands.status("r").state == "stopped"
    assert cli(*RESUME)[0] == 0


@pytest.mark.parametrize("holder", [{"host": "node7"}, {"boot": "another machine of this name"}])
def test_a_run_that_has_just_fallen_silent_elsewhere_says_who_had_it_and_how_long_to_wait(cli, monkeypatch, holder):
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now)
    monkeypatch.setattr("psutil.boot_time", lambda: now - HOUR)
    left_running(20, user="operator", **holder)
    message = refusal(cli, *RESUME)
    assert all(part in message for part in ("held by operator on", "20 s ago", "try again in 40 s"))
    assert islands.status("r").state == "running"


@pytest.mark.parametrize("seconds_ago", [61, 100 * HOUR, -HOUR])
def test_a_run_that_stays_silent_elsewhere_can_be_resumed(cli, short_watches, seconds_ago):
    left_running(seconds_ago, host="node7")
    assert islands.status("r").state == "stopped"
    assert cli(*RESUME)[0] == 0
    assert not Path("r/holder.json").exists()


def test_a_run_from_before_a_reboot_resumes_at_once(cli, monkeypatch):
    left_running(20, boot="an earlier one", process_started=0)
    monkeypatch.setattr("psutil.boot_time", lambda: time.time() - 5)
    assert cli(*RESUME)[0] == 0


def test_a_run_of_a_release_that_names_no_holder_is_judged_by_its_status(cli, short_watches):
    shutil.copytree(DATA / "format-1/run", "r")
    write("r/status.json", stored_status() | {"state": "running", "updated": time.time()})
    assert islands.status("r").state == "running"
    assert "an unknown process" in refusal(cli, *RESUME)
    write("r/status.json", stored_status() | {"updated": time.time() - 61})
    assert islands.status("r").state == "stopped"
    assert cli(*RESUME)[0] == 0


@pytest.mark.parametrize("is_sweep", [False, True])
@pytest.mark.parametrize("step", ["compile", "start", "collect"])
def test_the_status_stays_fresh_while_the_run_is_held_up(monkeypatch, step, is_sweep):
    """The steps are the compile, the wait for workers, and an epoch."""
    monkeypatch.setattr(heartbeat, "BEAT_SECONDS", 0.01)
    real, beats = getattr(InProcess, step, lambda _: None), set()

    def held_up(*arguments):
        wait_for(lambda: beats.add(stored_status()["updated"]) or len(beats) > 3, 30)
        return real(*arguments)

    if step == "compile":
        monkeypatch.setattr("islands.archipelago.backends.startup.ensure_compiled", held_up)
    else:
        monkeypatch.setattr(InProcess, step, held_up)
    if is_sweep:
        islands.sweep("10sp1", "min_approach", [5, 10], epochs=1, out="r", **QUICK)
    else:
        islands.solve("10sp1", epochs=1, out="r", **QUICK)
    assert len(beats) > 3
    assert stored_status()["state"] == "finished"
    assert "islands-heartbeat" not in [thread.name for thread in threading.enumerate()]


def test_a_run_that_was_taken_over_writes_nothing_more():
    def files():
        return {file: file.read_bytes() for file in Path("r").rglob("*") if file.is_file()}

    def take_over(status):
        if status.epoch == 2 and not at_takeover:
            with heartbeat._writing:
                Holder.this_process(Path("r")).model_copy(update={"host": "node7"}).write(Path("r"))
                at_takeover.update(files())

    at_takeover = {}
    with pytest.raises(islands.RunFailed, match=r"taken over by .* on node7"):
        islands.solve("10sp1", epochs=5, out="r", progress=take_over, **QUICK)
    assert files() == at_takeover


def test_a_run_that_an_exception_cuts_short_resumes_at_once(cli):
    with pytest.raises(ZeroDivisionError):
        islands.solve("10sp1", epochs=3, out="r", progress=lambda status: 1 / (2 - status.epoch), **QUICK)
    assert islands.status("r").state == "stopped"
    assert cli(*RESUME)[0] == 0


@pytest.mark.parametrize("prelude", ["", another_node()], ids=["here", "on another node"])
def test_a_live_sweep_holds_its_points_too(cli, prelude):
    with Command("sweep", *ENDLESS, "--vary=min_approach=5,10", prelude=prelude) as sweep:
        sweep.wait_for_epoch("r")
        for folder in ("r", "r/point-001"):
            assert islands.status(folder).state == "running"
            assert f"(process {sweep.process.pid})" in refusal(cli, "resume", folder)
    if not prelude:
        assert islands.status("r/point-001").state == "stopped"
        assert cli("resume", "r/point-001", "--epochs=1")[0] == 0
        assert cli(*RESUME)[0] == 0


def test_a_sweep_waits_for_a_point_that_was_resumed_alone(cli):
    islands.sweep("10sp1", "min_approach", [5, 10], epochs=1, out="r", **QUICK)
    with RunFolder(Path("r/point-002")).locked():
        assert "point-002 is in use by a live run" in refusal(cli, *RESUME)
    assert [point["value"] for point in json.loads(cli(*RESUME, "--json")[1])] == [5, 10]


def test_a_sweep_takes_back_a_point_that_was_killed_elsewhere(cli, short_watches):
    islands.sweep("10sp1", "min_approach", [5, 10], epochs=1, out="r", **QUICK)
    point = Path("r/point-002")
    write(point / "status.json", heartbeat.read_status_record(point) | {"state": "running", "updated": 0})
    Holder.this_process(point).model_copy(update={"host": "node7", "since": 0}).write(point)
    assert cli(*RESUME)[0] == 0
    assert not RunFolder(point).is_live()
