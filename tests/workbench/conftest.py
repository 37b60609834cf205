import contextlib
import os
import subprocess
from pathlib import Path

import pytest
from processes import islands_command, wait_for

from islands.archipelago.folder import RunFolder

# Stands in for the user's browser: it notes the address that it is asked to open.
NOTE_THE_ADDRESS = """
import pathlib, webbrowser
webbrowser.open = lambda address: pathlib.Path("opened.txt").write_text(address)
"""


class Server:
    """A real `islands serve`. `prelude` is Python to run before the command."""

    def __init__(self, path, *, port=0, opens_browser=False, prelude=""):
        options = [] if opens_browser else ["--no-browser"]
        command = islands_command("serve", path, "--port", port, *options, prelude=NOTE_THE_ADDRESS + prelude)
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().strip()
        self.origin = self.address.partition("/?")[0]

    def opened_address(self):
        """Return the address that the server gave to the browser."""
        note = Path("opened.txt")
        return wait_for(lambda: note.exists() and note.read_text())

    def kill(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture
def serve(tmp_path):
    """Starts servers on the folder plant. Afterwards they end, and so do their searches."""
    servers = []
    Path("plant").mkdir()

    def start(path="plant", **options):
        servers.append(Server(path, **options))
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
