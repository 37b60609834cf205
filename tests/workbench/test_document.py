"""Reading cells, and editing the text of a problem file, without a server."""

import random
import re
import tomllib

import pytest
from support import write

from islands.errors import InputError
from islands.problem.files.bundled import bundled_cases
from islands.workbench.cells import CellReader, read_pasted
from islands.workbench.document import ProblemDocument, Row, value_at
from islands.workbench.sections import SECTIONS, text_of

pytestmark = pytest.mark.quick
SECTION = {section.key: section for section in SECTIONS}
FIELD = {field.path: field for section in SECTIONS for field in section.fields}


def opened(text):
    file = write("p.toml", "")
    file.write_bytes(text.encode())
    return ProblemDocument(file)


def rows_of(document, section):
    return [
        Row(origin=origin, cells=[text_of(field, value_at(entry, field.key)) for field in section.fields])
        for origin, entry in enumerate(document.entries(section))
    ]


@pytest.mark.parametrize(
    ("path", "text", "value", "note"),
    [
        ("streams.cp", "1 250", 1250, None),
        ("streams.cp", "10,55", 10.55, None),
        ("streams.cp", "1.250,5", 1250.5, None),
        ("streams.cp", "1.250", 1.25, "not as 1250"),
        ("streams.duty", "5 kW", 5, None),
        ("streams.duty", "1,5 MW", 1500, "read as 1500 kW"),
        ("streams.supply", "−5 °C", -5, None),
        ("streams.target", "300 K to 212 °F", [26.85, 100], "read as 26.85 °C"),
        ("utilities.price", "120 €", 120, "read as 120"),
        ("finance.interest", "10%", 0.1, None),
        ("finance.interest", "7,5 %", 0.075, None),
        ("streams.kind", "COLD", "cold", None),
        ("temperature_unit", "°c", "C", None),
        ("locked.duty", "100,5;200", [100.5, 200], None),
    ],
)
def test_a_typed_cell_is_read_and_a_doubt_or_a_conversion_is_told(path, text, value, note):
    found, notes = CellReader("C").read(FIELD[path], text)
    assert found == value
    assert note in notes[0] if note else not notes


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("streams.cp", "1,250"),
        ("streams.cp", "10%"),
        ("streams.cp", "5 kW"),
        ("streams.cp", "10³"),
        ("streams.cp", "12 5"),
        ("streams.supply", "5 bar"),
        ("streams.kind", "warm"),
        ("utilities.price", "30 €/MWh"),
        ("limits.max_units", "5 k"),
        ("locked.duty", "100, 200"),
        ("locked.duty", "100;"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(path, text):
    with pytest.raises(InputError) as refusal:
        CellReader("C").read(FIELD[path], text)
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize(
    ("column", "shown", "faulty_rows"),
    [
        (["1.250", "10,55", "1,125"], ["1250", "10.55", "1.1250"], []),
        (["1,250", "10.55"], ["1250", "10.55"], []),
        (["1,250", "7"], ["1,250", "7"], [0]),
        (["1.5", "2,5", "1.250"], ["1.5", "2.5", "1.250"], [2]),
    ],
)
def test_pasted_figures_share_their_decimal_mark(column, shown, faulty_rows):
    answer = read_pasted(None, "streams", [[text] for text in column], left=3)
    assert [line[0] for line in answer["cells"]] == shown
    assert [fault["row"] for fault in answer["faults"]] == faulty_rows


def random_file(rng, names):
    """Return a file in one of many layouts. Each comment of a stream holds its name, and the others say "loose"."""

    def maybe(text):
        return rng.choice(["", text])

    is_inline = rng.random() < 0.5
    text = "min_approach = 5\n\n" + ("streams = [" + maybe(" # loose ]") + "\n" if is_inline else "")
    for name in names:
        text += maybe("\n# loose, it's\n\n") + maybe(f'# above {name} "\n') + maybe(f"  # [[streams]] {name}\n")
        behind = maybe(f"  # behind {name}, }}")
        plant = rng.choice(['"a # ] \\" ,"', "'b\\'", '"""c\n# d\n[[streams]]"""'])
        if is_inline:
            segments = maybe(f", segments = [\n  {{ cp = 1 }}, # within {name}\n]")
            comma = maybe(",") if name == names[-1] else ","
            text += f'  {{ name = "{name}", cp = 1.0, plant = {plant}{segments} }}{comma}{behind}\n'
        else:
            text += f'[[ streams ]]{behind}\nname = "{name}"\nplant = {plant}\ncp = 1.0\n'
            text += maybe(f"\n# within {name}\n[[streams.segments]]\ncp = 1\n") + maybe(f"# below {name}\n\n")
            text += maybe("\n") + maybe('[[utilities]]\nname = "steam"\n')
    text += (
        (maybe("  # loose\n") + "]\n" if is_inline else "") + "# loose limits\n[limits]\nmax_units = 9" + maybe("\n")
    )
    return text.replace("\n", rng.choice(["\n", "\r\n"]))


def comments_in(text):
    return re.findall(r"# (?:above|behind|below|within|loose|\[\[).*?(?=\r|\n|$)", text)


@pytest.mark.parametrize("seed", range(200))
def test_keys_and_comments_follow_their_rows_through_any_edits(seed):
    rng = random.Random(seed)
    streams = SECTION["streams"]
    text = original = random_file(rng, [f"S{number}" for number in range(rng.randint(1, 5))])
    for turn in range(3):
        document = opened(text)
        expected = tomllib.loads(text)
        rows = rows_of(document, streams)
        rows = rng.sample(rows, rng.randint(max(len(rows) - 2, 0), len(rows)))
        if rng.random() < 0.5:
            rows.insert(rng.randint(0, len(rows)), Row(cells=[f"N{turn}", *[""] * 8]))
        entries = [{"name": row.cells[0]} if row.origin is None else expected["streams"][row.origin] for row in rows]
        for row, entry in zip(rows, entries, strict=True):
            for key, column in rng.sample([("cp", 3), ("h", 5)], rng.randint(0, 2)):
                row.cells[column] = rng.choice(["", "2.5"])
                entry.pop(key, None)
                entry.update({key: 2.5} if row.cells[column] else {})
        assert document.set_rows(streams, rows) == []
        text = document.text()

        assert {"streams": []} | tomllib.loads(text) == expected | {"streams": entries}
        owners = [row.cells[0] for row in rows]
        own = [comment for name in owners for comment in comments_in(original) if name in comment]
        assert [comment for comment in comments_in(text) if "loose" not in comment] == own
        assert text.count("# loose") == original.count("# loose")


@pytest.mark.parametrize("case", bundled_cases())
def test_turning_every_list_of_a_case_round_twice_restores_its_content_and_comments(case):
    text = original = bundled_cases()[case].read_text("utf-8")
    for _ in range(2):
        document = opened(text)
        for section in SECTIONS:
            assert document.set_rows(section, rows_of(document, section)[::-1]) == []
        text = document.text()
    assert tomllib.loads(text) == tomllib.loads(original)
    assert re.findall("#.*", text) == re.findall("#.*", original)


def test_an_edited_cell_leaves_the_layout_alone():
    text = 'streams = [{name="A", cp=1.0},   {name="B", cp=2}]  # two\n'
    document = opened(text)
    rows = rows_of(document, SECTION["streams"])
    rows[1].cells[3] = "2,5"
    document.set_rows(SECTION["streams"], rows)
    assert document.text() == text.replace("cp=2", "cp=2.5")


def test_a_new_key_or_list_does_not_come_between_a_comment_and_its_table():
    document = opened('# of A\n[[streams]]\nname = "A"\n\n[limits]\nmax_units = 9\n\n# of B\n[[streams]]\nname = "B"\n')
    document.set_rows(SECTION["general"], [Row(origin=0, cells=["10", "", "8%"])])
    document.set_rows(SECTION["limits"], [Row(origin=0, cells=["2"])])
    document.set_rows(SECTION["forbidden"], [Row(cells=["A", "B"])])
    document.set_rows(SECTION["streams"], [Row(origin=0, cells=["A", "90"]), Row(origin=1, cells=["B"])])
    assert '# of A\n[[streams]]\nname = "A"\nsupply = 90\n' in document.text()
    assert "# of B\n[[streams]]" in document.text()
    data = tomllib.loads(document.text())
    assert (data["min_approach"], data["finance"], len(data["limits"])) == (10, {"interest": 0.08}, 2)
    assert data["forbidden"] == [{"hot": "A", "cold": "B"}]


@pytest.mark.parametrize(
    "text",
    [
        'retrofit = { units = [{ id = "A", shells = 2 }, { id = "B" }] }',
        'retrofit.units = [{ id = "A", shells = 2 }, { id = "B" }]',
        '[retrofit]\n"units" = [ { id = "A", shells = 2 }\n, { id = "B" } ]',
        '[[retrofit.units]]\nid = "A"\nshells = 2\n[[retrofit.units]]\nid = "B"',
    ],
)
def test_a_list_within_a_table_is_edited_however_it_is_written(text):
    document = opened(text)
    document.set_rows(SECTION["retrofit.units"], [Row(cells=["C"]), Row(origin=0, cells=["D"])])
    assert tomllib.loads(document.text()) == {"retrofit": {"units": [{"id": "C"}, {"id": "D", "shells": 2}]}}


def test_a_row_of_the_file_cannot_be_sent_twice():
    with pytest.raises(InputError, match="Load it again"):
        opened('streams = [{ name = "A" }]').set_rows(SECTION["streams"], [Row(origin=0, cells=["A"])] * 2)
