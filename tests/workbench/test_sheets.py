"""The tables of the Problem step lose and garble nothing, in a real browser against a real server."""

import re
import tomllib
from pathlib import Path

import pytest
from playwright.sync_api import expect
from support import SMALL, write

from islands.problem.files.bundled import bundled_cases

pytestmark = pytest.mark.both_browsers

FILE = Path("plant/p.toml")
REST = SMALL[SMALL.index("utilities") :]
STREAMS = {"H1": (150, 50, 1), "H2": (140, 60, 2), "C1": (40, 120, 3)}  # supply, target, and where it is
INLINE = "min_approach = 5\nstreams = [\n{}]\n{}".format(
    "".join(
        f"  # above {name}\n"
        f'  {{ name = "{name}", supply = {supply}, target = {target}, cp = 10, h = 1, at = [{x}, 0] }},'
        f"  # behind {name}\n"
        for name, (supply, target, x) in STREAMS.items()
    ),
    REST,
)
TABLES = f"min_approach = 5\n{REST}" + "".join(
    f'\n# above {name}\n[[streams]]\nname = "{name}"  # behind {name}\n'
    f"supply = {supply}\ntarget = {target}\ncp = 10\nh = 1\nat = [{x}, 0]\n"
    for name, (supply, target, x) in STREAMS.items()
)


@pytest.fixture
def show(serve, page):
    def open_problem(text):
        write(FILE, text)
        page.goto(serve("plant/p.toml").address)

    return open_problem


def cell(page, label):
    """Return the cell whose label begins so, whatever its unit."""
    return page.get_by_role("textbox", name=re.compile(rf"^{label}\b"))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def save(page):
    """Save, and return what the file then holds."""
    with page.expect_response(re.compile("/api/save")):
        press(page, "Save")
    expect(page.get_by_text("Not saved.")).to_have_count(0)
    return tomllib.loads(FILE.read_text("utf-8"))


def places(data):
    return [(stream["name"], stream.get("at", [None])[0]) for stream in data["streams"]]


def comments():
    return re.findall("# (.*)", FILE.read_text("utf-8"))


def comments_of(*names):
    return [f"{where} {name}" for name in names for where in ("above", "behind")]


def hold_next_save(page):
    """Return a list that gets the next save's route, which waits until it is told to continue."""
    held = []
    page.route(re.compile("/api/save"), lambda route: route.continue_() if held else held.append(route))
    return held


def wait_until_held(page, held):
    while not held:
        page.wait_for_timeout(20)


def test_figures_are_read_as_a_person_writes_them(show, page):
    show(SMALL)
    page.paste(cell(page, "Streams 1, CP"), "1.250\r\n10,55\r\n")
    expect(cell(page, "Streams 1, CP")).to_have_value("1250")
    expect(page.get_by_text("1.250 is read as 1250")).to_be_visible()
    page.paste(cell(page, "Utilities 1, Price"), "1,250\n3 bar\n")
    expect(cell(page, "Utilities 1, Price")).to_have_attribute("title", re.compile("or mean 1250"))
    expect(cell(page, "Utilities 2, Price")).to_have_attribute("title", re.compile("'bar'"))
    press(page, "Save")
    expect(page.get_by_role("status").filter(has_text="Not saved. Utilities 1")).to_be_visible()
    assert FILE.read_text() == SMALL

    typed = {"Utilities 1, Price": "1 250", "Utilities 2, Price": "2.125", "Utilities 2, Kind": "Cold"}
    for label, text in (typed | {"Interest": "10%", "Years": "5", "Streams 1, h": "500 W/m2K"}).items():
        cell(page, label).fill(text)
    data = save(page)
    assert [(stream["cp"], stream["h"]) for stream in data["streams"]] == [(1250, 0.5), (10.55, 1)]
    assert [(utility["kind"], utility["price"]) for utility in data["utilities"]] == [("hot", 1250), ("cold", 2.125)]
    assert data["finance"]["interest"] == 0.1
    expect(page.get_by_text("2.125 is read with a decimal point")).to_be_visible()
    expect(page.get_by_text("500 W/m2K is read as 0.5")).to_be_visible()


def test_quoted_cells_give_the_rows_as_copied(show, page):
    show(INLINE)
    page.paste(cell(page, "Streams 1, Name"), '"Flue\r\ngas"\t150\r\n"6"" oil\tline"\t140\r\n"A" feed\t40\r\n')
    expect(page.get_by_text("has become a space")).to_be_visible()
    assert places(save(page)) == [("Flue gas", 1), ('6" oil line', 2), ('"A" feed', 3)]


@pytest.mark.parametrize("text", [INLINE, TABLES], ids=["inline", "tables"])
def test_hidden_keys_and_comments_stay_with_their_streams(show, page, text):
    show(text)
    page.paste(cell(page, "Streams 1, Name"), "C1\t41\nH1\t151\nH2\t141\n")
    data = save(page)
    assert places(data) == [("C1", 3), ("H1", 1), ("H2", 2)]
    assert [(stream["supply"], stream["target"]) for stream in data["streams"]] == [(41, 120), (151, 50), (141, 60)]
    assert comments() == comments_of("C1", "H1", "H2")

    page.paste(cell(page, "Streams 1, Name"), "H2\t142\n")  # from beyond the paste
    assert places(save(page)) == [("H2", 2), ("H1", 1), ("C1", 3)]
    press(page, "Remove Streams 2")
    assert places(save(page)) == [("H2", 2), ("C1", 3)]
    assert comments() == comments_of("H2", "C1")


def test_a_paste_tells_a_new_name_from_another_stream_and_a_copy(show, page):
    show(INLINE)
    page.paste(cell(page, "Streams 1, Name"), "Oil\t140,0\t60\t10\t\t1\nGas\t300\t90\t5\t\t1\n")
    expect(page.get_by_text("Oil is taken as the new name of H2")).to_be_visible()
    expect(page.get_by_text("H1 is replaced, and goes with its at")).to_be_visible()
    press(page, "Add a row to Streams")
    page.paste(cell(page, "Streams 4, Name"), "C1\t40\t120\t10\t\t1\nH1\t150\t50\n")
    expect(cell(page, "Streams 3, Name")).to_have_value("C1")
    cell(page, "Streams 4, Name").fill("C2")
    assert places(save(page)) == [("Oil", 2), ("Gas", None), ("C1", 3), ("C2", None), ("H1", 1)]
    assert comments() == comments_of("H2", "C1", "H1")


def test_edits_during_a_save_stay_and_are_saved_next(show, page):
    show(INLINE)
    held = hold_next_save(page)
    press(page, "Remove Streams 1")
    cell(page, "Streams 1, CP").fill("11")
    press(page, "Save")
    wait_until_held(page, held)
    cell(page, "Streams 1, CP").fill("12")
    press(page, "Add a row to Streams")
    cell(page, "Streams 2, CP").fill("13")
    held[0].continue_()
    expect(page.get_by_text("but not yet your edits since")).to_be_visible()
    expect(page.get_by_text("Not saved.")).to_be_visible()
    expect(cell(page, "Streams 2, CP")).to_be_focused()
    assert [stream["cp"] for stream in tomllib.loads(FILE.read_text())["streams"]] == [11, 10]
    data = save(page)
    assert [stream["cp"] for stream in data["streams"]] == [12, 13]
    assert places(data) == [("H2", 2), ("C1", 3)]


def test_a_double_click_saves_once_and_loading_again_asks_first(show, page):
    show(SMALL)
    saves = []
    page.on("request", lambda request: "/api/save" in request.url and saves.append(request))
    cell(page, "Streams 1, CP").fill("11")
    page.get_by_role("button", name="Save", exact=True).dblclick()
    expect(page.get_by_text("Saved p.toml.")).to_be_visible()

    cell(page, "Streams 1, CP").fill("12")
    press(page, "Load again")
    press(page, "Keep them")
    expect(cell(page, "Streams 1, CP")).to_have_value("12")
    press(page, "Load again")
    press(page, "Discard my edits")
    expect(cell(page, "Streams 1, CP")).to_have_value("11")
    expect(page.get_by_text("nothing was saved")).to_have_count(0)
    assert len(saves) == 1


def test_a_fault_marks_its_own_row_below_a_blank_one(show, page):
    show(SMALL)
    press(page, "Add a row to Streams")
    press(page, "Add a row to Streams")
    page.paste(cell(page, "Streams 4, Name"), "H2\t140\t60\t10\t\t-1\n")
    press(page, "Save")
    expect(cell(page, "Streams 4, h")).to_have_attribute("aria-invalid", "true")


def test_a_sheet_is_restored_from_its_edits(show, page):
    show(INLINE)
    cell(page, "Streams 1, Name").wait_for()
    edits, restored, also = page.evaluate("""async () => {
      const { Sheet } = await import("/page/sheet.js");
      const { sections } = await (await fetch("/api/problem?path=p.toml")).json();
      const [first, second] = [0, 1].map(() => new Sheet(sections[0], () => {}));
      first.place([["C1", "45"], ["New", "99"]], 0, 0);
      second.restore(JSON.parse(JSON.stringify(first.edits())));
      return [first.edits(), second.edits(), second.rows.map((row) => row.also ?? "")];
    }""")
    assert restored == edits
    assert ([row["origin"] for row in edits], also) == ([2, None, 0], ["at", "", "at"])


def test_locks_are_shown_edited_and_lifted(show, page):
    periods = 'periods = [{ name = "day", share = 0.5 }, { name = "night", share = 0.5 }]\n'
    locks = '{ id = "A", hot = "H1", cold = "C1", duty = [100.5, 200] }, { id = "B", hot = "H1", cold = "CU" }'
    show(f"{SMALL}{periods}locked = [{locks}]\n")
    expect(cell(page, "Locked units 1, Duty")).to_have_value("100.5; 200")
    cell(page, "Locked units 1, Area").fill("50")
    press(page, "Remove Locked units 2")
    assert save(page)["locked"] == [{"id": "A", "hot": "H1", "cold": "C1", "duty": [100.5, 200], "area": 50}]
    cell(page, "Locked units 1, Duty").fill("100,5; 300")
    assert save(page)["locked"][0]["duty"] == [100.5, 300]
    press(page, "Remove Locked units 1")
    assert save(page)["locked"] == []


def test_an_installed_unit_is_taken_out_and_let_in_again(show, page):
    show(bundled_cases()["preheat-train"].read_text("utf-8"))
    cell(page, "Installed units 1, Take out").fill("Yes")
    assert save(page)["retrofit"]["units"][0]["take_out"] is True
    cell(page, "Installed units 1, Take out").fill("")
    assert "take_out" not in save(page)["retrofit"]["units"][0]
