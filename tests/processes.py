"""Real `islands` processes for the tests of Ray, signals and clusters."""

import contextlib
import json
import os
import subprocess
import sys
import time
import uuid
from pathlib import Path

import psutil
from support import final_state

import islands

EPOCHS = 40
OPTIONS = {"workers": 4, "effort": 0.1, "migration_interval": 3, "seed": 2}
# The same run as a command's arguments.
RUN = ["run", "hrl-16x16", "--epochs", EPOCHS]
for name, value in OPTIONS.items():
    RUN += [f"--{name.replace('_', '-')}", value]


def undisturbed_run(folder):
    """Do RUN in this process, and return its final state, which a disturbed run must also reach."""
    islands.solve("hrl-16x16", out=folder, epochs=EPOCHS, in_process=True, **OPTIONS)
    return final_state(folder)


def wait_for(condition, seconds=120):
    """Call `condition` until its result is true, and return that result. Fail after `seconds`."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result


def islands_command(*arguments, prelude=""):
    """Return the command line that runs `islands` with these arguments, after the Python in `prelude`."""
    return [sys.executable, "-Pc", f"{prelude}\nfrom islands.cli.main import main\nmain()", *map(str, arguments)]


class Command:
    """A running `islands` command. As a context manager, it ends all that the command started.

    Those processes are found by a mark in their environment, so orphans are found too.
    """

    def __init__(self, *arguments, prelude="", environment=None):
        self.mark = uuid.uuid4().hex
        self.log = Path(f"{self.mark}.log")
        self.seen = set()
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                islands_command(*arguments, prelude=prelude),
                stdout=log,
                stderr=log,
                env=os.environ | {"ISLANDS_TEST_MARK": self.mark} | (environment or {}),
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.family():
            with contextlib.suppress(psutil.Error):
                process.kill()
        self.process.wait()

    @property
    def output(self):
        return self.log.read_text()

    def family(self):
        """Return the living processes among the command and all that it started."""
        # Ray's workers overwrite their environment with their title, so descendants are remembered too.
        with contextlib.suppress(psutil.Error):
            self.seen.update(psutil.Process(self.process.pid).children(recursive=True))
        for process in psutil.process_iter(["environ"]):
            environment = process.info["environ"] or {}
            if environment.get("ISLANDS_TEST_MARK") == self.mark:
                self.seen.add(process)
        return [process for process in self.seen if _is_alive(process)]

    def wait_for_status(self, folder, condition):
        def reached():
            assert self.process.poll() is None, self.output
            status = Path(folder, "status.json")
            return status.exists() and condition(json.loads(status.read_text()))

        wait_for(reached)

    def wait_for_epoch(self, folder, epoch=2):
        self.wait_for_status(folder, lambda status: status["state"] == "running" and status["epoch"] >= epoch)

    def finish(self, expected=0):
        """Wait for the command to end with the expected exit code and no traceback, and return its output."""
        assert self.process.wait(240) == expected, self.output
        assert "Traceback" not in self.output
        return self.output


def _is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
