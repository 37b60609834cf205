"""docs/problem-file.md explains every key, and its examples work."""

import re
import tomllib

import pytest
import tomlkit
from support import ROOT, write

import islands
from islands.pinch.feasibility import check_feasibility
from islands.problem.schema.keys import describe_keys, keys_in
from islands.problem.schema.periods import SETTABLE

PAGE = (ROOT / "docs/problem-file.md").read_text("utf-8")

# The heading under which the keys of each table or list are explained.
HEADINGS = {
    "": "Keys at the top of the file",
    "finance": "Finance",
    "streams": "Streams",
    "streams.segments": "Segments",
    "utilities": "Utilities",
    "costs": "Costs",
    "forbidden": "Forbidden matches",
    "locked": "Locks",
    "loops": "Loops",
    "heat_pumps": "Heat pumps",
    "periods": "Periods",
    "limits": "Limits",
    "limits.required": "Limits",
    "retrofit": "Retrofit",
    "retrofit.loops": "Retrofit",
    "retrofit.units": "Installed units",
    "retrofit.units.serves": "Installed units",
    "retrofit.paths": "Paths",
    "retrofit.paths.split": "Paths",
}


def blocks(language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", PAGE)


def keys_named_under(heading):
    prose = re.sub(r"(?s)```.*?```", "", PAGE)
    section = re.search(rf"(?ms)^#+ {heading}$(.*?)(?=^#|\Z)", prose)[1]
    return set(re.findall(r"`(\w+)`", section))


@pytest.mark.parametrize("parent", sorted({key.parent for key in describe_keys().values()}))
def test_every_key_is_explained_under_its_own_heading(parent):
    assert keys_in(parent).keys() - keys_named_under(HEADINGS[parent]) == set()


def test_every_key_that_a_period_can_set_is_listed():
    assert {key for keys in SETTABLE.values() for key in keys} - keys_named_under("Periods") == set()


def test_the_whole_example_prints_what_the_page_shows(cli):
    write("plant.toml", blocks("toml")[0])
    code, out, err = cli(*blocks("sh")[0].split()[1:])
    assert (code, err) == (0, "")
    assert blocks("text")[0] in out


@pytest.mark.parametrize("example", blocks("toml"), ids=lambda example: example.split()[0])
def test_each_example_is_sound_within_the_whole_one(example, recwarn):
    data = tomllib.loads(blocks("toml")[0]) | tomllib.loads(example)
    check_feasibility(islands.load(write("plant.toml", tomlkit.dumps(data))), "plant.toml")
    assert not recwarn.list
