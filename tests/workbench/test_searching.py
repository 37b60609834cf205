"""The Search and Decide steps explain themselves, show one cost, and say why something has failed."""

import ast
import csv
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect
from processes import wait_for
from studies import copy_case, run_of
from support import ROOT, write

import islands
from islands.workbench.wording import in_the_pages_words, reworded

pytestmark = pytest.mark.usefixtures("kernels")

CASE = "yee-grossmann-4"
FOR_A_TERMINAL = re.compile(r"(?<![\w-])--[a-z]|TOML|\bislands (run|resume|import|refine|report|sweep)\b|\[[a-z]+\]")
COSTS_ON_SCREEN = """() => [
  document.querySelector(".figures b").textContent,
  document.querySelector(".curve").ariaLabel,
  document.querySelector(".viewport > svg").ariaLabel,
]"""


def test_every_field_is_explained_and_a_bad_value_is_named_in_the_pages_words(serve, page, user):
    user.open(serve().address, **copy_case(CASE) | {"step": "search"})
    page.get_by_text("More options").click()
    user.choose("Sweep", "Minimum approach K")
    for field in page.locator("main :is(input, select)").all():
        assert len(page.locator(f"#{field.get_attribute('aria-describedby')}").inner_text()) > 20
    user.field("Values").fill("5, 10")
    for label, text, complaint in (
        ("Time", "soon", "Time: 'soon' is not a length of time"),
        ("Islands", "two", "Islands: 'two' is no whole number"),
        ("Islands", "0", "Islands: "),
        ("Seed", "-1", "Seed: "),
        ("Values", "5", "two values or more"),
        ("Values", "5, many", "'many' is not a number"),
        ("Values", "5, 5", "5 is listed twice"),
        ("Values", "5, -3", "at -3"),
    ):
        before = user.field(label).input_value()
        user.field(label).fill(text)
        user.press("Start a search")
        expect(page.locator("main").get_by_role("alert")).to_contain_text(complaint)
        assert not FOR_A_TERMINAL.search(page.locator("main").inner_text())
        user.field(label).fill(before)
    assert list(Path("plant/runs").iterdir()) == []


def test_a_live_run_shows_one_cost_with_named_axes_and_what_its_islands_do(serve, page, user):
    user.open(serve().address, **copy_case("bjork-39") | {"step": "search"})
    user.start_search("5s")
    expect(page.locator(".curve")).to_contain_text("Time of search, s")
    expect(page.locator(".curve")).to_contain_text("Best cost per year")
    has_ended = False
    while not has_ended:
        has_ended = "Finished" in page.locator("#state").inner_text()
        headline, curve, diagram = page.evaluate(COSTS_ON_SCREEN)
        assert curve.endswith(f" {headline}") and f" {headline} per year" in diagram
        page.wait_for_timeout(100)
    assert user.cost == round(islands.evaluate("bjork-39", "plant/runs/bjork-39/best.json").tac)
    expect(page.get_by_role("table", name="Each island")).to_contain_text(re.compile("cheaper", re.IGNORECASE))


def test_a_run_that_finds_nothing_says_why(serve, page, user):
    copy_case(CASE)
    write("plant/p.toml", Path(f"plant/{CASE}.toml").read_text() + "\n[limits]\nmax_units = 2\n")
    user.open(serve().address, step="search", problem="p.toml")
    user.start_search("1s")
    user.wait_for_run("Found nothing")
    expect(page.locator(".fault")).to_contain_text("The nearest fails as follows")
    assert not FOR_A_TERMINAL.search(page.locator("main").inner_text())


def test_resume_with_no_time_left_says_so_and_a_run_is_named_after_its_study(serve, page, user):
    run_of("10sp1", "10sp1")
    user.open(serve().address, step="search", run="runs/10sp1")
    user.field("Time to go on for").fill("")
    user.press("Resume")
    expect(page.locator("#message")).to_contain_text("Say how much longer")
    user.start_search("1s")
    assert user.place["run"] == "runs/10sp1-2"


@pytest.mark.both_browsers
def test_a_sweep_is_watched_says_why_a_value_fails_and_is_downloaded(serve, page, user):
    user.open(serve().address, **copy_case(CASE) | {"step": "search"})
    user.choose("Sweep", "Minimum approach K")
    user.field("Values").fill("5; 12,5; 200")
    user.start_search("10m")
    points = page.get_by_role("table", name="Sweep")
    expect(points.get_by_role("link", name="Open")).to_have_count(2, timeout=120_000)
    expect(page.locator("#state")).to_contain_text("Running")
    expect(points.get_by_role("row", name="200")).to_contain_text("nothing can")
    expect(page.locator(".picture svg")).to_contain_text("Minimum approach, K")
    user.press("Stop")
    user.wait_for_run("Stopped")
    rows = list(csv.reader(user.download("Table (CSV)").read_text("utf-8-sig").splitlines()))
    assert [float(row[0]) for row in rows[1:]] == [5, 12.5, 200]
    user.follow("Open")
    assert user.cost == round(float(rows[1][1]))


def test_two_designs_stand_whole_side_by_side_and_downloads_have_their_own_names(serve, page, user):
    user.open(serve().address, **copy_case("aromatics-9", with_best=True))
    best = user.cost
    user.pick("E8")
    user.press("Remove")
    dearer = user.cost
    user.step("Decide")
    expect(page.locator("tr[aria-current]")).to_contain_text("From best Open")
    mine = user.download("Network")
    user.follow("best")
    assert (mine.name, user.download("Network").name) == ("aromatics-9-From-best.json", "aromatics-9-best.json")
    assert round(islands.evaluate("aromatics-9", mine).tac) == dearer

    user.press("Compare with From best")
    assert page.locator("main").inner_text().startswith(f"B costs {dearer - best:,} a year")
    for viewer in page.locator(".grid-viewer").all():
        frame, drawing = viewer.locator(".viewport").bounding_box(), viewer.locator(".viewport > svg").bounding_box()
        assert drawing["width"] <= frame["width"] and drawing["height"] <= frame["height"]
        expect(viewer.get_by_role("button", name="Zoom in")).to_be_in_viewport()
    expect(page.locator('[data-unit="E8"] title').first).to_contain_text("removed")


def test_the_search_is_compiled_as_soon_as_the_server_starts(serve):
    noting = "from islands.api import stored_runs; stored_runs.ensure_compiled = lambda: open('compiled', 'w').close()"
    serve(prelude=noting)
    assert wait_for(Path("compiled").exists)


def test_messages_are_reworded_wherever_they_stand_and_names_are_not():
    answer = {"gaps": ("min_approach is not set",), "name": "min_approach"}
    assert in_the_pages_words(answer) == {"gaps": ["“Minimum approach” is not set"], "name": "min_approach"}


def test_no_message_in_the_source_keeps_a_word_of_options_or_commands_in_the_page():
    """The commands' own modules, and what names an answer for them, never reach the page."""
    left = []
    for file in (ROOT / "islands").rglob("*.py"):
        if "cli" in file.parts or file.name in ("wording.py", "options.py", "messages.py", "writer.py", "starter.py"):
            continue
        tree = ast.parse(file.read_text("utf-8"))
        calls = (node for node in ast.walk(tree) if isinstance(node, ast.Call))
        for call in (call for call in calls if not ast.unparse(call.func).startswith("re.")):
            for node in ast.walk(call):
                if isinstance(node, ast.Constant) and isinstance(node.value, str) and " " in node.value.strip():
                    left += [(file.name, node.value)] if FOR_A_TERMINAL.search(reworded(node.value)) else []
    assert sorted(set(left)) == []
