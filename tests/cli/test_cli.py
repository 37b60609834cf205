"""The command line: what it loads, what it prints, and how it refuses bad options."""

import contextlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import BEST

import islands
from islands.cli.runs import parse_duration
from islands.problem.files.bundled import bundled_cases


def modules_loaded_by(*arguments):
    code = (
        f"import sys; from islands.cli.main import execute; execute({list(map(str, arguments))}); print(*sys.modules)"
    )
    return set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split())


def test_heavy_libraries_load_only_when_needed(kernels):
    assert not modules_loaded_by("--help") & {"numpy", "pydantic", "rich"}
    assert not modules_loaded_by("evaluate", "hrl", BEST / "hrl.json") & {"ray", "numba", "matplotlib", "pyarrow"}
    assert not modules_loaded_by("run", "nothing.toml") & {"ray", "numba"}
    assert "ray" not in modules_loaded_by("run", "hrl", "--workers", 1, "--epochs", 1)


def test_the_starter_runs_as_it_is_and_is_found_by_default(cli, kernels):
    assert cli("init")[0] == 0
    assert cli("init")[0] == 2
    code, out, err = cli("run", "--workers", 1, "--epochs", 2)
    assert code == 0
    assert "this is problem.toml" in err
    assert "candidates/s" in err
    assert "\x1b" not in out + err
    assert all(part in out for part in ("E1", "Utilities", "Total annual cost", "runs/my-plant-1/report.html"))


def test_every_commented_example_in_the_starter_is_valid(cli):
    cli("init")
    text = re.sub(r"(?m)^(\s*)# (\{|\[|\w+ = )", r"\1\2", Path("problem.toml").read_text())
    Path("problem.toml").write_text(text)
    problem = islands.load("problem.toml")
    assert (len(problem.streams), problem.limits.max_units, len(problem.forbidden)) == (6, 7, 1)


def test_a_terminal_gets_one_live_line(kernels):
    pty = pytest.importorskip("pty", reason="Windows has no pseudo-terminals", exc_type=ImportError)
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "islands", "run", "10sp1", "--workers", "1", "--epochs", "4"]
    environment = os.environ | {"TERM": "xterm"}
    shown = b""
    with subprocess.Popen(command, stderr=terminal, stdout=subprocess.DEVNULL, env=environment) as run:
        os.close(terminal)
        # Read while it runs, since a terminal on macOS holds only 1 kB. Linux signals the end by an error.
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 1000):
                shown += chunk
    os.close(screen)
    assert run.returncode == 0
    assert b"candidates/s" in shown
    assert b"\x1b[2K" in shown


def test_problems_lists_and_copies(cli):
    assert [line.split()[0] for line in cli("problems")[1].splitlines()] == list(bundled_cases())
    assert cli("problems", "hrl")[0] == 0
    assert islands.load("hrl.toml") == islands.load("hrl")
    assert cli("problems", "hrl")[0] == 2
    assert "Did you mean 'hrl'" in cli("problems", "hrll")[2]


@pytest.mark.parametrize(
    ("text", "seconds"), [("60s", 60), ("60", 60), ("1.5m", 90), ("1h30m", 5400), ("2 d", 172_800)]
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize(
    "option",
    [
        "--workers=0",
        "--epochs=0",
        "--time=soon",
        "--time=-5s",
        "--seed=-1",
        "--topology=star",
        "--effort=nan",
        "--start-from=none.json",
    ],
)
def test_bad_options_exit_with_2_and_make_no_folder(cli, option):
    code, _, err = cli("run", "10sp1", option)
    assert code == 2
    assert re.search("|".join(option[2:].split("=")), err)
    assert not Path("runs").exists()
