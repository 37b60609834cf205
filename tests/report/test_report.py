import csv
import re
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure
from support import BEST, SMALL, SMALL_NETWORK, generated_problem, searched, write

import islands
from islands.report.drawing.lettering import find_fonts

HOSTILE = "=<script>alert(1)</script>&[bold]$x_$"

# Pairs of labels whose ink meets, labels that a unit's connector runs through, and labels outside the picture.
COLLISIONS = """svg => {
  const ink = e => { const b = e.getBBox();
    return {l: b.x, r: b.x + b.width, t: b.y + 2, b: b.y + b.height - 2, text: e.textContent}; };
  const labels = [...svg.querySelectorAll('text')].map(ink), found = [];
  const meets = (a, b) => a.l < b.r && b.l < a.r && a.t < b.b && b.t < a.b;
  labels.forEach((a, i) => labels.slice(i + 1).forEach(b => meets(a, b) && found.push([a.text, b.text])));
  for (const line of svg.querySelectorAll('polyline[stroke-width="1.2"]')) {
    const own = [...line.parentNode.querySelectorAll('text')].map(e => e.textContent), p = [...line.points];
    for (let k = 1; k < p.length; k++) {
      const piece = {l: Math.min(p[k-1].x, p[k].x), r: Math.max(p[k-1].x, p[k].x),
                     t: Math.min(p[k-1].y, p[k].y), b: Math.max(p[k-1].y, p[k].y)};
      labels.forEach(a => meets(a, piece) && a.text != own[0] && found.push([a.text, 'line of ' + own[0]]));
    }
  }
  const box = svg.viewBox.baseVal;
  return found.concat(labels.filter(a => a.l < 0 || a.r > box.width || a.b > box.height).map(a => [a.text, 'edge']));
}"""


@pytest.fixture(scope="module")
def page(browser):
    return browser.new_page(offline=True)


def show(page, file):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(Path(file).resolve().as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    return page.locator("h2").all_inner_texts()


@pytest.mark.parametrize("case", ["yee-grossmann-4", "aromatics-9", "bjork-39", "hrl-16x16", "site-3"])
def test_the_page_opens_offline_and_no_labels_collide(page, cli, case):
    assert cli("report", case, BEST / f"{case}.json")[0] == 0
    design, headings = islands.evaluate(case, BEST / f"{case}.json"), show(page, "report.html")
    assert page.locator("#tac").inner_text() == f"{design.tac:,.0f}"
    assert page.locator("#units tbody tr").count() == len(design.units)
    assert ("Heat recovery loops" in headings, "Plant layout" in headings) == (bool(design.loops), case == "site-3")
    assert page.locator("svg.grid").evaluate(COLLISIONS) == []
    circle = page.locator("svg.grid .detail rect").first
    circle.hover(force=True)
    assert circle.evaluate("e => getComputedStyle(e).fill") == "rgb(255, 233, 168)"
    assert "Duty" in circle.evaluate("e => e.parentNode.querySelector('title').textContent")


@pytest.mark.parametrize("seed", range(15))
def test_no_labels_collide_on_generated_networks(page, kernels, seed):
    islands.export(searched(generated_problem(seed), epochs=2), "grid.svg")
    page.goto(Path("grid.svg").resolve().as_uri())
    assert page.locator("svg").evaluate(COLLISIONS) == []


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
