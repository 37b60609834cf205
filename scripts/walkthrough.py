"""The walk through the workbench that docs/workbench.md describes. Run as a program, it takes that page's pictures."""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from browsers import launch_chromium
from driving import User
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parents[1] / "docs"
PROBLEMS = DOCS.parent / "problems"

Shot = Callable[[str], object]  # takes the picture of that name


def state_the_problem(user: User, shot: Shot) -> None:
    """From the tutorial's table to a problem that is ready for a search."""
    user.page.locator("input[type=file]").set_input_files(DOCS / "tutorial-streams.csv")
    user.press("Use this")
    user.press("Add a row to Cost of a unit, per year")
    user.field("Cost of a unit, per year 1, Formula").fill("4000 + 600 * area^0.8")
    user.field("Minimum approach K").fill("10")
    user.press("Save")
    user.page.get_by_text("Ready for a search.").wait_for()
    user.page.locator("#message").click()
    user.page.locator("main").evaluate("main => main.scrollTo(0, 0)")
    shot("problem")


def draw_a_design(user: User, shot: Shot) -> list[str]:
    """Draw three exchangers, and lock one. Return what the page says of each step."""
    said = []
    user.step("Design")
    user.start_drag(user.on("Reactor outlet"), user.on("Reactor feed"))
    shot("drag")
    user.let_go()
    said.append(user.outcome)
    user.drag(user.on("Column bottoms"), user.on("Column feed"))
    said.append(user.outcome)
    user.enter("Cold outlet", "120")
    said.append(user.outcome)
    shot("design")
    user.drag(user.on("Overhead vapour"), user.on("Wash water"))
    user.press("Lock")
    user.press("Rename")
    user.field("Name").fill("By hand")
    user.answer("Rename")
    return [*said, f"{user.cost:,}"]


def search_and_decide(user: User, shot: Shot, time: str, islands: int) -> None:
    """Let a search improve on the design, compare the two, and then sweep the price of steam."""
    user.follow("Search again")
    user.start_search(time, islands)
    user.wait_for_run()
    shot("search")
    user.step("Decide")
    shot("decide")
    user.press("Compare with By hand")
    shot("compare")
    user.step("Search")
    user.choose("Sweep", "Steam: Price /(kW yr)")
    user.field("Values").fill("80, 160, 320")
    user.start_search(time, islands)
    user.page.get_by_role("heading", name="Sweep tutorial-streams-sweep").wait_for()
    user.wait_for_run()
    shot("sweep")


def change_a_price(user: User, shot: Shot) -> None:
    """Make steam dearer, so that the design is older than the problem."""
    user.step("Problem")
    user.field("Utilities 1, Price /(kW yr)").fill("200")
    user.press("Save")
    user.step("Start")
    shot("start")
    user.follow("By hand")
    shot("older")
    user.press("Cost it again")


def _show_other_cases(user: User, address: str, folder: Path, shot: Shot) -> None:
    for case in ("refinery-64", "brewery", "preheat-train"):
        shutil.copy(PROBLEMS / f"{case}.toml", folder)
        shutil.copy(DOCS / "networks" / f"{case}.json", folder / f"Best {case}.json")
    user.open(address, step="design", problem="refinery-64.toml", network="Best refinery-64.json")
    shot("large")
    user.open(address, step="design", problem="brewery.toml", network="Best brewery.json")
    user.pick("E1")
    shot("brewery")
    user.open(address, step="design", problem="preheat-train.toml", network="@built")
    user.drag(user.on("gas-oil"), user.on("desalted", "after E-106"))
    shot("retrofit")


def main() -> None:
    """Serve an empty folder, walk through it, and write the pictures into docs/images."""
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        folder = Path(scratch, "plant")
        folder.mkdir()
        command = [sys.executable, "-m", "islands", "serve", os.fspath(folder), "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                address = server.stdout.readline().strip()
                user = User(launch_chromium(driver).new_page(viewport={"width": 1366, "height": 768}))

                def shot(name: str) -> None:
                    user.page.wait_for_timeout(500)  # for a unit's profile, and for what fades in
                    user.page.screenshot(path=DOCS / "images" / f"workbench-{name}.png")

                user.open(address)
                state_the_problem(user, shot)
                print(*draw_a_design(user, shot), sep="\n")
                search_and_decide(user, shot, "10s", islands=2)
                change_a_price(user, shot)
                print(user.outcome)
                _show_other_cases(user, address, folder, shot)
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
