"""Each system's branch of islands.system, run by pretending to be there; and the SLURM script, with stand-ins."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from processes import wait_for
from support import ROOT, write

from islands import system

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's own tools")


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(system, "is_windows", lambda: True)


@pytest.mark.parametrize(
    ("files", "slurm", "expected"),
    [
        ({}, {}, 64),
        ({"cpu.max": "max 100000"}, {}, 64),
        ({"cpu.max": "250000 100000"}, {}, 3),
        ({"job/step/cpu.max": "max 100000", "job/cpu.max": "50000 100000"}, {}, 1),
        ({"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"}, {}, 4),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, {"SLURM_CPUS_ON_NODE": "12"}, 12),
        ({}, {"SLURM_CPUS_PER_TASK": "8", "SLURM_CPUS_ON_NODE": "16"}, 8),
    ],
)
def test_usable_cpus(monkeypatch, files, slurm, expected):
    for name, text in files.items():
        write(f"groups/{name}", text)
    monkeypatch.setattr(system, "CGROUPS", Path("groups"))
    monkeypatch.setattr(system, "OWN_CGROUP", write("own", "0::/job/step\n"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.setenv(name, slurm.get(name, ""))
    assert system.usable_cpus() == expected


def test_a_cpu_is_known_by_its_features_and_not_its_speed(monkeypatch):
    def identity(text):
        monkeypatch.setattr(system, "CPU_INFO", write("cpuinfo", text))
        return system.cpu_identity()

    assert identity("cpu MHz: 1\nflags: avx2") == identity("cpu MHz: 2\nflags: avx2") != identity("flags: avx512f")


def test_windows_has_no_sessions_and_quotes_its_own_way(windows, monkeypatch):
    long_folder = r"C:\Users\engineer\AppData\Local\Temp"
    monkeypatch.setenv("RAY_TMPDIR", long_folder)
    assert system.folder_for_sockets() == long_folder
    assert system.session_of(1) == 0
    assert [*map(system.quoted, (r"runs\a", r"my runs\a", "R&D"))] == [r"runs\a", r'"my runs\a"', '"R&D"']


def test_on_windows_a_detached_child_has_its_own_group_and_its_own_hidden_console(windows):
    create_new_process_group = 0x00000200
    create_no_window = 0x08000000
    assert system.detached() == {"creationflags": create_new_process_group | create_no_window}


def test_windows_waits_for_a_reader_to_close_the_file(windows, monkeypatch):
    refusals = [PermissionError(), PermissionError()]
    replace = Path.replace

    def refuse_at_first(new, old):
        if refusals:
            raise refusals.pop()
        return replace(new, old)

    monkeypatch.setattr(Path, "replace", refuse_at_first)
    system.replace_file(write("new", "1"), write("old", "0"))
    assert Path("old").read_text() == "1"


@on_linux
def test_a_file_system_without_locks_is_named(cli, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("fcntl.flock", no_locks)
    code, _, err = cli("run", "10sp1", "--workers=1", "--out=r")
    assert (code, "without locks" in err) == (2, True)


# Shell scripts in place of the real programs. They note their arguments in `calls`, and each Ray its id in `rays`.
STAND_INS = {
    "scontrol": "echo 127.0.0.1; echo 127.0.0.1",
    "srun": 'while [[ $1 == --* ]]; do shift; done; exec "$@"',
    "ray": """echo $$ >>rays; echo "ray $*" >>calls
mkdir -p "$RAY_TMPDIR/ray"; touch "$RAY_TMPDIR/ray/ray_current_cluster"; exec sleep 60""",
    "islands": """save() { sleep 0.3; kill -0 $(cat rays) && mkdir -p r && touch r/settings.json; exit 143; }
trap save TERM; echo "islands $*" >>calls; while :; do sleep 0.05; done""",
}


@on_linux
def test_the_batch_script_saves_before_ray_ends_and_then_resumes():
    for name, body in STAND_INS.items():
        write(f"bin/{name}", f"#!/bin/bash\n{body}\n").chmod(0o755)
    slurm = {"SLURM_JOB_ID": "12345", "SLURM_JOB_NODELIST": "n[1-2]", "SLURM_CPUS_PER_TASK": "4", "RAY_TMPDIR": "."}
    environment = os.environ | slurm | {"PATH": f"{Path('bin').resolve()}:{os.environ['PATH']}"}
    for expected in ("islands run --workers 8 hrl --out r", "islands resume r"):
        calls = write("calls", "")
        rays = write("rays", "")
        with subprocess.Popen(["bash", ROOT / "scripts/islands.sbatch", "r", "hrl"], env=environment) as script:
            wait_for(lambda calls=calls: len(calls.read_text().splitlines()) == 3, 20)
            script.send_signal(signal.SIGTERM)
            assert script.wait(20) == 143
        assert f"{expected} --address 127.0.0.1:22345" in calls.read_text()
        assert Path("r/settings.json").exists()
        wait_for(lambda rays=rays: not any(map(is_alive, rays.read_text().split())), 20)


def is_alive(pid):
    try:
        return psutil.Process(int(pid)).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
