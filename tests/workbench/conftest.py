import contextlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from processes import wait_for

from islands.archipelago.folder import RunFolder


class Server:
    def __init__(self, path):
        command = [sys.executable, "-P", "-m", "islands", "serve", str(path), "--no-browser"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.origin = self.address.partition("/?")[0]

    def kill(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture
def serve(tmp_path):
    """Starts servers on the folder plant. Afterwards they end, and so do their searches."""
    servers = []
    Path("plant").mkdir()

    def start(path="plant"):
        servers.append(Server(path))
        return servers[-1]

    yield start
    for server in servers:
        with contextlib.suppress(ValueError):
            server.kill()
    for run in (RunFolder(file.parent) for file in tmp_path.rglob("settings.json")):
        wait_for(lambda run=run: not run.is_live() or run.stop_file.touch())


@pytest.fixture
def page(browser):
    """Fails its test on any console error, or any request that leaves this machine."""
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
    page = context.new_page()
    page.set_default_timeout(25_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url.startswith(("http://127.0.0.1:", "data:")) or faults.append(sent.url))
    folder = os.environ.get("ISLANDS_SCREENSHOTS")
    page.shot = lambda name: folder and page.screenshot(path=f"{folder}/{name}.png")
    yield page
    page.shot("last")
    context.close()
    assert not faults
