"""Each edit of a stream's tree gives the path that one would draw by hand. `drawings.py` explains the drawings."""

import random
import re

import kernel_calls as call
import pytest
from drawings import View, drawn_network, roomy_problem
from long_profile import by_profile

from islands.network.check.evaluation import evaluate
from islands.search.encoding.networks.decode import to_network
from islands.search.kernels.structure.records import BYPASS, SPLIT, OutOfRoom

pytestmark = pytest.mark.usefixtures("kernels")


def on_h1(drawing):
    """Return a view in which H1 has this path, and all its units heat C1 in a row."""
    return View(roomy_problem(), drawn_network({"H1": drawing, "C1": " ".join(re.findall(r"\w", drawing))}))


def loose_hot_end(view):
    """Make a unit from H1 to C2, and return its hot end, which still needs a place."""
    end = call.create_unit(view.work, view.line("H1"), view.line("C2"), 50.0)
    call.insert_after(view.work, view.line("C2"), view.root("C2"), end + 1)
    return end


def ancestor(view, label, levels):
    """Return the node of the unit for 0 levels, of its path for 1, and of the split around that for 2."""
    node = view.node(label)
    for _ in range(levels):
        node = view.parent(node)
    return node


UNIT, ITS_PATH, ITS_SPLIT = range(3)


@pytest.mark.parametrize(
    ("before", "label", "anchor", "after"),
    [
        ("A B", "A", ITS_PATH, "C A B"),
        ("A B", "A", UNIT, "A C B"),
        ("A B", "B", UNIT, "A B C"),
        ("(A | B) C", "A", UNIT, "(A D | B) C"),
        ("(A | B) C", "B", UNIT, "(A | B D) C"),
        ("(A | B) C", "B", ITS_PATH, "(A | D B) C"),
        ("(A | B) C", "A", ITS_SPLIT, "(A | B) D C"),
        ("(A (B | C) | D)", "B", ITS_SPLIT, "(A (B | C) E | D)"),
    ],
)
def test_an_end_goes_in_series_after_a_step_or_first_on_a_path(before, label, anchor, after):
    view = on_h1(before)
    call.insert_after(view.work, view.line("H1"), ancestor(view, label, anchor), loose_hot_end(view))
    assert view.path("H1") == after
    view.assert_sound()


@pytest.mark.parametrize(
    ("before", "first", "last", "after"),
    [
        ("A", ("A", UNIT), ("A", UNIT), "(A | B)"),
        ("A B C", ("B", UNIT), ("B", UNIT), "A (B | D) C"),
        ("A B C", ("A", UNIT), ("B", UNIT), "(A B | D) C"),
        ("(A B | C)", ("B", UNIT), ("B", UNIT), "(A (B | D) | C)"),
        ("(A | B) C", ("A", ITS_SPLIT), ("C", UNIT), "((A | B) C | D)"),
        # Beside a whole branch or a whole split, the split gains a branch and does not nest.
        ("(A B | C)", ("A", UNIT), ("B", UNIT), "(A B | D | C)"),
        ("(A | B) C", ("A", ITS_SPLIT), ("A", ITS_SPLIT), "(A | B | D) C"),
    ],
)
def test_an_end_goes_in_parallel_with_a_run_of_steps(before, first, last, after):
    view = on_h1(before)
    stop = int(view.net.nodes["stop"][ancestor(view, *last)])
    call.insert_beside(view.work, view.line("H1"), ancestor(view, *first), stop, loose_hot_end(view))
    assert view.path("H1") == after
    view.assert_sound()


@pytest.mark.parametrize(("before", "after"), [("A B", "(A | -) B"), ("(A | B)", "(A | - | B)")])
def test_a_bypass_is_a_branch_without_units(before, after):
    view = on_h1(before)
    call.insert_beside(view.work, view.line("H1"), view.node("A"), view.node("A") + 1, BYPASS)
    assert view.path("H1") == after
    view.assert_sound()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("A", ""),
        ("B A C", "B C"),
        ("(A B | C)", "(B | C)"),
        ("(A | B | C)", "(B | C)"),
        ("D (A | B C) E", "D B C E"),
        ("(A | -) B", "B"),
        ("(A | B | -)", "(B | -)"),
        ("(A (B | C) | D)", "(B | C | D)"),
        ("(B (A | C) | D)", "(B C | D)"),
        ("(A | B (C | D))", "B (C | D)"),
    ],
)
def test_removing_a_unit_leaves_no_empty_branch_and_no_needless_split(before, after):
    view = on_h1(before)
    call.remove_unit(view.work, view.unit("A"))
    assert view.path("H1") == after
    assert view.open_lines() == {"H1", "C1"}
    view.assert_sound()


def test_branches_keep_their_flow_when_their_split_is_merged_into_the_outer_one():
    view = on_h1("(A (B | C) | D)")
    call.remove_unit(view.work, view.unit("A"))
    shares = [view.net.flows["share"][ancestor(view, label, ITS_PATH)] for label in "BCD"]
    assert shares == pytest.approx([0.25, 0.25, 0.5])


def test_any_two_branches_can_be_grouped_and_the_group_takes_their_flow():
    view, seen = on_h1("(A | B C | D) E"), set()
    for seed in range(40):
        view.restart(seed)
        group = call.group_branches(view.work, view.line("H1"), ancestor(view, "A", ITS_SPLIT), 2)
        assert view.net.flows["share"][group] == pytest.approx(2 / 3)
        call.insert_after(view.work, view.line("H1"), group, loose_hot_end(view))
        view.assert_sound()
        seen.add(view.path("H1"))
    assert seen == {
        "(A | F (B C | D)) E",
        "(A | F (D | B C)) E",
        "(B C | F (A | D)) E",
        "(B C | F (D | A)) E",
        "(D | F (A | B C)) E",
        "(D | F (B C | A)) E",
    }


@pytest.mark.parametrize(
    ("drawing", "branches"),
    [("A B", 1), ("(A | -)", 2), ("(A | B) (C | D | E)", 3), ("(A (B | C) | D)", 3), ("(A (B | C) | D (E | F))", 4)],
)
def test_width_counts_the_branches_that_run_side_by_side(drawing, branches):
    view = on_h1(drawing)
    assert call.width(view.work, view.line("H1")) == branches


def places_drawn(view, draws=300):
    """Return every path of H1 that placing a new exchanger at random gives."""
    seen = set()
    for seed in range(draws):
        view.restart(seed)
        call.place_end(view.work, loose_hot_end(view))
        view.assert_sound()
        seen.add(view.path("H1"))
    return seen


WITH_COOLER = {"H1": "A B", "C1": "A", "Water": "B"}


@pytest.mark.parametrize(
    ("limits", "places"),
    [
        ({}, {"C A B", "A C B", "A B C", "(A | C) B", "A (B | C)", "(A B | C)"}),
        ({"max_branches": 1}, {"C A B", "A C B", "A B C"}),
        ({"utilities_at_ends": True}, {"C A B", "A C B", "(A | C) B"}),
    ],
)
def test_a_new_end_can_take_every_place_that_the_limits_allow_and_no_other(limits, places):
    assert places_drawn(View(roomy_problem(limits=limits), drawn_network(WITH_COOLER))) == places


@pytest.mark.parametrize(
    ("stage", "hot_path", "cold_path"),
    [(1, "C A B", "B A C"), (2, "(A | C) B", "B (A | C)"), (3, "A C B", "B C A"), (5, "A B C", "C B A")],
)
def test_with_stages_an_end_goes_to_its_stage_in_counterflow(stage, hot_path, cold_path):
    view = View(roomy_problem(stages=5), drawn_network({"H1": "A B", "C1": "B A"}, stages={"A": 2, "B": 4}))
    end = call.create_unit(view.work, view.line("H1"), view.line("C1"), 50.0)
    view.net.units["stage"][view.unit("C")] = stage
    call.place_end(view.work, end)
    call.place_end(view.work, end + 1)
    assert (view.path("H1"), view.path("C1")) == (hot_path, cold_path)


def test_dividing_an_exchanger_gives_two_in_counterflow_that_share_its_area():
    paths = {"H1": "A B", "H2": "C", "C1": "A D", "C2": "E", "Water": "B C", "Steam": "D E"}
    network = drawn_network(paths, {"A": 800, "B": 200, "C": 1600, "D": 200, "E": 1500})
    view = View(roomy_problem(), network)
    whole = evaluate(view.problem, network).units[0].area
    call.divide_unit(view.work, view.unit("A"), 0.25)
    assert (view.path("H1"), view.path("C1")) == ("A F B", "F A D")
    view.assert_sound()
    divided = evaluate(view.problem, to_network(view.problem, view.space.save()))
    areas = sorted(unit.area for unit in divided.units if unit.kind == "exchanger")
    assert areas == pytest.approx([0.25 * whole, 0.75 * whole])


def test_a_cooler_whose_water_warms_is_divided_in_parallel():
    view = View(roomy_problem(), drawn_network(WITH_COOLER))
    call.divide_unit(view.work, view.unit("B"), 0.25)
    assert view.path("H1") == "A (B | C)"
    assert view.duties() == pytest.approx({"A": 100, "B": 75, "C": 25})


@pytest.mark.parametrize(
    ("before", "changes", "after"),
    [
        ("A B C", {}, "A B"),
        ("B A C", {}, "B A C"),
        ("A (B | C)", {}, "A (B | C)"),
        ("A B C", {"limits": {"max_area": 500}}, "A B C"),
        ("A B C", {"locked": [{"id": "C", "hot": "H1", "cold": "Water"}]}, "A B C"),
    ],
)
def test_two_coolers_in_a_row_become_one_unless_a_rule_keeps_them_apart(before, changes, after):
    view = View(roomy_problem(**changes), drawn_network({"H1": before, "C1": "A", "Water": "B C"}))
    call.merge_twins(view.work, view.line("H1"))
    assert view.path("H1") == after
    assert sum(view.duties().values()) == pytest.approx(300)
    view.assert_sound()


def test_a_full_line_raises_and_does_not_spill_into_the_next():
    view = View(roomy_problem(), drawn_network({"H1": "A", "H2": "B", "C1": "A B"}))
    with pytest.raises(OutOfRoom):
        for _ in range(100):
            call.insert_beside(view.work, view.line("H1"), view.node("A"), view.node("A") + 1, BYPASS)
    assert view.path("H2") == "B"


def edit_at_random(view, chance):
    """Add, remove, move, divide or bypass a unit. Return the labels of the units whose places may have changed."""
    labels = sorted(view.matches())
    is_crowded = max(len(view.nodes(name)) for name in view.lines) > 24
    kind = "remove" if is_crowded else chance.choice(["add", "add", "add", "remove", "move", "divide", "bypass"])
    if kind == "add" or not labels:
        hot, cold = view.line(chance.choice(["H1", "H2"])), view.line(chance.choice(["C1", "C2"]))
        end = call.create_unit(view.work, hot, cold, 10.0)
        call.place_end(view.work, end)
        call.place_end(view.work, end + 1)
        return set(view.matches()) - set(labels)
    label = chance.choice(labels)
    end = chance.choice([view.hot_end(label), view.cold_end(label)])
    if kind == "remove":
        call.remove_unit(view.work, view.unit(label))
        return {label}
    if kind == "move":
        call.lift_end(view.work, end)
        call.place_end(view.work, end)
        return {label}
    if kind == "divide":
        call.divide_unit(view.work, view.unit(label), 0.5)
        return set(view.matches()) - set(labels)
    line, node = view.net.ends[end].tolist()
    if "-" not in view.path(view.lines[line]):  # two could end up in one split, which the gate never lets stand
        call.insert_beside(view.work, line, node, node + 1, BYPASS)
    return set()


@pytest.mark.parametrize("seed", range(by_profile(default=5, long=50)))
def test_any_sequence_of_edits_keeps_the_trees_sound_and_the_other_units_in_order(seed):
    view, chance, deepest = on_h1("A"), random.Random(seed), 0
    view.restart(seed)
    for _ in range(150):
        before = {name: view.order(name) for name in view.lines}
        edited = edit_at_random(view, chance)
        view.assert_sound()
        for name in view.lines:
            assert view.order(name, without=edited) == {pair for pair in before[name] if not edited & set(pair)}
            nodes = view.net.nodes[view.nodes(name)]
            deepest = max(deepest, nodes["depth"][nodes["end"] == SPLIT].max(initial=0))
    assert deepest >= 3, "the sequence must reach nested splits to show anything"
