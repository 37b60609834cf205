"""The manual's worked examples, run as written, and its pointers."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import ROOT, write

import islands

DOCS = ROOT / "docs"
pytestmark = pytest.mark.usefixtures("kernels")


def comparable_lines(text):
    """Without the times and speeds, which differ from run to run, and without spaces at the ends."""
    text = re.sub(r"[\d.,]+ (s\b|candidates/s)", r"\1", text)
    return [line.rstrip() for line in text.splitlines()]


@pytest.fixture
def follow(cli, capsys):
    """Do what a page says. Each `text` block must hold lines that the commands or the program before it printed.

    A `csv` block must be a part of a file that was copied. `actions` are functions by the language of other blocks.
    """

    def follow_page(page, until=None, **actions):
        text = (DOCS / page).read_text("utf-8")
        text = text[: text.index(until)] if until else text
        printed = ""
        names = {}
        outputs_checked = 0
        for language, block in re.findall(r"(?s)```(\w+)\n(.*?)```", text):
            if language == "sh":
                printed = "".join(map(type_command, block.splitlines()))
            elif language == "python":
                exec(block, names)
                printed = capsys.readouterr().out
            elif language == "text":
                missing = [line for line in comparable_lines(block) if line not in ["", *comparable_lines(printed)]]
                assert not missing, printed
                outputs_checked += 1
            elif language == "csv":
                assert any(block in file.read_text("utf-8-sig") for file in Path().glob("*.csv"))
            elif language in actions:
                actions[language](block)
        assert outputs_checked == text.count("```text") > 0

    def type_command(line):
        _, command, *arguments = shlex.split(line)
        if command in ("run", "sweep", "resume"):
            arguments.append("--in-process")
        code, output, notices = cli(command, *arguments)
        assert code == 0, notices
        return output + notices

    return follow_page


def rewrite(file, *replacements):
    text = Path(file).read_text("utf-8")
    for pattern, new in replacements:
        text, count = re.subn(pattern, new, text, count=1)
        assert count, pattern
    write(file, text)


def test_from_a_spreadsheet_to_a_report_and_its_review(follow):
    def fill_in(costs):
        rewrite("plant.toml", (r"(?s)costs = \[.*", costs), (r"# min_approach.*", "min_approach = 10"))

    shutil.copy(DOCS / "tutorial-streams.csv", ".")
    follow("tutorial.md", toml=fill_in)
    assert Path("plant-run/report.html").exists()
    follow("review.md", until="## Rules that travel", json=lambda block: write("idea.json", block))
    assert [lock.id for lock in islands.load("second/problem.toml").locked] == ["E2"]


def test_from_a_survey_to_a_work_list(follow):
    def price(changes):
        fixed = ('id = "F-101",', 'id = "F-101", fixed = true,')
        rewrite("plant.toml", (r"(?s)costs = \[.*\n\[retrofit\]\n", changes), fixed)

    shutil.copy(DOCS / "survey.csv", ".")
    follow("retrofit.md", toml=price)
    assert len(islands.load("next.toml").installed) == 14


def test_from_gas_to_a_heat_pump(follow):
    shutil.copy(DOCS / "dryer.toml", ".")
    follow("heat-pumps.md", toml=lambda block: rewrite("dryer.toml", (r"\Z", f"\n{block}")))


def test_the_page_on_runs(follow):
    follow("runs.md")


def test_the_page_on_networks(follow):
    follow("networks.md", json=lambda block: write("network.json", block))


def test_the_page_on_the_api(follow, monkeypatch):
    shutil.copy(DOCS / "tutorial-streams.csv", ".")
    write("streams.csv", "Stream,Tin (°C),Tout (°C),Capacity\nH1,170,60,3300\nC1,20,135,2300\n")
    asked = []
    monkeypatch.setattr("builtins.input", lambda prompt: asked.append(prompt) or "0")
    follow("api.md")
    assert asked == ["Which? "]


def test_the_page_on_the_api_names_all_of_it():
    page = (DOCS / "api.md").read_text("utf-8")
    assert [name for name in islands.__all__ if not re.search(rf"[`.]{name}\b", page)] == ["__version__"]


def test_every_link_and_pointer_to_code_leads_somewhere():
    for page in (ROOT / "README.md", *DOCS.glob("*.md")):
        text = page.read_text("utf-8")
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            file = page.parent / target if target else page
            assert file.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", file.read_text("utf-8"))
                anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
                assert anchor in anchors, (page.name, anchor)
        for pointer in re.findall(r"`((?:\w+/)+\w+\.py)`", text):
            assert any((ROOT / base / pointer).exists() for base in (".", "islands", "islands/search/kernels")), pointer


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Adding a rule", "max_units_per_match|max_nesting"),
        (
            "Adding a kind of medium",
            r"heat_pumps|HeatPump|PumpState|SizedPump|first_pump|is_pump|EVAPORATOR|CONDENSER",
        ),
    ],
)
def test_each_walk_names_every_file_that_knows_its_example(heading, words):
    walk = (DOCS / "development.md").read_text("utf-8").split(f"## {heading}\n")[1].split("\n## ")[0]
    package = ROOT / "islands"
    sources = [file for file in package.rglob("*") if file.suffix in (".py", ".html", ".js", ".toml")]
    knowing = [file.relative_to(package).as_posix() for file in sources if re.search(words, file.read_text("utf-8"))]
    assert knowing
    assert [name for name in knowing if f"`{name}`" not in walk] == []
