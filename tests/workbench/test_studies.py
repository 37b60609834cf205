"""No work is lost or mixed up: runs stay whole, designs can be found again, and each screen is about what it says."""

import json
import re
import shutil
from pathlib import Path

import pytest
from driving import User
from playwright.sync_api import expect
from studies import OLDER, PRICE, QUICKLY, copy_case, on_screen, own_designs, run_of, searched_price, set_price
from support import DATA, files_of, write

import islands

pytestmark = pytest.mark.usefixtures("kernels")

CASE = "yee-grossmann-4"
PROBLEM = Path(f"plant/{CASE}.toml")


@pytest.mark.parametrize("served", ["plant", "plant/runs/first"])
def test_a_price_that_is_saved_under_a_run_leaves_the_run_whole(serve, page, user, served):
    cost = run_of(CASE, "first").tac
    before = files_of("plant/runs/first")
    user.open(serve(served).address)
    if served == "plant":
        user.follow("runs/first")
    set_price(user, 160)
    assert islands.load(f"{served}/{CASE}.toml").utilities[0].price == 160
    user.step("Design")
    assert user.cost == round(cost)
    expect(page.get_by_text(OLDER)).to_be_visible()
    assert before.items() <= files_of("plant/runs/first").items()
    assert islands.resume("plant/runs/first", epochs=3, in_process=True).tac <= cost


def test_a_run_of_another_problem_brings_its_own_study(serve, page, user):
    copy_case("10sp1")
    copy_case(CASE)
    run_of(CASE, "other")
    user.open(serve().address, step="search", problem="10sp1.toml")
    expect(page.get_by_text("No search yet")).to_be_visible()
    user.open(serve().address, step="search", problem="10sp1.toml", run="runs/other")
    expect(page.locator("#subject")).to_have_text(f"{CASE}.toml › Run other")
    user.step("Targets")
    expect(page.get_by_role("row", name="Minimum heating")).to_contain_text("450.00 kW")
    user.step("Search")
    user.start_search("1s")
    assert islands.status(f"plant/{user.place['run']}").problem == CASE


def test_two_copies_of_a_case_keep_their_runs_and_designs_apart(serve, page, user):
    copy_case(CASE)
    shutil.copy(PROBLEM, "plant/copy.toml")
    user.open(serve().address, step="search", problem="copy.toml")
    user.start_search("1s")
    user.wait_for_run()
    assert user.place["problem"] == "copy.toml"
    user.step("Start")
    user.follow(f"{CASE}.toml")
    user.step("Search")
    expect(page.get_by_text("No search yet")).to_be_visible()


@pytest.mark.both_browsers
def test_unsaved_edits_are_asked_about_and_outlast_a_reload_and_a_restart(serve, page, user):
    server = serve()
    user.open(server.address, **copy_case(CASE) | {"step": "problem"})
    user.field(PRICE).fill("160")
    user.step("Targets")
    user.answer("Go on without them")
    expect(page.locator("#subject")).to_contain_text("Problem not saved")
    user.step("Problem")
    user.reload()
    expect(user.field(PRICE)).to_have_value("160")

    page.goto("about:blank")
    server.kill()
    user.open(serve().address, step="search", problem=f"{CASE}.toml")
    user.answer("Back to the problem")
    expect(user.field(PRICE)).to_have_value("160")
    assert islands.load(PROBLEM).utilities[0].price == 80
    user.step("Search")
    user.answer("Save and go on")
    expect(page.locator("#subject")).not_to_contain_text("not saved")
    user.start_search("1s")
    assert searched_price(CASE) == 160


def test_edits_that_cannot_be_saved_lead_back_to_the_problem_and_stay(serve, page, user):
    user.open(serve().address, **copy_case(CASE) | {"step": "problem"})
    user.field(PRICE).fill("dear")
    user.step("Design")
    user.answer("Save and go on")
    expect(page.locator("#message")).to_contain_text("'dear' is not a number")
    expect(user.field(PRICE)).to_have_value("dear")


def test_unsaved_edits_under_a_file_that_has_changed_can_become_a_new_study(serve, page, user):
    user.open(serve().address, **copy_case(CASE) | {"step": "problem"})
    with page.expect_response(re.compile("/api/unsaved")):
        user.field(PRICE).fill("160")
    theirs = write(PROBLEM, PROBLEM.read_text().replace("min_approach = 10", "min_approach = 20")).read_text()
    user.reload()
    user.press("Save mine as a new study")
    expect(page.locator("#subject")).to_have_text(f"{CASE}-2.toml")
    mine = islands.load(f"plant/{CASE}-2.toml")
    assert (mine.utilities[0].price, mine.min_approach, PROBLEM.read_text()) == (160, 10, theirs)


def test_two_tabs_share_their_unsaved_edits_and_neither_replaces_the_others_unasked(serve, page, user):
    address, place = serve().address, copy_case(CASE) | {"step": "problem"}
    other = User(page.context.new_page())
    user.open(address, **place)
    other.open(address, **place)
    user.field(PRICE).fill("160")
    expect(other.field(PRICE)).to_have_value("160")

    other.page.route("**/api/pulse*", lambda route: None)  # unanswered, so that tab does not notice by itself
    with page.expect_response(re.compile("/api/unsaved")):
        user.field(PRICE).fill("170")
    other.field(PRICE).fill("180")
    other.press("Save")
    expect(other.page.locator(".banner")).to_contain_text("Another tab has made other edits")
    assert islands.load(PROBLEM).utilities[0].price == 80
    other.press("Take the other tab's")
    other.answer("Discard my edits")
    expect(other.field(PRICE)).to_have_value("170")

    with page.expect_response(re.compile("/api/unsaved")):
        user.field(PRICE).fill("175")
    other.field(PRICE).fill("190")
    other.press("Keep this tab's")
    expect(user.field(PRICE)).to_have_value("190")
    other.press("Save")
    expect(page.get_by_text("Ready for a search.")).to_be_visible()
    assert islands.load(PROBLEM).utilities[0].price == 190


@pytest.mark.both_browsers
def test_an_edited_design_is_one_named_file_whose_history_outlasts_a_restart(serve, page, user):
    server = serve()
    user.open(server.address, **copy_case(CASE))
    costs = [user.cost]
    user.drag(user.on("H1"), user.on("C1"))
    costs.append(user.cost)
    files = files_of("plant").keys()
    user.drag(user.on("H2"), user.on("C2"))
    costs.append(user.cost)
    user.press("Lock")
    assert (files_of("plant").keys(), own_designs(CASE)) == (files, ["My design"])

    page.goto("about:blank")
    server.kill()
    user.open(serve().address)
    user.follow("My design")
    expect(page.get_by_role("list", name="Your rules")).to_contain_text("E6 is locked")
    for cost in reversed(costs):
        user.press("Undo")
        assert user.cost == cost == round(on_screen(user).tac)
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    user.reload()
    user.press("Redo")
    assert user.cost == costs[1]


def test_designs_are_copied_renamed_and_deleted(serve, page, user):
    user.open(serve().address, **copy_case(CASE))
    user.drag(user.on("H1"), user.on("C1"))
    user.press("Copy")
    for name, complaint in (("my DESIGN", "called my DESIGN already"), ("a/b", "No file can be called a/b")):
        user.field("Name").fill(name)
        user.press("Keep a copy")
        expect(page.get_by_role("dialog")).to_contain_text(complaint)
    user.field("Name").fill("Second")
    user.answer("Keep a copy")
    user.step("Decide")
    user.press("Rename My design")
    user.field("Name").fill("First")
    user.answer("Rename")
    user.press("Delete Second")
    user.answer("Keep it")
    assert own_designs(CASE) == ["First", "Second"]
    user.press("Delete Second")
    user.answer("Delete it")
    assert [name for name in files_of("plant") if "Second" in name or "My design" in name] == []
    user.step("Design")
    user.press("Undo")  # the history has followed the new name
    assert on_screen(user).recovered == 0


def test_an_edit_from_a_screen_that_is_out_of_date_is_not_made(serve, page, user):
    user.open(serve().address, **copy_case(CASE))
    user.drag(user.on("H1"), user.on("C1"))
    page.route("**/api/pulse*", lambda route: None)  # unanswered, so the page does not notice by itself
    file = f"plant/{user.place['network']}"
    theirs = islands.edit(PROBLEM, file, "set", "E5", values={"duty": 1000}, optimise=False)
    islands.export(theirs, file)
    user.press("Remove")
    assert "had changed meanwhile" in user.outcome
    assert user.cost == round(theirs.tac)
    user.press("Undo")
    assert on_screen(user).recovered > 1000


def test_a_removed_unit_stays_out_of_a_search_and_every_rule_can_be_lifted_afterwards(serve, page, user):
    user.open(serve().address, **copy_case("10sp1", with_best=True))
    first, second, third = [unit for unit in on_screen(user).units if unit.kind == "exchanger"][:3]
    for unit in (first, second):
        user.pick(unit.id)
        user.press("Lock")
    user.pick(third.id)
    user.press("Remove")
    user.pick(f"Stream {first.hot}")
    user.press("Forbid splits")
    by_hand = f"plant/{user.place['network']}"
    user.follow("Search again")
    user.start_search("2s")
    user.wait_for_run()
    user.follow("Open the best design")
    found = islands.evaluate("plant/runs/10sp1/problem.toml", "plant/runs/10sp1/best.json")
    assert user.cost == round(found.tac)
    assert (third.hot, third.cold) not in {(unit.hot, unit.cold) for unit in found.units}
    assert islands.solve("10sp1", start_from=by_hand, **QUICKLY).best.problem.model_dump() == found.problem.model_dump()
    expect(page.get_by_text(OLDER)).to_have_count(0)

    rules = page.get_by_role("list", name="Your rules").get_by_role("button")
    for count in (4, 3, 2, 1):
        expect(rules).to_have_count(count)
        rules.first.click()
        user.settle()
    assert not any(on_screen(user).network.verdicts.values())
    user.follow("Search again")
    user.start_search("1s")
    assert islands.load("plant/runs/10sp1-2/problem.toml") == islands.load("10sp1")


def test_points_of_a_sweep_are_compared_each_at_its_own_value(serve, page, user):
    place = copy_case(CASE)
    low, high = islands.sweep(PROBLEM, "HU.price", [40, 320], out="plant/runs/prices", **QUICKLY).points
    user.open(serve().address, **place | {"step": "decide"})
    user.follow("Sweep prices, at 40")
    user.press("Compare with Sweep prices, at 320")
    expect(page.locator(".figures > :first-child b")).to_have_text([f"{low.tac:,.0f}", f"{high.tac:,.0f}"])
    expect(page.locator(".note")).to_contain_text("HU, Price: from 40 to 320")


def test_a_design_is_compared_with_those_of_other_runs_and_not_of_other_problems(serve, page, user):
    place = copy_case(CASE)
    copy_case("10sp1", with_best=True)
    for case, name in ((CASE, "one"), (CASE, "two"), ("10sp1", "foreign")):
        run_of(case, name)
    user.open(serve().address, **place | {"step": "decide", "network": "runs/one/best.json"})
    user.press("Compare with Run two, best")
    offered = user.field("Design B").locator("option").all_inner_texts()
    assert {"Run one, best", "Run two, best"} <= set(offered)
    assert [title for title in offered if "foreign" in title or title == "best"] == []


@pytest.mark.both_browsers
def test_the_page_catches_up_after_a_lost_connection(serve, page, user):
    page.expects_outages = True
    user.open(serve().address, **copy_case(CASE) | {"step": "search"})
    user.start_search("10m")
    user.wait_for_run("Running")
    page.route("**/api/**", lambda route: route.abort())
    expect(page.locator("#connection")).to_contain_text("does not answer")
    Path(f"plant/runs/{CASE}/stop").touch()
    page.unroute("**/api/**")
    user.wait_for_run("Stopped")
    expect(page.locator("#connection")).to_be_hidden()


def test_what_is_typed_as_the_connection_breaks_is_kept_once_it_is_back(serve, page, user):
    page.expects_outages = True
    user.open(serve().address, **copy_case(CASE) | {"step": "problem"})
    page.route("**/api/unsaved*", lambda route: route.abort())
    user.field(PRICE).fill("160")
    expect(page.locator("#connection")).to_contain_text("does not answer")
    with page.expect_response(re.compile("/api/unsaved")):
        page.unroute("**/api/unsaved*")
    user.reload()
    expect(user.field(PRICE)).to_have_value("160")


def test_a_design_of_a3a5823_is_listed_and_opens_with_its_locks(serve, page, user):
    shutil.copytree(DATA / "format-3/workbench", "plant", dirs_exist_ok=True)
    before = files_of("plant")
    user.open(serve().address)
    user.follow(f"{CASE}-2")
    assert user.cost == 154_911
    expect(page.get_by_role("list", name="Your rules").get_by_role("listitem")).to_have_text(
        ["E1 is lockedUnlock", "E3 is lockedUnlock"]
    )
    user.press("Unlock: E1 is locked")
    assert json.loads(Path(f"plant/{user.place['network']}").read_text())["keep"] == ["E3"]
    assert before.items() <= files_of("plant").items()
