"""Finding and starting the Chromium in which tests and benchmarks open the workbench and the report."""

import shutil
from pathlib import Path

from playwright.sync_api import Browser, Error, Playwright

SYSTEM_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
# With these the browser contacts nothing but this machine.
FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)


class NoBrowser(Exception):
    """No Chromium starts. The message says what was tried, a line for each."""


def is_snap(program: Path) -> bool:
    """Tell whether `program` starts a snap, as Ubuntu's `chromium` (a link) and `chromium-browser` (a script) do."""
    if program.resolve().name == "snap":
        return True
    with program.open("rb") as file:
        start = file.read(10_000)
    return start.startswith(b"#!") and b"/snap/bin/" in start


def system_browsers() -> list[str]:
    """Return the paths of the system's Chromiums. A snap is left out, since it cannot read the tests' files."""
    found = [shutil.which(name) for name in SYSTEM_BROWSERS]
    return [program for program in found if program and not is_snap(Path(program))]


def launch_chromium(driver: Playwright) -> Browser:
    """Start Playwright's own Chromium without a window, or else the system's. Raise NoBrowser if none starts."""
    failures = []
    for program in [None, *system_browsers()]:
        try:
            return driver.chromium.launch(executable_path=program, args=FLAGS)
        except Error as error:
            first_line = error.message.strip().partition("\n")[0]
            failures.append(f"{program or 'Chromium from Playwright'}: {first_line}")
    raise NoBrowser("\n".join(failures))
