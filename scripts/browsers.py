"""Finding and starting the Chromium and the Firefox in which tests and benchmarks open the workbench and the report."""

import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from playwright.sync_api import Browser, Error, Playwright

SYSTEM_CHROMIUMS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)
SYSTEM_FIREFOXES = ("firefox-esr", "firefox", "/Applications/Firefox.app/Contents/MacOS/firefox")

# With these Chromium contacts nothing but this machine.
FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
# And so does Firefox with these, which are in its new profile before it starts.
_CLOSED_PORT = 1
PREFERENCES: dict[str, str | float | bool] = {
    # Any request goes to a proxy that is not there. Firefox never sends one for loopback to a proxy.
    "network.proxy.type": 1,
    "network.proxy.http": "127.0.0.1",
    "network.proxy.http_port": _CLOSED_PORT,
    "network.proxy.ssl": "127.0.0.1",
    "network.proxy.ssl_port": _CLOSED_PORT,
    "network.proxy.failover_direct": False,
    "network.proxy.allow_bypass": False,
    # No name is looked up.
    "network.dns.disabled": True,
    "network.dns.disablePrefetch": True,
    "network.trr.mode": 5,
    # Its own services do not try.
    "app.normandy.enabled": False,
    "app.update.disabledForTesting": True,
    "browser.region.network.url": "",
    "browser.safebrowsing.downloads.enabled": False,
    "browser.safebrowsing.malware.enabled": False,
    "browser.safebrowsing.phishing.enabled": False,
    "datareporting.healthreport.uploadEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "media.peerconnection.enabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "toolkit.telemetry.enabled": False,
}


class NoBrowser(Exception):
    """No browser of the wanted kind starts. The message says what was tried, a line for each."""


def is_snap(program: Path) -> bool:
    """Tell whether `program` starts a snap, as Ubuntu's `chromium` (a link) and `chromium-browser` (a script) do."""
    if program.resolve().name == "snap":
        return True
    with program.open("rb") as file:
        start = file.read(10_000)
    return start.startswith(b"#!") and b"/snap/bin/" in start


def system_browsers(names: Iterable[str]) -> list[str]:
    """Return the paths of those programs that the system has. A snap is left out: it cannot read the tests' files."""
    found = [shutil.which(name) for name in names]
    return [program for program in found if program and not is_snap(Path(program))]


def _first_that_starts(name: str, programs: list[str | None], launch: Callable[[str | None], Browser]) -> Browser:
    """Return the first of the programs that starts. None stands for Playwright's own."""
    failures = []
    for program in programs:
        try:
            return launch(program)
        except Error as error:
            first_line = error.message.strip().partition("\n")[0]
            failures.append(f"{program or f'{name} from Playwright'}: {first_line}")
    raise NoBrowser("\n".join(failures))


def launch_chromium(driver: Playwright) -> Browser:
    """Start Playwright's own Chromium without a window, or else the system's. Raise NoBrowser if none starts."""

    def launch(program: str | None) -> Browser:
        return driver.chromium.launch(executable_path=program, args=FLAGS)

    return _first_that_starts("Chromium", [None, *system_browsers(SYSTEM_CHROMIUMS)], launch)


def launch_firefox(driver: Playwright, downloads: Path | None = None) -> Browser:
    """Start Playwright's own Firefox without a window, or else the system's. Raise NoBrowser if none starts."""

    def launch(program: str | None) -> Browser:
        # Playwright's own is patched for its protocol. Any other is driven through WebDriver BiDi, by this channel.
        channel = "moz-firefox" if program else None
        return driver.firefox.launch(
            executable_path=program, channel=channel, firefox_user_prefs=PREFERENCES, downloads_path=downloads
        )

    return _first_that_starts("Firefox", [None, *system_browsers(SYSTEM_FIREFOXES)], launch)


LAUNCHERS = {"chromium": launch_chromium, "firefox": launch_firefox}
