"""A real server and a browser's page for the tests of the workbench."""

import contextlib
import os
import subprocess
from pathlib import Path

import pytest
from driving import User
from playwright.sync_api import expect
from processes import islands_command, wait_for

from islands.archipelago.store.folder import RunFolder

expect.set_options(timeout=25_000)

# Stands in for the user's browser: it notes the address that it is asked to open.
NOTE_THE_ADDRESS = """
import pathlib, webbrowser
webbrowser.open = lambda address: pathlib.Path("opened.txt").write_text(address)
"""

# Makes the next Ctrl-C copy a text. Firefox hides the data of a paste event that a script has made, so the tests go
# through the browser's clipboard. Without a window, that is not the system's.
COPY_NEXT = """(text) => {
  const copy = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  addEventListener("copy", copy, { once: true, capture: true });
}"""


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("both_browsers") and "browser_name" in metafunc.fixturenames:
        metafunc.parametrize("browser_name", ["chromium", "firefox"])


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
    """A function that starts a Server, by default on the folder `plant`. After the test, servers and searches end."""
    servers = []
    Path("plant").mkdir()

    def start(path="plant", **options):
        servers.append(Server(path, **options))
        return servers[-1]

    yield start
    for server in servers:
        with contextlib.suppress(ValueError):
            server.kill()
    for settings in tmp_path.rglob("settings.json"):
        stop_search(RunFolder(settings.parent))


def stop_search(run):
    """Ask until it has stopped, since a search that is only starting removes a request that it finds."""

    def has_stopped():
        if not run.is_live():
            return True
        run.stop_file.touch()
        return False

    wait_for(has_stopped)


@pytest.fixture
def browser_name():
    """The browser of `page`. In a test that is marked `both_browsers`, it is "chromium" and then "firefox"."""
    return "chromium"


@pytest.fixture
def page(request, browser_name):
    """A page that fails its test on any console error, or any request that leaves this machine.

    `page.shot(name)` saves a picture in the folder that ISLANDS_SCREENSHOTS names, if it is set.
    `page.paste(field, text)` pastes the text over what the field holds, with the keyboard.
    With `page.expects_outages`, the browser's own complaint about a request that got no answer is let pass.
    """
    browser = request.getfixturevalue("firefox" if browser_name == "firefox" else "browser")
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    page = context.new_page()
    page.set_default_timeout(25_000)
    page.expects_outages = False
    faults = []

    def check_message(message):
        is_of_an_outage = page.expects_outages and "Failed to load resource: net::ERR_" in message.text
        if message.type == "error" and not is_of_an_outage:
            faults.append(message.text)

    def check_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:http://127.0.0.1:")):
            faults.append(request.url)

    def shot(name):
        folder = os.environ.get("ISLANDS_SCREENSHOTS")
        if folder:
            suffix = "-firefox" if browser_name == "firefox" else ""
            page.screenshot(path=f"{folder}/{name}{suffix}.png")

    def paste(field, text):
        field.press("ControlOrMeta+a")
        page.evaluate(COPY_NEXT, text)
        field.press("ControlOrMeta+c")
        field.press("ControlOrMeta+v")

    page.on("console", check_message)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", check_request)
    page.shot = shot
    page.paste = paste
    yield page
    page.shot("last")
    context.close()
    assert not faults


@pytest.fixture
def user(page, downloads):
    return User(page, downloads)
