"""What docs/tables.md shows and promises."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import ROOT, write

import islands
from islands.tables.notation.headings import field_by_unit, read_heading

PAGE = (ROOT / "docs" / "tables.md").read_text("utf-8")


def test_the_worked_examples_give_what_the_page_shows(cli):
    shutil.copy(ROOT / "docs" / "survey.csv", ".")
    examples = PAGE.partition("\n## Importing")[0]
    for name, table in re.findall(r"(?s)as `(\w+\.csv)`:\n\n```csv\n(.*?)```", examples):
        write(name, table)
    codes = []
    for language, block in re.findall(r"(?s)```(\w+)\n(.*?)```", examples):
        if language == "sh":
            arguments = shlex.split(block)[1:]
            code, out, err = cli(*arguments)
            codes.append(code)
            said = {line.rstrip() for line in (out + err).splitlines()}
        elif language == "text":
            assert set(block.splitlines()) - {""} <= said
        elif language == "toml":
            assert block in Path(arguments[-1]).read_text("utf-8")
        else:
            assert any(block in file.read_text("utf-8") for file in Path().glob("*.csv"))
    assert codes == [0, 0, 2, 0, 0, 0]


def test_each_heading_in_the_list_gives_its_field():
    rows = re.findall(r"(?m)^\|[^|]*\| (`[^|]*`) \| ([^|]*) \|[^|]*\|[^|]*\|$", PAGE)
    assert len(rows) > 15
    for fields, headings in rows:
        for heading in headings.split(", "):
            said = read_heading(heading)
            field = field_by_unit(said.field, heading, said.unit) or said.field
            assert f"`{field}`" in fields, heading


@pytest.mark.parametrize(
    ("heading", "cells", "treatment"),
    [
        ("Quantity", (2, 3), "asked"),
        ("Latent heat", (500, 0), "asked"),
        ("Shift", (5, 10), "asked"),
        ("Zeta", (0.4, 0.7), "noted"),
        ("Hours", (8, 16), "noted"),
        ("Remarks", ("old", "new"), "listed"),
        ("Density", (998, 850), "listed"),
    ],
)
def test_an_unused_column_is_treated_as_the_page_says(heading, cells, treatment):
    source = write("s.csv", f"Name,Tin,Tout,CP (kW/K),{heading}\nA,90,40,1,{cells[0]}\nB,20,60,1,{cells[1]}\n")
    if treatment == "asked":
        with pytest.raises(islands.ImportQuestion, match=f"column {heading}: it may"):
            islands.import_table(source)
        return
    imported = islands.import_table(source)
    assert (imported.columns[-1].heading, imported.columns[-1].field) == (heading, None)
    assert any(heading in note for note in imported.notes) == (treatment == "noted")
