"""The standard cases, with what others have reached. docs/benchmarks.md gives the sources."""

from typing import NamedTuple


class Case(NamedTuple):
    name: str
    seconds: float
    published: float | None
    target: float | None


CASES = (
    Case("10sp1", 10, 42_963, 42_954),
    Case("10sp1-f2", 10, 43_321, 43_312),
    Case("10sp1-piping", 10, 68_476, 67_492),
    Case("hrl", 60, 1_540_000, 1_529_000),
    Case("hrl-16x16", 300, None, 2_760_000),
    Case("site-3", 5, None, None),
    Case("yee-grossmann-4", 5, 154_896, 154_911),
    Case("lo-utilities", 5, 316_356, 316_357),
    Case("aromatics-9", 60, 2_891_064, 2_890_000),
    Case("bjork-15", 30, 1_492_869, 1_488_000),
    Case("luo-20", 60, 1_713_637, 1_708_600),
    Case("bjork-39", 120, 1_852_913, 1_835_000),
)

PLANTS = (
    Case("phase-change", 10, None, 478_934),
    Case("variable-cp", 20, None, 296_892),
    Case("aromatics-9-shells", 30, None, 3_013_755),
    Case("crude", 60, None, 4_627_785),
    Case("ciric-retrofit", 20, None, 4_801_889),
    Case("crude-retrofit", 60, None, 3_724_512),
    Case("hydrotreater", 60, None, 6_210_973),
    Case("zweifel", 10, None, 8_434),
    Case("hrl-seasons", 120, None, None),
)
SITES = (
    Case("refinery-64", 120, None, 21_845_343),
    Case("dear-energy-40", 120, None, 7_507_351),
    Case("site-160", 120, None, 5_680_839),
)
PAPER = tuple(case._replace(seconds=60, target=case.published) for case in CASES[:5])
