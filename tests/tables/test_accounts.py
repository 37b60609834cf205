"""Every cell is used, known to be harmless, or asked about."""

import csv
import io
import random
import re
import shlex
from pathlib import Path

import pytest
from support import DATA, write
from test_tables import workbook

import islands
from islands.problem.files.reader import read_problem

pytestmark = pytest.mark.filterwarnings("ignore::islands.InputWarning")
TABLES = DATA / "faults" / "streams"


def imported(cli, source, *options):
    """The first remedy is taken, if there is a question."""
    code, _, said = cli("import", source, "--out=p.toml", *options)
    if code and (remedy := re.search(r"(?m)^  (--.*)", said)):
        code, _, said = cli("import", source, "--out=p.toml", *options, *shlex.split(remedy[1]))
    assert code == 0, said
    return read_problem("p.toml", needs_costs=False)


@pytest.mark.parametrize(
    ("source", "duties", "heating"),
    [
        ("starred.csv", [1000, 1000], 0),
        ("starred-beside.csv", [1000, 1000], 0),
        ("subtotal.csv", [600, 400, 1400], 400),
        ("scaled-heading.csv", [1172.284, 1465.355], 293.071),
        ("dtmin-column.txt", [1000, 1000], 150),
        ("specific-heat.csv", [1440, 840], 0),
        ("side-by-side.csv", [720, 270, 875, 80], 0),
        ("enthalpy-pair.csv", [900, 600], 0),
        ("wrong-remedy.csv", [2500, 1600], 0),
        ("dashes.tsv", [500, 400], 0),
        ("volume-flow.csv", [2100, 1050], 0),
        ("input-output.csv", [1000, 1200], 200),
        ("two-brackets.csv", [1000, 1200], 200),
        ("rounded.csv", [70.53, 64.32, 850], 715.15),
        ("other-sheet.xlsx", [200, 200], 0),
    ],
)
def test_tables_that_are_easy_to_misread(cli, source, duties, heating):
    problem = imported(cli, TABLES / source)
    assert [stream.max_duty for stream in problem.streams] == pytest.approx(duties, abs=1e-3)
    assert islands.targets(problem, max(problem.min_approach, 10)).heating == pytest.approx(heating, abs=1e-3)


def test_a_column_of_periods_keeps_them_apart(cli):
    assert [t.heating for t in islands.targets(imported(cli, TABLES / "period-column.csv"), 10).periods] == [0, 600]
    Path("p.toml").unlink()
    text = "Season,Hours,Name,Tin,Tout,CP\nsummer,3000,A,90,40,1\n,,B,20,60,1\nwinter,5000,A,90,40,2\nall,,C,10,30,1\n"
    periods = imported(cli, write("s.csv", text)).periods
    assert [(p.name, p.share, p.off) for p in periods] == [("summer", 3000, ()), ("winter", 5000, ("B",))]


def test_utilities_with_one_temperature(cli):
    found = [
        (u.kind, u.supply, u.target, u.max_duty)
        for u in imported(cli, TABLES / "one-temperature-utilities.csv").utilities
    ]
    assert found == [("hot", 260, 260, None), ("hot", 140, 140, 200), ("cold", 20, 30, None)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Name,Ts*,Tt*,CP\nA,90,40,1\n", "column Ts*: its mark says that it is shifted"),
        ("Name,Shifted Tin,Shifted Tout,CP\nA,90,40,1\n", "shifted"),
        ("Name,Tin,Tout,CP,Number of trains\nA,90,40,1,2\n", "may multiply"),
        ("Name,Tin,Tout,CP,Latent heat (kW)\nA,90,40,1,500\n", "may hold heat"),
        ("Name,Tin,Tout,CP,h x 10^3 (kW/m2K)\nA,90,40,1,500\n", "factor could multiply"),
        (
            "Mode,Name,Tin,Tout,CP\nday,A,90,40,1\nday,B,20,60,1\nnight,A,90,40,2\nnight,B,20,60,3\n",
            "--column Mode=period",
        ),
    ],
)
def test_what_could_change_a_number_is_asked_about(cli, text, cause):
    code, _, said = cli("import", write("s.csv", text))
    assert (code, cause in said) == (2, True), said
    assert imported(cli, "s.csv").streams  # the remedy works
    if "Mode" not in text:  # a problem file that names the table has no way to answer, and gets a warning
        with pytest.warns(islands.InputWarning, match="Until then"):
            islands.targets(write("named.toml", 'streams = "s.csv"'))


def test_a_remedy_that_gives_no_sound_problem_is_not_offered(cli):
    code, _, said = cli("import", write("s.csv", "Name,Tin,Tout,Size\nA,90,90,5\n"))
    assert (code, "--column" in said) == (2, False)
    assert "no table has a column 'Sise'" in cli("import", TABLES / "rounded.csv", "--column", "Sise=cp")[2]


def test_import_shows_how_it_read_each_column(cli):
    out = cli("import", write("s.csv", "No,Name,Tin,Tout,Q,Unit,Pressure,Zeta\n1,A,90,40,2,MW,3,0.4\n"))[1]
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert {
        "No passed over a label",
        "Unit passed over the units of column Q",
        "Zeta passed over not understood",
    } <= set(lines)
    assert "duty = 2000" in Path("problem.toml").read_text()


SCALES = {"°C": lambda t: t, "K": lambda t: t + 273.15, "°F": lambda t: 1.8 * t + 32}
SIZES = {
    "cp": (["CP", "mCp", "Heat capacity flow rate", "FCp"], {"kW/K": 1, "MW/K": 1e-3, "W/K": 1e3, "kJ/(h K)": 3600}),
    "duty": (["Q", "Duty", "Heat load", "ΔH"], {"kW": 1, "MW": 1e-3, "kcal/h": 3600 / 4.1868, "10^6 kJ/h": 3600e-6}),
}


def laid_out(chance, streams):
    """As some engineer might have typed it. Return a file's name and content."""
    scale, size = chance.choice(list(SCALES)), chance.choice(list(SIZES))
    unit, factor = chance.choice(list(SIZES[size][1].items()))
    ends = chance.choice(
        [("Tin", "Tout"), ("Ts", "Tt"), ("Supply temperature", "Target temperature"), ("T_input", "T_output")]
    )
    columns = [(chance.choice(["Name", "Stream"]), "", lambda s: s["name"])]
    columns += [
        (word, scale, lambda s, key=key: SCALES[scale](s[key]))
        for word, key in zip(ends, ("supply", "target"), strict=True)
    ]
    columns += [(chance.choice(SIZES[size][0]), unit, lambda s: s[size] * factor)]
    extras = [
        ("Pressure", "bar", lambda s: 2.5), ("Remarks", "", lambda s: "see PFD"), ("Flow", "m3/h", lambda s: 7.5),
        ("Type", "", lambda s: "hot" if s["supply"] > s["target"] else "cold"), ("Line", "", lambda s: 7.0),
    ]  # fmt: skip
    extras = chance.sample(extras, chance.randint(0, 3))
    if chance.random() < 0.2:
        extras += [
            (f"{word}*", scale, lambda s, key=key: SCALES[scale](s[key] - 5))
            for word, key in zip(ends, ("supply", "target"), strict=True)
        ]
    columns = columns[:1] + chance.sample(columns[1:] + extras, len(columns + extras) - 1)
    style = chance.choice(["{} ({})", "{} [{}]", "{}, {}", "{} / {}", "row"])
    header = [[style.format(word, unit) if unit and style != "row" else word for word, unit, _ in columns]]
    header += [[unit for _, unit, _ in columns]] * (style == "row")
    rows = [[value(stream) for _, _, value in columns] for stream in streams]
    if size == "duty" and chance.random() < 0.4:
        total = {
            "name": chance.choice(["Total", "Subtotal A", "Sum of streams"]),
            "duty": sum(s["duty"] for s in streams[:2]),
        }
        rows.insert(2, [value(streams[0] | total) for _, _, value in columns])
    rows = [*[["Plant 7, June"], []] * (chance.random() < 0.3), *header, *rows]
    separator = chance.choice(",;\t|x")
    if separator == "x":
        return "s.xlsx", workbook(Data=rows)
    mark, text = chance.choice(".," if separator != "," else "."), io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [f"{cell:.10g}".replace(".", mark) if isinstance(cell, float) else cell for cell in row] for row in rows
    )
    return "s.csv", text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("batch", range(5))
def test_a_table_in_any_layout_is_read_right_or_refused(cli, batch):
    refused = 0
    for seed in range(60 * batch, 60 * batch + 60):
        chance, streams = random.Random(seed), []
        for k in range(chance.randint(3, 8)):
            supply, target = (level + 0.5 for level in chance.sample(range(20, 300), 2))
            cp = round(chance.uniform(1, 60), 2)
            streams.append(
                {"name": f"S{k}x", "supply": supply, "target": target, "cp": cp, "duty": cp * abs(supply - target)}
            )
        code, _, said = cli("import", write(*laid_out(chance, streams)), "--out", f"{seed}.toml")
        if code:
            assert (code, "row" in said) == (2, True), said
            refused += 1
            continue
        problem = read_problem(f"{seed}.toml", needs_costs=False)
        zero = 273.15 * (problem.temperature_unit == "K")
        found = [value for s in problem.streams for value in (s.supply - zero, s.far_target - zero, s.flow)]
        assert found == pytest.approx([s[key] for s in streams for key in ("supply", "target", "cp")], rel=1e-6), seed
    assert refused <= 2
