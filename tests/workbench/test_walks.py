"""An engineer's way through all six steps, in a real browser against a real server."""

import re
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import expect
from support import BEST, DATA, SMALL, SMALL_NETWORK, write

import islands
from islands.problem.files.bundled import bundled_cases

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.both_browsers]
expect.set_options(timeout=25_000)

STREAMS = "Stream,Tin (°C),Tout (°C),Capacity,h,Remarks\nH1,170,60,3300,1,old\nH2,150,30,1800,1,\nC1,20,135,2300,1,\n"


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def step(page, name):
    page.get_by_role("navigation").get_by_role("link", name=name).click()


def cell(page, label):
    return page.get_by_label(label, exact=True)


def add_rows(page, title, first_cell, text):
    press(page, f"Add a row to {title}")
    page.paste(cell(page, first_cell), text)


def search(page, seconds=3):
    cell(page, "Time").fill(f"{seconds}s")
    cell(page, "Islands").fill("1")
    press(page, "Start a search")
    expect(page.locator("#state")).to_contain_text("Finished")


def cost(page):
    return float(page.locator(".figures b").first.inner_text().replace(",", ""))


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()


def on_stream(page, name, share):
    box = page.locator(f'[data-stream="{name}"] polyline:not(.reach)').first.bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("link", name=label, exact=True).click()
    download.value.save_as(file := Path(download.value.suggested_filename))
    return file


def test_a_new_design_from_a_spreadsheet(serve, page):
    page.goto(serve().address)
    expect(page).not_to_have_url(re.compile("token"))
    page.locator("input[type=file]").wait_for()
    page.shot("start")
    page.locator("input[type=file]").set_input_files(write("dairy.csv", STREAMS))
    press(page, "Capacity=duty")
    expect(page.get_by_role("row", name="Remarks")).to_contain_text("a remark")
    page.shot("import")
    press(page, "Use this")

    add_rows(page, "Streams", "Streams 4, Name", "C2\t80\t140\t\t2400\t1\n")
    add_rows(page, "Utilities", "Utilities 1, Name", "steam\thot\t180\t180\t5\t120\r\nwater\tcold\t10\t20\t2\tdear\r\n")
    add_rows(page, "Cost of a unit, per year", "Cost of a unit, per year 1, Formula", "4000 + 400 * area^0.8\t")
    cell(page, "Minimum approach K").fill("10")
    press(page, "Save")
    expect(cell(page, "Utilities 2, Price /(kW yr)")).to_have_attribute("aria-invalid", "true")
    page.shot("problem")
    cell(page, "Utilities 2, Price /(kW yr)").fill("15")
    cell(page, "Streams 2, h kW/(m² K)").fill("-1")
    press(page, "Save")
    expect(cell(page, "Streams 2, h kW/(m² K)")).to_have_attribute("title", re.compile("greater than 0"))
    cell(page, "Streams 2, h kW/(m² K)").fill("1")
    press(page, "Save")
    expect(page.get_by_text("Ready for a search.")).to_be_visible()
    assert "# min_approach = ?" in Path("plant/dairy.toml").read_text()

    step(page, "Targets")
    expect(page.get_by_role("row", name="Minimum heating")).to_contain_text("200.00 kW")
    page.get_by_role("slider").fill("20")
    expect(page.get_by_role("row", name="Minimum heating")).to_contain_text("650.00 kW")
    page.shot("targets")

    step(page, "Search")
    search(page)
    expect(page.locator(".curve")).to_be_visible()
    expect(page.get_by_role("table", name=re.compile("Islands"))).to_be_visible()
    page.shot("search")
    page.get_by_role("link", name="Open the best design").click()

    page.locator('.designer [data-unit="E1"] rect').first.click()
    expect(page.locator("aside svg")).to_be_visible()
    best, units = cost(page), page.locator("[data-unit]").count()
    assert best == round(islands.evaluate("plant/dairy.toml", "plant/runs/dairy/best.json").tac)
    page.shot("design")
    drag(page, on_stream(page, "H1", 0.01), on_stream(page, "C1", 0.01))
    expect(page.locator("#message")).to_contain_text(re.compile(r"Added E7.*\. It costs"))
    expect(page.locator("aside")).to_contain_text(re.compile("E7, exchanger.*Hot, H1.*Cold, C1"))
    page.shot("edited")
    press(page, "Undo")
    expect(page.locator("[data-unit]")).to_have_count(units)
    assert cost(page) == best
    page.get_by_role("button", name="E2", exact=True).press("Delete")
    expect(page.locator('[data-unit="E2"]')).to_have_count(0)
    assert cost(page) > best
    page.get_by_role("button", name="E1", exact=True).press("Enter")
    press(page, "Lock")
    expect(page.get_by_role("button", name="Unlock")).to_be_visible()
    page.get_by_role("button", name=re.compile("Search again")).click()
    expect(page.locator("#state")).to_contain_text("Finished")
    assert [lock.id for lock in islands.load("plant/runs/dairy-2/problem.toml").locked] == ["E1"]

    step(page, "Decide")
    expect(page.get_by_role("table", name="Alternatives")).to_be_visible()
    page.shot("decide")
    press(page, "Compare")
    expect(page.locator(".halves svg")).to_have_count(2)
    page.shot("compare")
    assert "Grid diagram" in downloaded(page, "Report").read_text()
    assert openpyxl.load_workbook(downloaded(page, "Workbook"))["Units"]["A2"].value
    assert downloaded(page, "Diagram (SVG)").read_text().startswith("<svg")

    step(page, "Search")
    cell(page, "Sweep").fill("steam.price=60,240")
    press(page, "Start a search")
    page.get_by_role("link", name="See the sweep").wait_for()
    expect(page.locator("#state")).to_contain_text("Finished")
    page.get_by_role("link", name="See the sweep").click()
    expect(page.get_by_role("table", name="Sweep").get_by_role("link")).to_have_count(2)
    page.shot("sweep")


def test_a_retrofit_from_a_survey(serve, page):
    page.goto(serve().address)
    page.locator("input[type=file]").set_input_files(DATA / "faults/exchangers/survey.xlsx")
    expect(page.get_by_text("these readings moved")).to_be_visible()
    page.shot("survey")
    press(page, "Use this")
    add_rows(
        page,
        "Cost of a unit, per year",
        "Cost of a unit, per year 1, Formula",
        "annuity * (90000 + 4500 * area^0.75)\t",
    )
    values = {"Minimum approach K": "10", "Interest": "0.1", "Years": "5", "Keep clean": "15000 + 60 * area"}
    values |= {"Move an end": "annuity * 60000", "New branch": "annuity * 80000", "Installed units 7, Fixed": "yes"}
    for label, text in values.items():
        cell(page, label).fill(text)
    press(page, "Save")
    expect(page.get_by_text("Ready for a search.")).to_be_visible()
    step(page, "Targets")
    expect(page.locator(".picture svg")).to_be_visible()
    step(page, "Design")
    expect(page.locator("[data-unit]")).to_have_count(11)  # the plant as built
    as_built = cost(page)
    step(page, "Search")
    search(page, 4)
    step(page, "Design")
    expect(page.locator(".designer .viewport")).to_contain_text("new")
    assert cost(page) < as_built
    page.shot("retrofit")
    page.get_by_role("button", name="Stream overhead").press("Enter")
    expect(page.locator('[data-stream="pumparound"]')).to_have_count(0)
    page.shot("focus")
    cell(page, "Find").press_sequentially("F-101")
    cell(page, "Find").press("Enter")
    expect(page.locator("aside")).to_contain_text("F-101, heater")
    press(page, "Remove")
    expect(page.locator("#message")).to_contain_text("F-101 is fixed")
    step(page, "Decide")
    expect(page.get_by_role("table", name="Work list")).to_contain_text("Install")
    expect(page.get_by_role("table", name="Each project by itself")).to_be_visible()
    page.shot("work")
    assert "Work list" in openpyxl.load_workbook(downloaded(page, "Workbook")).sheetnames


def test_a_run_outlives_the_server_and_stops_and_resumes(serve, page):
    write("plant/p.toml", SMALL)
    server = serve("plant/p.toml")
    page.goto(server.address)
    step(page, "Search")
    cell(page, "Time").fill("10m")
    cell(page, "Islands").fill("1")
    press(page, "Start a search")
    expect(page.locator("#state")).to_contain_text("Running")
    page.goto("about:blank")
    server.kill()
    page.goto(serve().address)
    page.get_by_role("link", name="runs/p", exact=True).click()
    expect(page.locator("#state")).to_contain_text("Running")
    press(page, "Stop")
    expect(page.locator("#state")).to_contain_text("Interrupted")
    epoch = islands.status("plant/runs/p").epoch
    cell(page, "Time").fill("1s")
    expect(page.get_by_role("button", name="Resume")).to_be_enabled()
    press(page, "Resume")
    expect(page.locator("#state")).to_contain_text("Finished")
    assert islands.status("plant/runs/p").epoch > epoch


def test_periods_splits_and_edits_that_cannot_work(serve, page):
    write("plant/p.toml", bundled_cases()["hydrotreater"].read_text())
    write("plant/n.json", (BEST / "hydrotreater.json").read_text())
    page.goto(serve().address + "&step=design&problem=p.toml&network=n.json")
    period = islands.load("hydrotreater").periods[1].name
    page.get_by_role("combobox", name="Period").select_option(period)
    expect(page.locator(".viewport")).to_contain_text(f"period {period}")
    splits = page.locator(".figures b").last
    before = int(splits.inner_text())
    page.get_by_role("combobox", name="Its hot side").select_option("H3")
    page.get_by_role("combobox", name="Its hot place").select_option("beside E9")
    page.get_by_role("combobox", name="Its cold side").select_option("C4")
    press(page, "Add the unit")
    expect(splits).to_have_text(str(before + 1))
    page.get_by_role("button", name="E12", exact=True).press("Enter")
    page.get_by_text("Move it, or split").click()
    page.get_by_role("combobox", name="New cold side").select_option("CW")
    press(page, "Move the cold end")
    expect(page.locator("#message.failed")).to_contain_text("E12")


def test_names_stay_text(serve, page):
    name = "<img src=x onerror=alert(1)>&"
    write("plant/p.toml", SMALL.replace("H1", name))
    write("plant/n.json", write("n.json", SMALL_NETWORK).read_text().replace("H1", name).replace("E1", f"E{name}"))
    page.goto(serve().address + "&step=design&problem=p.toml&network=n.json")
    page.get_by_role("button", name=f"E{name}").press("Enter")
    expect(page.locator("aside h2")).to_contain_text(name)
    for later in ("Decide", "Targets", "Problem"):
        assert page.locator("img").count() == 0
        step(page, later)
        expect(page.locator("main")).to_have_attribute("aria-busy", "false")
    expect(cell(page, "Streams 1, Name")).to_have_value(name)
