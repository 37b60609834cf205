"""The standard cases, with what others have reached. docs/benchmarks.md gives the sources."""

from typing import NamedTuple


class Case(NamedTuple):
    """A bundled case, the seconds for which it is searched, and the lowest published annual cost that we found."""

    name: str
    seconds: float
    published: float | None = None


CASES = (
    Case("10sp1", 3, 42_963),
    Case("10sp1-f2", 3, 43_321),
    Case("10sp1-piping", 5, 68_476),
    Case("hrl", 15, 1_540_000),
    Case("hrl-16x16", 15),
    Case("yee-grossmann-4", 2, 154_896),
    Case("lo-utilities", 2, 316_356),
    Case("aromatics-9", 10, 2_891_064),
    Case("bjork-15", 5, 1_492_869),
    Case("luo-20", 10, 1_713_637),
    Case("bjork-39", 30, 1_852_913),
)
PLANTS = (
    *(Case(name, 3) for name in ("phase-change", "variable-cp", "column", "aromatics-9-tidy")),
    *(Case(name, 10) for name in ("aromatics-9-shells", "crude", "ciric-retrofit", "crude-retrofit", "hydrotreater")),
    *(Case(name, 10) for name in ("zweifel", "hrl-seasons", "brewery", "ciric-heat-pump")),
    *(Case(name, 20) for name in ("preheat-train", "crude-revamp")),
)
SITES = (Case("refinery-64", 30), Case("refinery-64-tidy", 20), Case("dear-energy-40", 120), Case("site-160", 30))
# The cases of the paper whose method the search implements.
PAPER = tuple(case._replace(seconds=5) for case in CASES[:4])
