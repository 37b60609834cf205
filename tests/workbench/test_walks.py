"""An engineer's way through all six steps, in a real browser against a real server."""

import re
from pathlib import Path

import openpyxl
import pytest
import walkthrough
from playwright.sync_api import expect
from studies import copy_case, on_screen
from support import DATA, ROOT, SMALL, SMALL_NETWORK, write

import islands

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.both_browsers]

STREAMS = "Stream,Tin (°C),Tout (°C),Capacity,h,Remarks\nH1,170,60,3300,1,old\nH2,150,30,1800,1,\nC1,20,135,2300,1,\n"


def add_rows(user, title, first_cell, text):
    user.press(f"Add a row to {title}")
    user.page.paste(user.field(first_cell), text)


def test_a_new_design_from_a_spreadsheet(serve, page, user):
    user.open(serve().address)
    expect(page).not_to_have_url(re.compile("token"))
    page.locator("input[type=file]").set_input_files(write("dairy.csv", STREAMS))
    user.press("Capacity=duty")
    expect(page.get_by_role("row", name="Remarks")).to_contain_text("a remark")
    page.shot("import")
    user.press("Use this")

    add_rows(user, "Streams", "Streams 4, Name", "C2\t80\t140\t\t2400\t1\n")
    add_rows(user, "Utilities", "Utilities 1, Name", "steam\thot\t180\t180\t5\t120\r\nwater\tcold\t10\t20\t2\tdear\r\n")
    add_rows(user, "Cost of a unit, per year", "Cost of a unit, per year 1, Formula", "4000 + 400 * area^0.8\t")
    user.field("Minimum approach K").fill("10")
    user.press("Save")
    expect(user.field("Utilities 2, Price /(kW yr)")).to_have_attribute("aria-invalid", "true")
    user.field("Utilities 2, Price /(kW yr)").fill("15")
    user.field("Streams 2, h kW/(m² K)").fill("-1")
    user.press("Save")
    expect(user.field("Streams 2, h kW/(m² K)")).to_have_attribute("title", re.compile("greater than 0"))
    user.field("Streams 2, h kW/(m² K)").fill("1")
    user.press("Save")
    expect(page.get_by_text("Ready for a search.")).to_be_visible()
    assert "# min_approach = ?" in Path("plant/dairy.toml").read_text()

    user.step("Targets")
    expect(page.get_by_role("row", name="Minimum heating")).to_contain_text("200.00 kW")
    page.get_by_role("slider").fill("20")
    expect(page.get_by_role("row", name="Minimum heating")).to_contain_text("650.00 kW")

    user.step("Search")
    user.start_search("3s")
    user.wait_for_run()
    user.follow("Open the best design")
    page.locator('.designer [data-unit="E1"] rect').first.click()
    expect(page.locator("aside svg")).to_be_visible()
    best = user.cost
    assert best == round(islands.evaluate("plant/dairy.toml", "plant/runs/dairy/best.json").tac)
    user.pick("E2")
    page.keyboard.press("Delete")
    expect(page.locator('[data-unit="E2"]')).to_have_count(0)
    user.reload()
    assert best < user.cost == round(on_screen(user).tac)
    user.press("Undo")
    assert user.cost == best

    user.step("Decide")
    user.press("Compare with Run dairy, best")
    expect(page.locator("#verdict")).to_have_text("B costs the same as A.")
    user.follow("Back to all designs")
    assert "Grid diagram" in user.download("Report").read_text("utf-8")
    assert openpyxl.load_workbook(user.download("Workbook"))["Units"]["A2"].value
    assert user.download("Diagram (SVG)").read_text("utf-8").startswith("<svg")


def test_the_manuals_walk_gives_the_manuals_figures(serve, user):
    manual = (ROOT / "docs/workbench.md").read_text("utf-8")
    user.open(serve().address)
    walkthrough.state_the_problem(user, user.page.shot)
    first, *_, total = walkthrough.draw_a_design(user, user.page.shot)
    assert f'"{first.partition(".")[0]}"' in manual
    assert f"It costs {total} a" in manual
    walkthrough.search_and_decide(user, user.page.shot, "2s", islands=1)
    walkthrough.change_a_price(user, user.page.shot)
    assert user.outcome == f"It costs {(565 + 1155) * (200 - 160):,} a year more."


def test_a_retrofit_from_a_survey(serve, page, user):
    user.open(serve().address)
    page.locator("input[type=file]").set_input_files(DATA / "faults/exchangers/survey.xlsx")
    expect(page.get_by_text("these readings moved")).to_be_visible()
    page.shot("survey")
    user.press("Use this")
    formula = "annuity * (90000 + 4500 * area^0.75)\t"
    add_rows(user, "Cost of a unit, per year", "Cost of a unit, per year 1, Formula", formula)
    values = {"Minimum approach K": "10", "Interest": "0.1", "Years": "5", "Keep clean": "15000 + 60 * area"}
    values |= {"Move an end": "annuity * 60000", "New branch": "annuity * 80000", "Installed units 7, Fixed": "yes"}
    for label, text in values.items():
        user.field(label).fill(text)
    user.press("Save")
    expect(page.get_by_text("Ready for a search.")).to_be_visible()
    user.step("Targets")
    expect(page.locator(".picture svg")).to_be_visible()
    user.step("Design")
    expect(page.locator("[data-unit]")).to_have_count(11)  # the plant as built
    as_built = user.cost
    user.step("Search")
    user.start_search("4s")
    user.wait_for_run()
    user.step("Design")
    expect(page.get_by_role("group", name="Key")).to_contain_text("new")
    assert user.cost < as_built
    user.pick("Stream overhead")
    user.press("Show only its partners")
    expect(page.locator('[data-stream="pumparound"]')).to_have_count(0)
    user.enter("Find", "F-101")
    expect(page.locator("#panel")).to_contain_text("F-101, heater")
    page.locator(".viewport").press("Delete")
    expect(page.locator("#outcome")).to_contain_text("F-101 is fixed")
    user.step("Decide")
    expect(page.get_by_role("table", name="Work list")).to_contain_text("Install")
    expect(page.get_by_role("table", name="Each project by itself")).to_be_visible()
    page.shot("work")
    assert "Work list" in openpyxl.load_workbook(user.download("Workbook")).sheetnames


def test_a_run_outlives_the_server_and_stops_and_resumes(serve, page, user):
    write("plant/p.toml", SMALL)
    server = serve("plant/p.toml")
    user.open(server.address)
    user.step("Search")
    user.start_search("10m")
    user.wait_for_run("Running")
    page.goto("about:blank")
    server.kill()
    user.open(serve().address)
    user.follow("runs/p")
    user.wait_for_run("Running")
    user.press("Stop")
    user.wait_for_run("Stopped")
    epoch = islands.status("plant/runs/p").epoch
    user.field("Time to go on for").fill("1s")
    user.press("Resume")
    user.wait_for_run()
    assert islands.status("plant/runs/p").epoch > epoch


def test_aromatics_9_by_hand_comes_within_a_tenth_of_the_best_cost(serve, user):
    user.open(serve().address, **copy_case("aromatics-9"))
    for hot, cold in (("H1", "C1"), ("H2", "C5"), ("H4", "C3"), ("H3", "C4")):
        user.drag(user.on(hot), user.on(cold))
    user.drag(user.on("H4", "after E12"), user.on("C2"))
    best = islands.evaluate("aromatics-9", ROOT / "docs/networks/aromatics-9.json").tac
    assert user.cost == round(on_screen(user).tac) < 1.1 * best


def test_periods_splits_and_edits_that_cannot_work_by_the_forms(serve, page, user):
    user.open(serve().address, **copy_case("hydrotreater", with_best=True))
    user.choose("Period", "middle of run")
    splits = on_screen(user).network.splits
    page.get_by_text("Add a unit, or ban a match").click()
    user.choose("Its hot side", "H3")
    user.choose("Its hot place", "beside E9, on a new branch")
    user.choose("Its cold side", "C4")
    user.press("Add the unit")
    assert (on_screen(user).network.splits, user.place["period"]) == (splits + 1, "middle of run")
    user.pick("E12")
    page.get_by_text("Move it, or split").click()
    user.choose("New cold side", "CW")
    user.press("Move the cold end")
    assert user.outcome.startswith("Nothing was changed.No unit can join furnace with CW")


def test_names_stay_text(serve, page, user):
    name = "<img src=x onerror=alert(1)>&"
    write("plant/p.toml", SMALL.replace("H1", name))
    write("plant/n.json", write("n.json", SMALL_NETWORK).read_text().replace("H1", name).replace("E1", f"E{name}"))
    user.open(serve().address, step="design", problem="p.toml", network="n.json")
    user.pick(f"E{name}")
    expect(page.locator("#panel h2")).to_contain_text(name)
    user.enter("Duty", "500")
    assert name in user.outcome
    user.press("Rename")
    user.field("Name").fill("=A&B's #1 100% 設計")
    user.answer("Rename")
    expect(page.locator("#subject")).to_contain_text("=A&B's #1 100% 設計")
    for later in ("Decide", "Search", "Targets", "Start", "Problem"):
        assert page.locator("img").count() == 0
        user.step(later)
    expect(user.field("Streams 1, Name")).to_have_value(name)
