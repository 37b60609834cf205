import io
from itertools import count
from pathlib import Path

import openpyxl
import pytest
from support import SMALL, write

import islands
from islands.tables.entries import read_entries
from islands.tables.notation.units import is_unit

pytestmark = pytest.mark.filterwarnings("ignore::islands.InputWarning")

CLEAN = "name,supply,target,cp,h\nH1,150,50,10.5,0.5\nC1,40,120,1200,2\n"
EXPECTED = [
    {"name": "H1", "supply": 150, "target": 50, "cp": 10.5, "h": 0.5},
    {"name": "C1", "supply": 40, "target": 120, "cp": 1200, "h": 2},
]


def streams(content, name="s.csv", scale="C"):
    return [entry.values for entry in read_entries(write(name, content), "streams", scale)]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r").encode("utf-8-sig"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace("\nH1", "\n-,°C,°C,kW/K,-\nH1").encode("gbk"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Plant 7, June\n\n" + CLEAN.replace("\nC1", "\n,,,,\nC1") + "Total,,,1210.5,\nChecked in June\n",
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("1200", "1 200").replace("150", "150 °C"),
        "STREAM,TIN,TOUT,MCP,HTC" + CLEAN[23:],
        "Stream,Ts,Tt,FCp,α" + CLEAN[23:],
        "Stream Name,Supply Temp. (°C),Target Temp [°C],CP / kW/K,h in kW/m²K".encode("cp1252") + CLEAN[23:].encode(),
        "Stream;Tin;Tout;CP;h\n;K;K;MW/K;W/(m2·K)\nH1;423,15;323,15;0,0105;500\nC1;313,15;393,15;1,2;2000\n",
        "name,Ts (°F),Tt (°F),CP (kJ/h-K),h (W m-2 K-1)\nH1,302,122,37800,500\nC1,104,248,4320000,2000\n",
        "name,Tin,Tout,mass flow (t/h),Cp (kJ/kg K),h\nH1,150,50,9,4.2,0.5\nC1,40,120,2160,2,2\n",
        "Tin,Tout,CP,h\n150,50,10.5,0.5\n40,120,1200,2\n",
        workbook(
            Notes=[["Read me"]],
            Data=[[], ["Title"], *([None, *row] for row in (EXPECTED[0], *(e.values() for e in EXPECTED)))],
        ),
    ],
    ids=count(),
)
def test_an_ordinary_file_reads_like_a_clean_one(content):
    assert streams(content) == EXPECTED


def test_imperial_units():
    text = "name,Tin (F),Tout (F),CP (Btu/h°F),Q (MMBtu/hr),h (Btu/(h ft² °F))\nH,212,32,10000,-1.8,100\n"
    (stream,) = streams(text, scale="K")
    assert stream.pop("name") == "H"
    assert stream == pytest.approx(
        {"supply": 373.15, "target": 273.15, "cp": 5.27528, "duty": 527.528, "h": 0.567826}, rel=1e-6
    )


def test_ranges_phase_change_and_positions():
    text = "name,plant,type,Tin,Tout,CP,Duty,x,y\nA,P,,90,30 to 60,2,,1,2\nB,P,Hot,120,120,-,500,3,4\n"
    assert streams(text) == [
        {"name": "A", "plant": "P", "supply": 90, "target": [30, 60], "cp": 2, "at": [1, 2, 0]},
        {"name": "B", "plant": "P", "kind": "hot", "supply": 120, "target": 120, "duty": 500, "at": [3, 4, 0]},
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name;Tin;Tout;CP\nH1;150;50;1.200\n", r"row 2, column CP: 1.200 could have a decimal point or mean 1200"),
        ('name,Tin,Tout,CP\nH1,150,50,"1,200"\n', r"row 2, column CP: 1,200 could"),
        ("name;Tin;Tout;CP\nH1;150,5;50.5;1\n", "both a decimal point"),
        ("name,Tin,Tout,CP\nH1,150,50,10,5\n", "row 2: it has more cells"),
        ("name,Tin,Tout,CP\nH1,150,hot,1\n", "row 2, column Tout: 'hot' is not a number"),
        ("name,Tin,Tout,CP\nH1,150,#REF!,1\n", "'#REF!' is not a number"),
        ("name,Tin,Tout,CP (kW)\nH1,150,50,1\n", "'kW' is not a unit of cp"),
        ("name,Tin,Tout,Cp (kJ/kgK)\nH1,150,50,4.2\n", "needs a mass flow"),
        ("name,Tin,Tout,flow,Cp\nH1,150,50,2,4.2\n", "Give its unit"),
        ("name,Tin (F),Tout (F),CP\nH1,150,50,4\n", "Give this column's unit"),
        ("name,Tin (K),Tout,CP\n,°C,°C,kW/K\nH1,150,50,1\n", "contradicts"),
        ("name,Tin,Ts,Tout,CP\nH1,1,2,3,4\n", "column Ts: it gives the same as column Tin"),
        ("name,T1,T2,CP\nH1,150,50,1\n", "no header row"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as plain .xlsx"),
        ("name,Tin (°C),Tout (°C),CP\nH".encode() + b"\xe9,9,5,1", "line 2: a character there is not UTF-8"),
        ("name,Tin (C),Tout (C),CP (W/K)\nH1,tbd,tbd,tbd\nH2,9,5,1", "row 2, column Tin .*not a number"),
        (b"PK\x03\x04 torn", "cannot be read as a workbook"),
        (CLEAN + "H,2,1,1,1\n" * 20_000, "more than 20,000 rows"),
        (workbook(S=[["name", "Tin", "Tout", "CP"], ["H", 9, 5, "=1+1"]]), "never calculated"),
        (workbook(**{name: [["Tin", "Tout", "CP"], [9, 5, 1]] for name in "AB"}), r"several sheets \(A, B\)"),
    ],
    ids=count(),
)
def test_an_ambiguous_file_names_row_column_and_cause(content, message):
    with pytest.raises(islands.InputError, match=message):
        streams(content)


def test_nothing_is_passed_over_silently():
    with pytest.warns(islands.InputWarning) as notes:
        streams('name,Tin,Tout,CP,Pressure\nH1,150,50,"1,200",3\nH2\nC1,40,120,0.5,3\n')
    text = " ".join(str(note.message) for note in notes)
    assert all(part in text for part in ("row 3 (H2)", "not used: Pressure", "1,200 is read as 1200"))


def test_a_problem_reads_its_tables_relative_to_itself():
    sheets = {
        "Streams": [["name", "Tin", "Tout", "CP", "h"], ["H1", 150, 50, 10, 1], ["C1", 40, 120, 10, 1]],
        "Utilities": [
            ["name", "type", "Tin", "Tout", "h", "Price ($/kW-yr)"],
            ["HU", "hot", 200, 200, 1, 100],
            ["CU", None, 10, 20, 1, 10],
        ],
    }
    write("plant/data.xlsx", workbook(**sheets))
    text = 'min_approach = 5\nstreams = "data.xlsx#Streams"\nutilities = "data.xlsx"\n' + SMALL.splitlines()[-1]
    assert islands.load(write("plant/p.toml", text)) == islands.load(write("p.toml", SMALL))


def test_a_bad_row_is_named_in_its_own_file():
    write("s.csv", "name,Tin,Tout,CP,Duty,h\n\nH1,150,50,10,900,1\n")
    with pytest.raises(islands.InputError, match=r"s.csv, row 3 \(H1\): cp and duty disagree"):
        islands.load(write(Path("p.toml"), 'streams = "s.csv"'))


def test_units_that_need_more_said(cli):
    assert streams("name,Tin,Tout,Flow (tonne/h),Cp (kJ/kg K)\nH,9,5,3.6,2\n")[0]["cp"] == pytest.approx(2)
    assert streams("name,Tin (C OR K),Tout,CP (KW/C OR KW/K)\nH,9,5,2\n")[0]["cp"] == 2
    with pytest.raises(islands.InputError, match="a thousand to some and a million to others"):
        streams("name,Tin,Tout,Duty (MBtu/h)\nH,9,5,2\n")
    assert "--hours" in cli("import", write("y.csv", "name,Tin,Tout,Duty (MWh/a)\nH,9,5,8000\n"))[2]
    assert cli("import", "y.csv", "--hours=4000", "--out=y.toml")[0] == 0
    assert "duty = 2000 " in Path("y.toml").read_text()


@pytest.mark.parametrize("word", ["start", "mass", "facts", "stack"])
def test_a_word_is_no_unit(word):
    assert not is_unit(word)
