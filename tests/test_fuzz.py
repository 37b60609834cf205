"""Whatever the input, a reader gives a result or an error of ours.

With --long there are more examples. With --hypothesis-profile unseeded there are many more, and new ones in each run.
"""

import contextlib
import copy
import json
import tomllib

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import BEST, DATA, SMALL, write
from test_importers import MATCHES, pinch_file, small_epthenopt
from test_tables import CLEAN, workbook
from test_workbooks import repacked

import islands
from islands.pinch.feasibility import check_feasibility
from islands.problem.files.bundled import bundled_cases
from islands.problem.files.writer import toml_value
from islands.problem.physics.formula import UNIT_NAMES, FormulaError, calculate_cost, parse
from islands.search.encoding.networks.encode import to_genome
from islands.search.encoding.problems.model import UNIT_REGISTERS, build_models
from islands.search.encoding.programs import LawBook

pytestmark = pytest.mark.filterwarnings("ignore::islands.InputWarning", "error::RuntimeWarning")

TOKENS = [
    "area",
    "duty",
    "annuity",
    "0",
    "1",
    "2.5",
    "1e300",
    "1e-300",
    *"+-*/^(). ",
    "**",
    "ln(",
    "exp(",
    "sqrt(",
    "j",
    "if",
    "_",
]
FORMULAS = st.recursive(
    st.sampled_from(TOKENS[:8]),
    lambda inner: (
        st.builds("({}){}({})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(["ln", "exp", "sqrt", "-"]), inner)
    ),
)
SCALARS = (
    st.sampled_from(
        [
            0,
            -1,
            1,
            3,
            1e-320,
            1e-9,
            1e11,
            1e308,
            10**30,
            40,
            128,
            0.5,
            True,
            "",
            "*",
            "[",
            "hot",
            "dairy",
            "E1",
            "R-H1",
            "short-loop",
            "cp",
            "\ud800",
        ]
    )
    | st.floats()
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["split", "path", "value", "name"]), inner, max_size=2)
    ),
    max_leaves=4,
)


def containers(value):
    if isinstance(value, dict | list) and value:
        yield value
        for inner in value.values() if isinstance(value, dict) else value:
            yield from containers(inner)


@st.composite
def damaged(draw, original):
    data = copy.deepcopy(original)
    for _ in range(draw(st.integers(1, 2))):
        holder = draw(st.sampled_from(list(containers(data))))
        key = draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if draw(st.booleans()):
            del holder[key]
        else:
            holder[key] = draw(VALUES)
    return data


@st.composite
def spliced(draw, original, pieces):
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(original)))
        original = original[:at] + draw(pieces) + original[at + draw(st.integers(0, 6)) :]
    return original


@given(FORMULAS | st.lists(st.sampled_from(TOKENS)).map("".join) | st.text())
@example("(0-1)^0.5 * area")
@example("distance")
@example("1j")
def test_formulas(text):
    with contextlib.suppress(FormulaError):
        term = parse(text)
        LawBook().add(term, UNIT_REGISTERS, {"annuity": 0.2})
        assert calculate_cost(term, dict.fromkeys(UNIT_NAMES, 2.0)) >= 0


@given(damaged(tomllib.loads(bundled_cases()["site-3"].read_text())))
def test_problem_structures(data):
    text = "\n".join(f"{key} = {toml_value(value)}" for key, value in data.items())
    with contextlib.suppress(islands.InputError):
        problem = islands.load(write("p.toml", text.encode(errors="ignore")))
        check_feasibility(problem, "p")
        assert islands.targets(problem).heating >= 0
        assert build_models(problem)[0].cost_scale > 0


@given(spliced(SMALL.encode(), st.binary(max_size=3) | st.sampled_from([b"[" * 3000, b"9" * 5000, b'"', b"\n"])))
def test_problem_bytes(content):
    with contextlib.suppress(islands.InputError):
        assert islands.load(write("p.toml", content)).streams


@given(damaged(json.loads((BEST / "site-3.json").read_text())))
def test_networks(data):
    from islands.network.files import read_network

    problem = islands.load("site-3")
    with contextlib.suppress(islands.InputError, islands.NetworkRejected):
        assert to_genome(problem, read_network(write("n.json", data))).nodes.size
        assert islands.evaluate(problem, "n.json").tac > 0


def test_a_network_nested_too_deep_is_bad_input():
    for depth in (100, 300, 5000):
        path = '[{"split": [{"fraction": 1, "path": ' * depth + "[]" + "}]}]" * depth
        with pytest.raises(islands.IslandsError):
            islands.evaluate("10sp1", write("n.json", f'{{"units": [], "paths": {{"H1": {path}}}}}'))


CELLS = st.sampled_from(
    [
        *',;\t"\n\r.-e()[]/#',
        "°F",
        " to ",
        "1e999",
        "Tin",
        "Tout",
        "kW",
        "type",
        "hot",
        "x",
        "²",
        "٣",
        "\0",
        "K^0",
        "\nname,Tin,Tout\n",
    ]
)


def assert_imports_or_explains(name, content):
    with contextlib.suppress(islands.InputError):
        assert tomllib.loads(islands.import_table(write(name, content)).text)["streams"]


@given(spliced(CLEAN.replace("cp,", "cp (kW/K),"), CELLS))
def test_text_tables(text):
    assert_imports_or_explains("s.csv", text)


@given(spliced(workbook(S=[["name", "Tin", "Tout", "CP"], ["H", 9, 5, 1]]), st.binary(max_size=3)))
def test_workbooks(content):
    assert_imports_or_explains("s.xlsx", content)


@given(damaged(pinch_file()))
def test_openpinch_files(data):
    assert_imports_or_explains("case.json", data)


ODS = (DATA / "workbooks/plant.ods").read_bytes()
MARKUP = st.sampled_from([b"", b"9999999", b"-", b'"', b"<", b' table:number-columns-spanned="300"'])


@settings(max_examples=settings().max_examples // 20)  # each starts a process
@given(st.data())
def test_ods_and_xls(data):
    damaged_xml = repacked(ODS, "content.xml", lambda xml: data.draw(spliced(xml, MARKUP)))
    assert_imports_or_explains("s.ods", damaged_xml)
    assert_imports_or_explains(
        "s.xls", data.draw(spliced((DATA / "workbooks/plant.xls").read_bytes(), st.binary(max_size=6)))
    )


@given(st.data())
def test_a_workbooks_sheet(data):
    book = workbook(S=[["name", "Tin", "Tout", "CP"], ["H", 9, 5, 1]])
    pieces = MARKUP | st.sampled_from([b"<f>1</f>", b' hidden="1"', b'<mergeCell ref="A1:XFD1048576"/>'])
    assert_imports_or_explains(
        "s.xlsx", repacked(book, "xl/worksheets/sheet1.xml", lambda xml: data.draw(spliced(xml, pieces)))
    )


PLANT = CLEAN + "\nTag,Hot,Cold,Area (m²),Duty,Hot order,Shells\nE1,H1,C1,20,300,1,2\nE2,H1,C1,5,80,2,1\n"
OPENHENS = (
    "Number;Subsystem;Description;Designation;Supply Temp;Target Temp;Flow heat capacity;HTC;Stream cost;T cont\n"
    "1;A;;Hot;400;300;2;1;0;5\n1;U;;Cold Utility;280;290;;1;9;5\n;;;Designation;HX unit cost\n1;A;;Exchange;20;7;1\n"
)


@given(spliced(PLANT, CELLS) | spliced(OPENHENS, CELLS))
def test_tables_with_further_sections(text):
    assert_imports_or_explains("s.csv", text)


CONFIG = {
    "file_paths": {"streams_file": "a/streams.csv"},
    "problem_cost_parameters": {"EMAT_setting": 3, "exchanger": {"fixed_cost": 0, "area_coeff": 9, "area_exp": 1}},
    "core_optimization": {"no_split": True, "num_stages": 2},
}


@given(spliced(MATCHES, CELLS), damaged(CONFIG))
def test_epthenopt_folders(matches, config):
    write("case/config.json", config)
    with contextlib.suppress(islands.InputError):
        assert tomllib.loads(islands.import_table(small_epthenopt(matches)).text)["streams"]
