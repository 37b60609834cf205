"""A design outlives the version of the problem that it was made for, says so, and can be brought to today's."""

from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect
from studies import OLDER, copy_case, on_screen, run_of, searched_price, set_price

import islands

pytestmark = pytest.mark.usefixtures("kernels")

CASE = "yee-grossmann-4"
PROBLEM = Path(f"plant/{CASE}.toml")


def save(user, cells):
    user.step("Problem")
    for label, text in cells.items():
        user.field(label).fill(text)
    user.press("Save")
    user.step("Design")


def test_a_design_older_than_the_problem_says_so_and_can_be_costed_again(serve, page, user):
    place = copy_case(CASE)
    old = run_of(PROBLEM, "first").best
    user.open(serve().address, **place)
    set_price(user, 160)
    user.step("Design")
    assert user.cost == round(old.tac)
    expect(page.locator(".banner")).to_contain_text("HU, Price: from 80 to 160")
    user.follow("Search again")
    expect(page.get_by_text("The search uses the problem as it is saved now.")).to_be_visible()
    user.start_search("1s")
    assert searched_price(CASE) == 160

    user.step("Design")
    user.choose("Design", "Run first, best")
    user.press("Cost it again")
    assert user.cost == round(old.tac + 80 * old.heating) == round(on_screen(user).tac)
    expect(page.get_by_text(OLDER)).to_have_count(0)
    user.press("Undo")
    assert user.cost == round(old.tac)
    expect(page.get_by_text(OLDER)).to_be_visible()


def test_a_design_keeps_its_units_and_its_rules_when_a_stream_is_renamed(serve, page, user):
    user.open(serve().address, **copy_case(CASE))
    user.drag(user.on("H1"), user.on("C1"))
    user.press("Lock")
    user.pick("Stream H1")
    user.press("Forbid splits")
    cost = user.cost
    save(user, {"Streams 1, Name": "gas"})
    expect(page.locator(".banner")).to_contain_text("H1 is now called gas")
    user.follow("Search again")
    expect(page.locator("main li")).to_have_text(["E5 is locked", "No split on gas"])
    user.step("Design")
    user.press("Cost it again")
    assert user.cost == cost == round(on_screen(user).tac)
    assert on_screen(user).network.unsplit == ("gas",)


def test_a_design_whose_stream_is_gone_still_opens_and_is_fitted_with_a_word(serve, page, user):
    user.open(serve().address, **copy_case(CASE))
    user.drag(user.on("H1"), user.on("C1"))
    user.press("Lock")
    cost = user.cost
    save(user, {"Streams 1, Name": "gas", "Streams 1, Supply": "640", "Streams 1, Target": "380"})
    assert user.cost == cost
    user.follow("Search again")
    expect(page.locator("main")).to_contain_text("E5 was locked, and that goes with it")
    expect(page.locator("main")).not_to_contain_text("It keeps to your rules")
    user.step("Design")
    user.press("Cost it again")
    assert "E5 (H1 with C1) is taken out, since the problem no longer has H1" in user.outcome
    assert user.cost == round(on_screen(user).tac)


def test_a_search_holds_the_duty_that_gives_a_held_outlet_in_todays_problem(serve, page, user):
    user.open(serve().address, **copy_case(CASE))
    user.drag(user.on("H1"), user.on("C1"))
    user.enter("Cold outlet", "500")
    save(user, {"Streams 3, Supply": "420"})
    user.follow("Search again")
    user.start_search("1s")
    (lock,) = islands.load(f"plant/runs/{CASE}/problem.toml").locked
    assert lock.duty == pytest.approx(15 * (500 - 420))
    expect(page.get_by_text("It began from “My design”. It keeps to your rules: E5 holds")).to_be_visible()
    assert user.field("Start from").input_value().endswith("My design.json")


def test_a_report_and_a_workbook_name_their_design_and_say_if_it_is_older(serve, page, user):
    user.open(serve().address, **copy_case(CASE))
    on_utilities = user.cost
    user.drag(user.on("H1"), user.on("C1"))
    user.step("Decide")
    expect(page.get_by_role("row", name="Streams on their utilities")).to_contain_text(f"{on_utilities:,}")
    report = user.download("Report").read_text("utf-8")
    assert f"<h1>{CASE}: My design</h1>" in report and "another version" not in report
    set_price(user, 160)
    user.step("Decide")
    assert "HU, Price: from 80 to 160" in user.download("Report").read_text("utf-8")
    note = openpyxl.load_workbook(user.download("Workbook"))["Notes"]["A2"].value
    assert note.startswith("The design is My design.") and "HU, Price: from 80 to 160" in note
