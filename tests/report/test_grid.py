"""The grid diagram, on every bundled network, on drafts, and on networks that are drawn at random."""

import json
import random
from functools import cache
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import BEST, generated_problem, searched, variant

import islands
from islands.network.check.evaluation import evaluate, unpriced
from islands.network.edit.by_hand import on_utilities
from islands.network.model import Hold, Network, Unit
from islands.network.retrofit.savings import savings_of
from islands.pinch.of_design import pinch_of
from islands.pinch.targets import pinch_targets
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Branch, Split
from islands.problem.sides import side_of
from islands.report.drawing.colours import PINCH, WARNING
from islands.report.drawing.shapes import Label, Line
from islands.report.grid import grid_key, grid_scene, grid_svg
from islands.report.grid.ordering import edges_across, short_edged_order
from islands.report.grid.zones import SLIGHT

COLLISIONS = Path(__file__).with_name("collisions.js").read_text("utf-8").strip().removesuffix(";")
CASES = sorted(file.stem for file in BEST.glob("*.json"))
DESIGNS = [
    *(f"best {case}" for case in CASES),
    *(f"utilities {case}" for case in ("aromatics-9", "hrl", "brewery", "refinery-64", "hrl-16x16")),
    *(f"empty {case}" for case in ("yee-grossmann-4", "hydrotreater", "site-160")),
    "built preheat-train",
    *(f"tangled {seed}" for seed in range(24)),
]


@cache
def design_named(name):
    kind, case = name.split()
    if kind == "tangled":
        return tangled(int(case))
    best = islands.evaluate(case, BEST / f"{case}.json")
    if kind == "utilities":
        return on_utilities(best.problem)
    if kind == "empty":
        return unpriced(best.problem, Network(units=(), paths={}))
    return savings_of(best).baseline if kind == "built" else best


def tangled(seed):
    """A draft whose small units stand in any order, with nested splits and bypasses. No search would leave one so."""
    chance = random.Random(seed)
    count = chance.choice([2, 4, 8, 16, 30])
    streams = []
    for number in range(count):
        plant = {"plant": chance.choice(["north", "the works in the south"])} if seed % 3 == 0 else {}
        hot, cold = chance.randint(210, 400), chance.randint(20, 190)
        streams.append({"name": f"H{number}", "supply": hot, "target": hot - chance.randint(30, 170), "cp": 50} | plant)
        streams.append({"name": f"cold {number}", "supply": cold, "target": cold + chance.randint(30, 250), "cp": 50})
    utilities = [
        {"name": "a long furnace", "kind": "hot", "supply": 900, "target": 800, "price": 1},
        {"name": "CW", "kind": "cold", "supply": 1, "target": 2, "price": 1},
    ]
    problem = Problem(min_approach=5, streams=streams, utilities=utilities, costs=[{"formula": "area", "u": 1}])
    hots, colds = ([stream["name"] for stream in streams[first::2]] for first in (0, 1))
    pairs = [(chance.choice(hots), chance.choice(colds)) for _ in range(chance.randint(count, 3 * count))]
    pairs += [(hot, "CW") for hot in hots[::2]] + [("a long furnace", cold) for cold in colds[::2]]
    units = [Unit(id=f"E{k}", hot=hot, cold=cold, duty=chance.uniform(1, 9)) for k, (hot, cold) in enumerate(pairs)]

    def path(ids):
        steps = []
        while ids:
            size = chance.randint(1, len(ids))
            some, ids = ids[:size], ids[size:]
            cut = chance.randint(0, size - 1)
            branches = [Branch(fraction=0.5, path=path(part)) for part in (some[:cut], some[cut:]) if size > 1]
            steps += [Split(split=tuple(branches))] if branches else some
        return tuple(steps)

    on_stream = {name: [unit.id for unit in units if name in (unit.hot, unit.cold)] for name in hots + colds}
    paths = {name: path(chance.sample(ids, len(ids))) for name, ids in on_stream.items()}
    return unpriced(problem, Network(units=tuple(units), paths=paths))


@pytest.fixture(scope="module")
def page(browser):
    return browser.new_page(offline=True)


def collisions(page, design):
    page.set_content(grid_svg(design))
    return page.locator("svg").evaluate(COLLISIONS, 11)


def groups_with(scene, key):
    return [group for group in scene.groups if key in group.data]


def texts_of(group):
    return [shape.text for shape in group.shapes if isinstance(shape, Label)]


def side_group(scene, name):
    return next(group for group in groups_with(scene, "stream") if group.data["stream"] == name)


@pytest.mark.parametrize("name", DESIGNS)
def test_all_is_readable_and_no_link_runs_through_a_unit(page, name):
    assert collisions(page, design_named(name)) == []


def test_collisions_are_found_where_there_are_some(page):
    page.set_content(grid_svg(design_named("best aromatics-9")))
    page.locator('[data-unit="E2"]').evaluate("group => group.setAttribute('transform', 'translate(22 0)')")
    found = page.locator("svg").evaluate(COLLISIONS, 12)
    assert ["E6", "is met by E2"] in found
    assert ["164.4", "11 px"] in found


@pytest.mark.parametrize("seed", range(15))
def test_the_same_holds_for_searched_networks(page, kernels, seed):
    design = searched(generated_problem(seed), epochs=2)
    assert collisions(page, design) == []
    assert_gaps_cover_every_place(design)
    assert_all_keeps_its_side_of_the_pinch(design)


def places_in(path, at=()):
    for number in range(len(path) + 1):
        yield [*at, number]
    for number, step in enumerate(path):
        for branch_number, branch in enumerate(step.split if isinstance(step, Split) else ()):
            yield from places_in(branch.path, (*at, number, branch_number))


def assert_gaps_cover_every_place(design):
    now = design.operations[0]
    scene = grid_scene(design, for_page=True)
    assert sorted(group.data["unit"] for group in groups_with(scene, "unit")) == sorted(u.id for u in design.units)
    for group in groups_with(scene, "stream"):
        side = side_of(design.problem, group.data["stream"], group.data["side"] == "hot")
        gaps = json.loads(group.data["gaps"])
        path = now.network.paths.get(side.path_name, ())
        assert [gap["at"] for gap in gaps] == (sorted(places_in(path)) if side.has_path else [[]])
        assert min(gap["right"] - gap["left"] for gap in gaps) >= 20
        marks = {unit_id: (x, y) for unit_id, x, y in json.loads(group.data["marks"])}
        for gap in gaps if side.has_path else ():
            steps = path
            for step, branch in zip(gap["at"][:-1:2], gap["at"][1::2], strict=True):
                steps = steps[step].split[branch].path
            before = steps[gap["at"][-1] - 1] if gap["at"][-1] else None
            if isinstance(before, str):
                unit = next(unit for unit in now.units if unit.id == before)
                assert marks[before] == (gap["left" if side.is_hot else "right"], gap["y"])
                assert gap["words"].endswith(f"after {before}")
                outlet = unit.t_hot_out if side.is_hot else unit.t_cold_out
                assert float(gap["temperature"].split()[0]) == pytest.approx(outlet, abs=0.051)
        for one, other in pairwise(sorted(gaps, key=lambda gap: (gap["y"], gap["left"]))):
            assert one["y"] != other["y"] or one["right"] <= other["left"]


@pytest.mark.parametrize("name", DESIGNS)
def test_gaps_cover_every_place_for_a_new_unit(name):
    assert_gaps_cover_every_place(design_named(name))


def assert_all_keeps_its_side_of_the_pinch(design):
    now = design.operations[0]
    pinch = pinch_of(now)
    scene = grid_scene(design)
    units = {unit.id: unit for unit in now.units}
    for block in groups_with(scene, "block"):
        edges = [shape.points[0][0] for shape in block.shapes if isinstance(shape, Line) and shape.colour == PINCH]
        box = block.shapes[0]
        for group in groups_with(scene, "stream") if edges else ():
            side = side_of(now.problem, group.data["stream"], group.data["side"] == "hot")
            (left, y), (right, _) = group.shapes[0].points
            is_here = abs(left - box.x) < box.half_width and abs(y - box.y) < box.half_height
            if not is_here or not side.stream or side.name in now.off:
                continue
            level = pinch.on(side, now.problem)
            reached = [side.supply, side.far_target]
            for unit_id, x, _ in json.loads(group.data["marks"]):
                unit = units[unit_id]
                low, high = (unit.t_hot_out, unit.t_hot_in) if side.is_hot else (unit.t_cold_in, unit.t_cold_out)
                reached += [low, high]
                slack = SLIGHT * (high - low) + 1e-6
                if unit.kind == "exchanger":
                    assert x > edges[0] or low >= level - slack, unit_id
                    assert x < edges[-1] or high <= level + slack, unit_id
            assert min(reached) <= level + 1e-6 or right <= edges[-1], side.name
            assert max(reached) >= level - 1e-6 or left >= edges[0], side.name


@pytest.mark.parametrize("name", DESIGNS)
def test_streams_and_exchangers_keep_their_side_of_the_pinch(name):
    assert_all_keeps_its_side_of_the_pinch(design_named(name))


@pytest.mark.parametrize("case", ["aromatics-9", "yee-grossmann-4", "bjork-39", "crude", "variable-cp", "site-160"])
def test_the_pinch_lies_at_the_approach_whose_target_is_the_heating(case):
    design = design_named(f"best {case}")
    pinch = pinch_of(design)
    targets = pinch_targets(design.problem, pinch.approach)
    assert targets.heating == pytest.approx(design.heating, rel=1e-5)
    assert pinch.temperatures == pytest.approx(targets.pinches[0], abs=1e-4)
    assert f"at {pinch.approach:.1f} K approach" in grid_svg(design)


@pytest.mark.parametrize("name", ["utilities aromatics-9", "best brewery", "best preheat-train", "best hrl"])
def test_otherwise_it_is_the_problems_own_or_none(name):
    design = design_named(name)
    pinch = pinch_of(design)
    assert (pinch.temperatures if pinch else None) == next(iter(pinch_targets(design.problem).pinches), None)


def test_the_rows_of_a_small_problem_keep_their_order_whatever_the_units():
    for case in ("site-3", "luo-20"):
        orders = []
        for kind in ("best", "utilities", "empty"):
            design = design_named(f"{kind} {case}")
            names = [group.data["stream"] for group in groups_with(grid_scene(design), "stream")]
            orders.append([name for name in names if name in design.outlets])
        assert orders[0] == orders[1] == orders[2]
    assert {"refinery", "polymers", "dairy"} < set(texts_of(grid_scene(design_named("best site-3")).groups[1]))


@pytest.mark.parametrize("kind", ["best", "utilities"])
@pytest.mark.parametrize("case", ["bjork-39", "hrl-16x16", "dear-energy-40", "refinery-64", "site-160"])
def test_a_large_design_falls_into_titled_blocks_in_the_shape_of_a_screen(kind, case):
    scene = grid_scene(design_named(f"{kind} {case}"), for_page=True)
    titles = [group.data["block"] for group in groups_with(scene, "block")]
    assert len(set(titles)) == len(titles) > 1
    assert 1.1 < scene.width / scene.height < 3.2


def test_partners_are_put_near_each_other():
    chain = [f"S{number}" for number in range(30)]
    graph = {name: [] for name in random.Random(1).sample(chain, len(chain))}
    for one, other in pairwise(chain):
        graph[one].append(other)
        graph[other].append(one)
    assert max(edges_across(graph, short_edged_order(graph))) == 1


def test_a_unit_between_two_blocks_names_the_stream_at_its_other_end():
    design = design_named("best dear-energy-40")
    groups = {group.data["unit"]: group for group in groups_with(grid_scene(design), "unit")}
    unlinked = [
        unit for unit in design.units if unit.kind == "exchanger" and not isinstance(groups[unit.id].shapes[0], Line)
    ]
    assert unlinked
    assert all({f"to {unit.cold}", f"from {unit.hot}"} < set(texts_of(groups[unit.id])) for unit in unlinked)


def test_heaters_and_coolers_name_their_utility_and_streams_what_is_left_to_them():
    design = design_named("best brewery")
    scene = grid_scene(design)
    utilities = {group.data["unit"]: group for group in groups_with(scene, "utility")}
    assert sorted(utilities) == sorted(unit.id for unit in design.units if unit.kind != "exchanger")
    assert all(group.data["utility"] in texts_of(group) for group in utilities.values())
    assert "715" in texts_of(side_group(scene, "wort-preheat"))


def test_a_trace_of_heat_is_written_as_next_to_nothing():
    joined = islands.edit("yee-grossmann-4", None, "add", hot="H1", cold="C1", optimise=False)
    scene = grid_scene(islands.edit(joined.problem, joined, "set", "E5", values={"duty": 2e-4}, optimise=False))
    assert "≈0" in scene.svg()
    assert "0.0002" not in scene.svg()


def test_a_draft_shows_its_targets_and_what_nothing_serves():
    units = (Unit(id="E1", hot="H1", cold="C1", duty=600), Unit(id="K1", hot="H1", cold="CU", duty=200))
    draft = unpriced(islands.load("yee-grossmann-4"), Network(units=units, paths={"H1": ("E1", "K1"), "C1": ("E1",)}))
    scene = grid_scene(draft)
    warned = [shape.text for group in scene.groups for shape in group.shapes if getattr(shape, "colour", "") == WARNING]
    assert warned == ["200 + 2,000 unserved", "4,400 unserved", "3,000 unserved", "1,950 unserved"]
    assert {"650.0", "370.0"} < set(texts_of(side_group(scene, "H1")))
    assert "per year" not in scene.title


def test_verdicts_are_shown_in_every_period():
    best = design_named("best hydrotreater")
    verdicts = {"kept": {"E1": None}, "held": {"E2": Hold("duty", 1.0)}, "unsplit": ("H2",), "banned": (("H1", "C4"),)}
    design = evaluate(best.problem, best.network.model_copy(update=verdicts))
    period = design.periods[-1].period
    scene = grid_scene(design, period)
    units = {group.data["unit"]: texts_of(group) for group in groups_with(scene, "unit")}
    assert [(unit, sign) for unit in units for sign in "L=" if sign in units[unit]] == [("E1", "L"), ("E2", "=")]
    assert [group.data["stream"] for group in groups_with(scene, "stream") if "∦" in texts_of(group)] == ["H2"]
    key = json.loads(json.dumps(grid_key(design, period)))
    assert {"L", "=", "∦"} <= {entry["sign"] for entry in key["entries"]}
    assert [listing["items"] for listing in key["lists"]] == [["H1 with C4"]]
    assert "H1 with C4" in scene.svg()


def test_a_limit_of_one_branch_is_marked_too():
    design = evaluate(
        variant("yee-grossmann-4", limits={"max_branches": 1}), design_named("best yee-grossmann-4").network
    )
    assert all("∦" in texts_of(group) for group in groups_with(grid_scene(design), "stream"))


def test_installed_units_that_are_taken_out_are_listed():
    design = design_named("best crude-revamp")
    [listing] = grid_key(design)["lists"]
    assert [item.split()[0] for item in listing["items"]] == [c.unit for c in design.changes if c.kind == "remove"]
    assert "Taken out" in grid_svg(design)


def test_only_the_page_gets_gaps_and_it_gets_no_title_or_key():
    design = design_named("best hrl")
    for for_page in (False, True):
        svg = grid_scene(design, for_page=for_page).svg()
        texts = [element.text for element in ElementTree.fromstring(svg).iter() if element.tag.endswith("}text")]
        assert ("data-gaps" in svg) == for_page
        assert ("heater" in texts, any("per year" in text for text in texts)) == (not for_page, not for_page)


def test_a_focus_shows_one_medium_and_its_partners():
    design = design_named("best site-160")
    pairs = [(unit.hot, unit.cold) for unit in design.units if unit.hot == "H21" and unit.kind == "exchanger"]
    shown = {group.data["stream"] for group in groups_with(grid_scene(design, focus="H21"), "stream")}
    assert shown == {name for pair in pairs for name in pair}
