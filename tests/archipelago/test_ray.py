"""A private Ray with real processes. Every disturbed run must end as the undisturbed in-process one does."""

import ipaddress
import os
import signal
from pathlib import Path

import psutil
import pytest
from processes import EPOCHS, RUN, Command, undisturbed_run, wait_for
from support import final_state

import islands
from islands.archipelago.backends.ray_guards import guards
from islands.search.jit.cache import cache_folder
from islands.system import usable_cpus


@pytest.fixture(scope="module")
def undisturbed(kernels, tmp_path_factory):
    return undisturbed_run(tmp_path_factory.mktemp("undisturbed"))


def actors(command):
    return [process for process in command.family() if "IslandActor" in " ".join(process.cmdline())]


def test_ray_stays_on_loopback_and_survives_a_killed_actor(undisturbed, cli):
    with Command(*RUN, "--out", "r", environment={"RAY_ADDRESS": "127.0.0.1:1"}) as run:
        run.wait_for_epoch("r")
        run.process.send_signal(signal.SIGSTOP)  # so that the run cannot end while it is looked at
        family = run.family()
        assert not any("dashboard.py" in " ".join(process.cmdline()) for process in family)
        addresses = {
            end.ip
            for process in family
            for link in process.net_connections()
            for end in (link.laddr, link.raddr)
            if end
        }
        assert addresses
        assert all(ipaddress.ip_address(ip.removeprefix("::ffff:")).is_loopback for ip in addresses), addresses
        assert len(actors(run)) == min(4, usable_cpus())
        assert islands.status("r").state == "running"
        assert cli("resume", "r")[0] == 2
        run.process.send_signal(signal.SIGCONT)
        actors(run)[0].kill()
        assert "repeats epoch" in run.finish()
        wait_for(lambda: not run.family(), 30)
    assert final_state("r") == undisturbed
    assert Path("r/report.html").exists()


def test_signals_save_and_a_killed_coordinator_leaves_nothing_behind(undisturbed):
    with Command(*RUN, "--out", "r") as run:
        run.wait_for_epoch("r")
        os.killpg(run.process.pid, signal.SIGINT)  # as a terminal does
        assert "islands resume r" in run.finish(130)
    assert islands.status("r").state == "interrupted"
    assert 2 <= final_state("r")[0].epoch == islands.status("r").epoch < EPOCHS
    with Command("resume", "r") as run:
        run.wait_for_epoch("r")
        for process in run.family():  # as a scheduler does
            process.terminate()
        assert "Stopped and saved" in run.finish(143)
    with Command("resume", "r") as run:
        run.wait_for_epoch("r")
        assert len(run.family()) > 3
        run.process.kill()
        wait_for(lambda: not run.family(), 60)
    assert islands.status("r").state == "stopped"
    islands.resume("r", in_process=True)
    assert final_state("r") == undisturbed


@pytest.mark.parametrize("writes", [0, 1])
def test_a_kill_in_the_middle_of_a_checkpoint_loses_nothing(undisturbed, writes):
    prelude = f"""
import os, pathlib
real, left = pathlib.Path.replace, [{writes}]
def replace(self, target):
    if target.parent.name == "checkpoints":
        if not left[0]:
            os.truncate(self, 1000)
            os.kill(os.getpid(), 9)
        left[0] -= 1
    return real(self, target)
pathlib.Path.replace = replace
"""
    with Command(*RUN, "--out", "r", "--in-process", prelude=prelude) as run:
        run.finish(-signal.SIGKILL)
    assert len(list(Path("r/checkpoints").iterdir())) == writes + 1
    islands.resume("r", in_process=True)
    assert final_state("r") == undisturbed
    assert not list(Path("r").rglob("*.partial"))


def test_a_second_ctrl_c_leaves_at_once(kernels):
    prelude = (
        "import time, islands.archipelago.backends.in_process as b\nb.InProcess.collect = lambda *_: "
        "(print('stuck', flush=True), time.sleep(600))"
    )
    with Command(*RUN, "--out", "r", "--in-process", prelude=prelude) as run:
        wait_for(lambda: "stuck" in run.output)
        run.process.send_signal(signal.SIGINT)
        with pytest.raises(psutil.TimeoutExpired):
            psutil.Process(run.process.pid).wait(0.5)
        run.process.send_signal(signal.SIGINT)
        run.finish(130)


def test_ctrl_c_during_the_first_compile_leaves_a_run_to_resume(tmp_path):
    with Command(*RUN, "--out", "r", environment={"ISLANDS_CACHE_DIR": str(tmp_path / "empty")}) as run:
        wait_for(lambda: "Compiling" in run.output and len(run.family()) > 1)
        run.process.send_signal(signal.SIGINT)
        assert "islands resume r" in run.finish(130)
        wait_for(lambda: not run.family(), 30)


def test_32_islands_share_the_actors(kernels):
    with Command("run", "--workers", 32, "--epochs", 2, "--effort", 0.05) as run:
        assert "bundled case hrl" in run.finish()
    assert len(final_state("runs/hrl-1")[0].islands) == 32


def test_the_guards_are_in_force_inside_and_gone_after():
    before = dict(os.environ)
    with guards(loopback=True):
        from ray._private import node, ray_constants

        assert os.environ["RAY_USAGE_STATS_ENABLED"] == os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == "0"
        assert not ray_constants.ENABLE_RAY_CLUSTER
        assert node.Node.start_api_server(None) is None
    assert os.environ == before


def test_a_ray_that_cannot_be_guarded_is_not_started(monkeypatch):
    with guards(loopback=True):
        from ray._private import node
    monkeypatch.delattr(node.Node, "start_api_server")
    with pytest.raises(islands.RunFailed, match="cannot be kept local"), guards(loopback=True):
        pass


def test_a_local_run_leaves_no_token_and_imports_none_of_the_users_files(kernels, tmp_path):
    (home := tmp_path / "home").mkdir()
    for name in ("numba", "scipy", "click"):
        Path(f"{name}.py").write_text("raise SystemExit('the user\\'s file was imported')")
    environment = {"HOME": str(home), "ISLANDS_CACHE_DIR": str(cache_folder().parent)}
    with Command("run", "10sp1", "--workers=2", "--epochs=1", "--out=r", environment=environment) as run:
        run.finish()
    assert not list(home.rglob("*token*"))
