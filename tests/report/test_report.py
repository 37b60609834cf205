import csv
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from support import BEST, SMALL, SMALL_NETWORK, write

import islands
from islands.network.check.evaluation import evaluate
from islands.network.edit.by_hand import on_utilities
from islands.network.retrofit.savings import savings_of
from islands.report.charts import sweep_curve
from islands.report.drawing.lettering import find_fonts
from islands.report.sweep import key_caption

HOSTILE = "=<script>alert(1)</script>&[bold]$x_$"


@pytest.fixture(scope="module")
def page(browser):
    return browser.new_page(offline=True)


def show(page, file):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(Path(file).resolve().as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    return page.locator("h2").all_text_contents()


@pytest.mark.parametrize("case", ["yee-grossmann-4", "aromatics-9", "bjork-39", "hrl-16x16", "site-3"])
def test_the_page_opens_offline_and_its_units_answer_the_pointer(page, cli, case):
    assert cli("report", case, BEST / f"{case}.json")[0] == 0
    design, headings = islands.evaluate(case, BEST / f"{case}.json"), show(page, "report.html")
    assert page.locator("#tac").inner_text() == f"{design.tac:,.0f}"
    assert page.locator("#units tbody tr").count() == len(design.units)
    assert ("Heat recovery loops" in headings, "Plant layout" in headings) == (bool(design.loops), case == "site-3")
    circle = page.locator("svg.grid [data-unit] rect").first
    circle.hover(force=True)
    assert circle.evaluate("e => getComputedStyle(e).fill") == "rgb(255, 233, 168)"
    assert "Duty" in circle.evaluate("e => e.parentNode.querySelector('title').textContent")


def answers(page):
    return page.locator(".answers section").all_inner_texts()


def test_a_new_plant_saves_against_its_streams_on_their_utilities(page):
    design = islands.evaluate("hrl", BEST / "hrl.json")
    baseline = evaluate(design.problem, on_utilities(design.problem).network)
    assert {unit.kind for unit in baseline.units} == {"heater", "cooler"}
    islands.export(design, "r.html")
    assert show(page, "r.html")[:4] == ["What to build", "What it costs", "What it saves", "Contents"]
    assert page.locator("#saving").inner_text() == f"{baseline.tac - design.tac:,.0f}"
    assert "17 exchangers, 1 heater and 5 coolers" in answers(page)[0]
    assert "The loop water" in answers(page)[0]


def test_no_saving_is_given_without_a_baseline_that_passes_the_check(page):
    design = islands.evaluate("yee-grossmann-4", BEST / "yee-grossmann-4.json")
    problem = design.problem.with_settings({"HU.max_duty": 1.1 * design.heating}, "")
    islands.export(evaluate(problem, design.network), "r.html")
    show(page, "r.html")
    assert page.locator("#saving").count() == 0
    assert "does not pass the check" in answers(page)[2]


def test_a_retrofit_opens_with_its_changes_and_their_savings(page):
    design = islands.evaluate("ciric-retrofit", BEST / "ciric-retrofit.json")
    islands.export(design, "r.html")
    show(page, "r.html")
    assert page.locator("#to-build").inner_text() == str(len(design.changes))
    assert page.locator("#saving").inner_text() == f"{savings_of(design).best_operation.tac - design.tac:,.0f}"


@pytest.mark.parametrize("case", ["hydrotreater", "site-160"])
def test_the_contents_lead_to_every_part_and_what_is_folded_is_printed(page, case):
    islands.export(islands.evaluate(case, BEST / f"{case}.json"), "r.html")
    headings = show(page, "r.html")
    assert page.locator("nav a").all_inner_texts() == headings[4:]
    assert page.evaluate("document.body.scrollHeight") < 3000
    assert not re.search(r"--[a-z]|islands (run|report)", page.locator("body").text_content())
    units = page.locator("#units")
    assert units.is_hidden()
    page.emulate_media(media="print")
    assert units.is_visible()
    page.emulate_media(media="screen")
    page.get_by_role("link", name="Units", exact=True).click()
    assert units.is_visible()
    page.get_by_label("Checks passed").check()
    assert page.locator(".checks").is_visible()


def test_a_large_diagram_is_also_shown_block_by_block_at_full_size(page):
    design = islands.evaluate("refinery-64", BEST / "refinery-64.json")
    islands.export(design, "r.html")
    show(page, "r.html")
    page.get_by_role("link", name="Block by block").click()
    assert page.locator("svg.block [data-unit]").count() == len(design.units)
    scales = page.locator("svg.block").evaluate_all("all => all.map(svg => svg.getScreenCTM().a)")
    assert min(scales) > 0.7


def test_the_note_on_the_pinch_says_what_is_drawn(page):
    islands.export(islands.evaluate("aromatics-9", BEST / "aromatics-9.json"), "r.html")
    show(page, "r.html")
    note = page.locator("#pinch-note").inner_text()
    assert page.locator("svg.grid .pinch").text_content() in note
    assert "equals this design's heating" in note


def test_a_sweep_does_not_plot_rounding_as_a_steep_fall():
    design = islands.evaluate("yee-grossmann-4", BEST / "yee-grossmann-4.json")
    free = design.problem.with_settings({"HU.price": 0, "CU.price": 0}, "")
    rule = free.costs[0]
    almost = [rule.model_copy(update={"formula": f"{1000 - noise} + area"}) for noise in (0, 1e-6)]
    points = [
        (number, evaluate(free.model_copy(update={"costs": (each,)}), design.network))
        for number, each in enumerate(almost)
    ]
    low, high = sweep_curve("Noise", points).axes[0].get_ylim()
    assert high - low >= 0.049 * points[0][1].tac


@pytest.mark.parametrize(
    ("key", "caption"),
    [
        ("min_approach", "Minimum approach, K"),
        ("steam.price", "Price of steam, per kW and year"),
        ("steam.supply", "Supply of steam, °C"),
        ("limits.max_units", "Most units"),
        ("finance.years", "Years"),
        ("no.such_key", "no.such_key"),
    ],
)
def test_a_swept_key_is_named_in_words_with_its_unit(key, caption):
    assert key_caption(islands.load("brewery"), key) == caption


def test_a_run_reports_convergence_and_alternatives(page, kernels):
    result = islands.solve("10sp1-piping", workers=2, epochs=4, effort=0.3, in_process=True, out="r")
    assert {"Alternatives", "Convergence by island", "Plant layout", "Composite curves"} <= set(
        show(page, "r/report.html")
    )
    saved = [islands.evaluate("10sp1-piping", file) for file in sorted(Path("r/alternatives").iterdir())]
    assert [design.tac for design in saved] == [design.tac for design in result.alternatives]
    assert page.locator("#alternatives tbody tr").count() == len(saved) + 1 > 3
    assert len({frozenset((u.hot, u.cold) for u in design.units) for design in (result.best, *saved)}) == len(saved) + 1
    assert result._repr_svg_().startswith("<svg")


def test_names_stay_text_everywhere(cli):
    problem = write("p.toml", f'name = "{HOSTILE}"\n' + SMALL.replace('"H1",', f'"{HOSTILE}", at = [0, 0, 0],'))
    network = write("n.json", write("n.json", SMALL_NETWORK).read_text().replace("H1", HOSTILE))
    assert (
        cli("report", problem, network, *(f"--out=x.{kind}" for kind in ("html", "svg", "png", "csv", "xlsx")))[0] == 0
    )
    assert "<script" not in Path("x.html").read_text()
    assert not re.search(r'(src|href)="(?!#|data:)', Path("x.html").read_text())
    assert any(HOSTILE in (element.text or "") for element in ElementTree.parse("x.svg").iter())
    assert Path("x.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.reader(Path("x.csv").read_text("utf-8-sig").splitlines()))
    assert rows[1][:4] == ["E1", f"'{HOSTILE}", "C1", "800.0"]
    sheet = openpyxl.load_workbook("x.xlsx")["Units"]
    assert (sheet["B2"].value, sheet["B2"].data_type, sheet["D2"].value) == (HOSTILE, "s", 800)
    assert HOSTILE in cli("evaluate", problem, network)[1]
    assert "\x1b" not in cli("run", write("bad.toml", '"\\u001b[2J" = 1'))[2]


def test_an_unknown_kind_of_file_is_refused(cli):
    code, _, err = cli("report", "hrl", BEST / "hrl.json", "--out", "x.pdf")
    assert code == 2
    assert ".svg" in err


def test_an_installed_font_supplies_missing_letters():
    figure = Figure()
    label = figure.text(0, 0, "原油 Feed")
    find_fonts(figure)
    files = font_manager.findSystemFonts()
    if not any("CJK" in file for file in files):
        pytest.skip("no CJK font is installed")
    fonts = [font_manager.get_font(font_manager.findfont(family)) for family in label.get_fontfamily()]
    assert [ord("原") in font.get_charmap() for font in fonts] == [False, True]
