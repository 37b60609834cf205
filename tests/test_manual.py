"""The worked examples, run as written. A `text` block holds what the commands before it must have said."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import ROOT

import islands

DOCS = ROOT / "docs"
pytestmark = pytest.mark.usefixtures("kernels")


def blocks(page):
    return re.findall(r"(?s)```(\w+)\n(.*?)```", (DOCS / page).read_text("utf-8"))


def follow(cli, steps, edit=None):
    said = ""
    for language, block in steps:
        if language == "toml":
            edit(block)
        for line in block.splitlines() if language == "sh" else ():
            code, out, err = cli(*shlex.split(line)[1:], *["--in-process"] * (" run " in line))
            assert code == 0, err
            said += out
        assert all(line in said for line in block.splitlines() if language == "text"), said


def rewrite(file, *replacements):
    text = Path(file).read_text("utf-8")
    for pattern, new in replacements:
        text = re.sub(pattern, new, text, count=1)
    Path(file).write_text(text, "utf-8")


def test_from_a_spreadsheet_to_a_report(cli):
    shutil.copy(DOCS / "tutorial-streams.csv", ".")
    approach = (r"# min_approach = \?", "min_approach = 10")
    follow(cli, blocks("tutorial.md"), lambda block: rewrite("plant.toml", (r"(?s)costs = \[.*", block), approach))
    assert Path("plant-run/report.html").exists()


def test_from_a_survey_to_a_work_list(cli):
    shutil.copy(DOCS / "survey.csv", ".")
    fixed = ('id = "F-101",', 'id = "F-101", fixed = true,')
    follow(
        cli,
        blocks("retrofit.md"),
        lambda block: rewrite("plant.toml", (r"(?s)costs = \[.*\n\[retrofit\]\n", block), fixed),
    )
    assert islands.evaluate("plant.toml", "better/best.json").tac < 0.8 * islands.evaluate("plant.toml").tac


def test_a_design_review(cli):
    follow(cli, blocks("review.md"))
    assert "E1" in [lock.id for lock in islands.load("second/problem.toml").locked]


def test_from_gas_to_a_heat_pump(cli):
    shutil.copy(DOCS / "dryer.toml", ".")
    pump, without, *rest = blocks("heat-pumps.md")
    follow(cli, [without, pump, *rest], lambda block: rewrite("dryer.toml", (r"\Z", f"\n{block}")))
    assert islands.status("pumped").best_cost < islands.status("gas").best_cost


def test_every_link_and_pointer_to_code_leads_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        text = page.read_text("utf-8")
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            file = page.parent / target if target else page
            assert file.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", file.read_text("utf-8"))
                assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], (
                    page.name,
                    anchor,
                )
        for pointer in re.findall(r"`((?:\w+/)+\w+\.py)`", text):
            assert any((ROOT / base / pointer).exists() for base in (".", "islands", "islands/search/kernels")), pointer
