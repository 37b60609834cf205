"""`islands.edit`, and the locks that a network file carries, in every command that takes one."""

import json
from pathlib import Path

import pytest
from support import BEST, DATA, SMALL, SMALL_NETWORK, variant, write

import islands
from islands import InputError, InputWarning, NetworkRejected, Place

pytestmark = pytest.mark.usefixtures("kernels")

CASE = "yee-grossmann-4"
SEARCH = {"workers": 1, "epochs": 2, "effort": 0.1, "in_process": True}


def unit(design, label):
    return next(each for each in design.units if each.id == label)


@pytest.fixture
def small():
    return islands.evaluate(write("p.toml", SMALL), write("n.json", SMALL_NETWORK))


@pytest.fixture
def wasteful():
    """A network file of SMALL in which E1 passes 500 kW, where 800 would be best."""
    write("p.toml", SMALL)
    units = [
        {"id": "E1", "hot": "H1", "cold": "C1", "duty": 500},
        {"id": "E2", "hot": "H1", "cold": "CU", "duty": 500},
        {"id": "E3", "hot": "HU", "cold": "C1", "duty": 300},
    ]
    return write("wasteful.json", {"units": units, "paths": {"H1": ["E1", "E2"], "C1": ["E1", "E3"]}})


@pytest.fixture
def locked(wasteful):
    islands.export(islands.edit("p.toml", wasteful, "lock", "E1"), "locked.json")
    return Path("locked.json")


def with_keys(file, **keys):
    return write("changed.json", json.loads(file.read_text()) | keys)


def test_removing_a_unit_adds_the_heater_that_is_then_needed_under_a_new_id(small):
    with pytest.warns(InputWarning, match="Added the heater E3"):
        design = islands.edit(small.problem, small, "remove", "E1")
    assert {each.id: each.duty for each in design.units} == pytest.approx({"E2": 1000, "E3": 800})


def test_the_id_of_the_last_unit_is_not_given_to_its_replacement(small):
    with pytest.warns(InputWarning, match="Added the cooler E3"):
        design = islands.edit(small.problem, small, "remove", "E2")
    assert [each.id for each in design.units] == ["E1", "E3"]


def test_an_added_unit_stands_where_it_was_put_and_takes_the_best_duty():
    write("p.toml", SMALL)
    with pytest.warns(InputWarning):
        utilities_only = islands.refine("p.toml", {"units": [], "paths": {}})
        design = islands.edit("p.toml", utilities_only, "add", hot="H1", cold=Place("C1"))
    assert design.network.paths["H1"][0] == design.network.paths["C1"][0] == "E3"
    assert unit(design, "E3").duty == pytest.approx(800, abs=0.5)


def test_a_move_changes_the_order_or_splits_the_stream(small):
    moved = islands.edit("p.toml", small, "move", "E2", hot=Place("H1", beside="E1"))
    assert moved.network.splits == 1
    assert islands.edit("p.toml", moved, "move", "E2", hot=Place("H1", after="E1")).tac == pytest.approx(small.tac)


def test_the_plant_as_built_can_be_edited():
    problem = islands.load("preheat-train")
    fouled = min(problem.installed, key=lambda built: built.cleanliness or 1)
    cleaned = islands.edit(problem, None, "clean", fouled.id)
    assert unit(cleaned, fouled.id).cleanliness == 1
    assert unit(islands.edit(problem, cleaned, "foul", fouled.id), fouled.id).cleanliness == fouled.cleanliness


@pytest.mark.parametrize(
    ("arguments", "places", "message"),
    [
        (("delete", "E1"), {}, "There is no action delete"),
        (("remove",), {}, "Say which unit to remove"),
        (("remove", "E9"), {}, "no unit E9"),
        (("lock", "E9"), {}, "no unit E9"),
        (("remove", "E1"), {"hot": "H1"}, "takes no place"),
        (("move", "E1"), {}, "Say where"),
        (("add",), {"hot": "H1"}, "needs a hot and a cold place"),
        (("add", "E7"), {"hot": "H1", "cold": "C1"}, "next free id"),
        (("add",), {"hot": "C1", "cold": "H1"}, "C1 is no hot side"),
        (("add",), {"hot": Place("H1", after="E9"), "cold": "C1"}, "E9 is not on H1"),
        (("add",), {"hot": 3, "cold": "C1"}, "a name or an islands.Place"),
    ],
)
def test_arguments_that_mean_nothing_are_refused(small, arguments, places, message):
    with pytest.raises(InputError, match=message):
        islands.edit(small.problem, small, *arguments, **places)


def test_a_lock_changes_no_figure_and_is_stored_with_the_design(wasteful, locked):
    assert json.loads(locked.read_text())["keep"] == ["E1"]
    assert islands.evaluate("p.toml", locked).tac == islands.evaluate("p.toml", wasteful).tac
    islands.export(islands.edit("p.toml", locked, "unlock", "E1"), "free.json")
    assert "keep" not in json.loads(Path("free.json").read_text())


def test_a_locked_unit_cannot_be_edited_and_holds_its_duty_through_other_edits(locked):
    with pytest.raises(InputError, match="E1 is locked"):
        islands.edit("p.toml", locked, "remove", "E1")
    with pytest.warns(InputWarning, match="Added the cooler"):
        design = islands.edit("p.toml", locked, "remove", "E2")
    assert unit(design, "E1").duty == pytest.approx(500)
    assert list(design.network.kept) == ["E1"]


def test_refine_honours_a_stored_lock_and_hands_it_on(wasteful, locked, cli):
    assert cli("refine", "p.toml", locked, "--out", "held.json")[0] == 0
    held = islands.evaluate("p.toml", "held.json")
    assert unit(held, "E1").duty == pytest.approx(500)
    assert json.loads(Path("held.json").read_text())["keep"] == ["E1"]
    with pytest.warns(InputWarning, match="E3 shrinks"):
        assert unit(islands.refine("p.toml", wasteful), "E1").duty == pytest.approx(800, abs=0.5)


def test_a_network_that_was_edited_by_hand_keeps_the_locked_area_of_its_file(locked):
    """Behind the cooler, E1 would see 10 K at both ends in place of 60, and need six times its area."""
    reordered = with_keys(locked, paths={"H1": ["E2", "E1"], "C1": ["E1", "E3"]})
    data = json.loads(reordered.read_text())
    del data["units"][1]["duty"]
    with pytest.raises(NetworkRejected, match=r'E1 is locked at 16.66667 m², and needs 100.*"keep"'):
        islands.refine("p.toml", write("by-hand.json", data))


def test_a_refusal_names_the_locks_and_how_to_release_them(locked):
    banned = variant("p.toml", forbidden=[{"hot": "H1", "cold": "C1"}])
    with pytest.raises(InputError, match=r'(?s)rules out H1 with C1.*locks E1.*"keep"'):
        islands.refine(banned, locked)


def test_a_refusal_that_no_lock_causes_does_not_blame_one(locked):
    twice = with_keys(locked, paths={"H1": ["E1", "E1", "E2"], "C1": ["E1", "E3"]})
    with pytest.raises(NetworkRejected, match="E1 stands twice") as refusal:
        islands.refine("p.toml", twice)
    assert "lock" not in str(refusal.value)


def test_a_warning_points_to_the_callers_line_from_any_depth(locked):
    with pytest.warns(InputWarning) as caught:
        islands.edit("p.toml", with_keys(locked, keep=["E9"]), "remove", "E2")
    assert len(caught) >= 2  # one from reading the file, and one from the edit
    assert {warning.filename for warning in caught} == {__file__}


def test_a_network_that_fails_the_check_takes_no_lock(wasteful):
    with pytest.raises(NetworkRejected, match="refine it first"):
        islands.edit(variant("p.toml", min_approach=70), wasteful, "lock", "E1")


def test_what_the_problem_locks_holds_over_the_networks_lock(locked):
    problem = variant("p.toml", locked=[{"id": "E1", "hot": "H1", "cold": "C1", "duty": 400}])
    assert unit(islands.refine(problem, locked), "E1").duty == pytest.approx(400)


def test_a_run_honours_the_locks_of_its_start(locked, cli):
    code, _, notices = cli("run", "p.toml", "--start-from", locked, "--epochs=2", "--in-process", "--out=run")
    assert code == 0
    assert "locks E1" in notices
    (lock,) = islands.load("run/problem.toml").locked
    assert (lock.id, lock.duty, lock.area) == ("E1", 500, pytest.approx(500 / 0.5 / 60))
    assert unit(islands.evaluate("run/problem.toml", "run/best.json"), "E1").duty == pytest.approx(500)


def test_a_sweep_honours_them_too(locked):
    for point in islands.sweep("p.toml", "HU.price", [50, 200], start_from=locked, **SEARCH).points:
        assert unit(point.design, "E1").duty == pytest.approx(500)


def test_keep_adds_to_the_stored_locks_and_drop_overrides_one(locked):
    both = islands.solve("p.toml", start_from=locked, keep=["E3"], **SEARCH).best
    assert [lock.id for lock in both.problem.locked] == ["E1", "E3"]
    with pytest.warns(InputWarning, match="locks E1, but --drop takes it out"):
        dropped = islands.solve("p.toml", start_from=locked, drop=["E1"], **SEARCH).best
    assert dropped.recovered == 0


def test_locks_hold_in_every_period():
    start = islands.evaluate("hrl-seasons", BEST / "hrl-seasons.json")
    largest = max(start.network.units, key=lambda each: max(each.duty))
    refined = islands.refine(start.problem, islands.edit(start.problem, start, "lock", largest.id))
    assert next(each for each in refined.network.units if each.id == largest.id).duty == pytest.approx(largest.duty)


def test_a_design_of_the_first_workbench_keeps_its_locks_on_the_command_line():
    (file,) = (file for file in DATA.rglob(f"{CASE}-2.json") if "designs" in file.parts)
    result = islands.solve(CASE, start_from=file, **SEARCH)
    assert [lock.id for lock in result.best.problem.locked] == ["E1", "E3"]


@pytest.mark.parametrize(
    ("keep", "message"), [("E1", "must be a list"), (["E9"], "names E9, but"), ([{"id": 1}], "no such unit")]
)
def test_a_faulty_list_of_locks_is_warned_of_and_the_file_still_loads(locked, keep, message):
    with pytest.warns(InputWarning, match=message):
        assert not islands.evaluate("p.toml", with_keys(locked, keep=keep)).network.kept


def test_the_diagram_marks_a_stored_lock(wasteful, locked):
    for file, is_marked in ((wasteful, False), (locked, True)):
        islands.export(islands.evaluate("p.toml", file), "grid.svg")
        assert ("locked" in Path("grid.svg").read_text()) == is_marked


def test_a_unit_can_be_added_where_a_pinch_leaves_it_no_duty():
    """E1 has exactly 10 K at its cold end, and C2 has no heater. So H1 can give nothing before it reaches E1."""
    streams = [("H1", 170, 60, 30), ("C1", 20, 65, 20), ("C2", 80, 140, 40)]
    problem = variant(
        write("p.toml", SMALL),
        min_approach=10,
        streams=[{"name": name, "supply": a, "target": b, "cp": cp, "h": 1} for name, a, b, cp in streams],
    )
    units = [
        {"id": "E1", "hot": "H1", "cold": "C2", "duty": 2400},
        {"id": "E2", "hot": "H1", "cold": "C1", "duty": 900},
    ]
    start = write("n.json", {"units": units, "paths": {"H1": ["E1", "E2"], "C1": ["E2"], "C2": ["E1"]}})
    with pytest.warns(InputWarning, match="E3 shrinks to almost nothing"):
        design = islands.edit(problem, start, "add", hot="H1", cold="C1")
    assert design.tac == pytest.approx(islands.evaluate(problem, start).tac + 1000, abs=0.1)


def test_a_locked_area_stays_through_an_edit_that_needs_less_of_it(wasteful):
    """Behind the cooler, E1 sees 10 K at both ends. In front of it, it sees 60 K."""
    behind = with_keys(wasteful, paths={"H1": ["E2", "E1"], "C1": ["E1", "E3"]})
    start = islands.edit("p.toml", behind, "lock", "E1")
    with pytest.warns(InputWarning, match=r"E1 is locked at 100\.0 m², and is costed here at the 16\.7 m²"):
        islands.export(islands.edit("p.toml", start, "move", "E2", hot=Place("H1", after="E1")), "front.json")
    assert islands.edit("p.toml", "front.json", "move", "E2", hot="H1").tac == pytest.approx(start.tac)
    assert unit(islands.solve("p.toml", start_from="front.json", **SEARCH).best, "E1").built_area == pytest.approx(100)


def test_a_change_to_the_problem_does_not_resize_a_locked_unit(locked):
    fouled = variant("p.toml", costs=[{"formula": "1000 + 100 * area", "u": 0.4}])
    with pytest.raises(NetworkRejected, match=r"E1 is locked at 16\.66667 m²"):
        islands.refine(fouled, locked)


@pytest.fixture
def growing_plant(wasteful):
    """The wasteful network as a plant, in which enlarging E1 would pay."""
    data = islands.retrofit("p.toml", wasteful).model_dump(exclude_none=True)
    data["retrofit"] |= {"enlarge": "100 * area", "move": "1e6", "split": "1e6"}
    return islands.Problem(**data)


def test_an_edit_says_what_it_enlarges(growing_plant):
    with pytest.warns(InputWarning, match="also need this work: Enlarge E1"):
        islands.edit(growing_plant, None, "remove", "E3")


@pytest.mark.parametrize("how", ["stored", "option"])
def test_a_locked_installed_unit_is_not_enlarged(growing_plant, how):
    """A cooler that is moved in front of E1 would leave it 10 K where it has 60."""
    start = islands.edit(growing_plant, None, "lock", "E1")
    if how == "stored":
        with pytest.raises(NetworkRejected, match="locks E1"):
            islands.edit(growing_plant, start, "move", "E2", hot="H1")
        best = islands.solve(growing_plant, start_from=start, **SEARCH).best
    else:
        best = islands.solve(growing_plant, start_from=islands.evaluate(growing_plant), keep="E1", **SEARCH).best
    assert best.problem.installed[0].max_growth == 0
    assert not unit(best, "E1").is_enlarged


@pytest.mark.parametrize("key", ["Keep", "locked"])
def test_a_misspelt_list_of_locks_is_warned_of(wasteful, key):
    with pytest.warns(InputWarning, match='Call that list "keep"'):
        islands.evaluate("p.toml", with_keys(wasteful, **{key: ["E1"]}))


def test_a_heat_pump_cannot_be_started_with_one_unit(small):
    pump = {"name": "HP", "h": 1, "cop": "4", "cost": "heat", "power_price": 100}
    with pytest.raises(InputError, match="needs two at once"):
        islands.edit(variant(small.problem, heat_pumps=[pump]), small, "add", hot="HP", cold="C1")


@pytest.mark.parametrize(
    "call",
    [
        lambda design: islands.edit(design.problem, design, "remove", design.units[0]),
        lambda design: islands.edit(design.problem, design, "lock", ["E1", "E2"]),
        lambda design: Place("H1", after=design.units[0]),
        lambda design: islands.evaluate(design.problem, design.network),
        lambda design: islands.evaluate(design, design),
        lambda design: islands.export(design.problem, "p2.toml"),
        lambda design: islands.savings("n.json"),
        lambda design: islands.rate(design.problem, design, "E1.area=5"),
        lambda design: islands.rate(design.problem, design, {"E1.area": "5"}),
    ],
)
def test_a_thing_of_the_wrong_kind_is_refused_in_words(small, call):
    with pytest.raises(InputError, match=r"Give|give|Name one|as text"):
        call(small)


@pytest.fixture
def judged():
    """A design of CASE with a held duty, a ban and a stream that may not be split, each against the cheapest design."""
    design = islands.evaluate(CASE, BEST / f"{CASE}.json")
    exchangers = [each for each in design.units if each.kind == "exchanger"]
    for action, name, values in (
        ("drop", exchangers[0].id, None),
        ("hold", exchangers[1].id, {"duty": 500}),
        ("forbid_split", "H1", None),
    ):
        design = islands.edit(CASE, design, action, name, values=values, optimise=False)
    islands.export(design, "judged.json")
    return design


def test_the_commands_keep_to_a_designs_holds_and_bans(judged, cli):
    ((label, _),) = judged.network.held.items()
    assert cli("refine", CASE, "judged.json", "--out", "refined.json")[0] == 0
    refined = islands.evaluate(CASE, "refined.json")
    assert refined.network.verdicts == judged.network.verdicts
    code, _, notices = cli("run", CASE, "--start-from=judged.json", "--epochs=2", "--in-process", "--out=run")
    assert code == 0
    assert f"holds the duty of {label}; it bans" in notices
    searched = islands.evaluate("run/problem.toml", "run/best.json")
    assert searched.problem.media["H1"].max_branches == 1
    for design in (refined, searched):
        assert unit(design, label).duty == pytest.approx(500)
        assert judged.network.banned[0] not in {(each.hot, each.cold) for each in design.units}


def test_a_drop_in_a_file_means_what_the_option_means():
    start = islands.evaluate("preheat-train")
    stored = islands.edit(start.problem, start, "drop", "E-104", optimise=False)
    by_file = islands.solve(start.problem, start_from=stored, **SEARCH).best.problem
    by_option = islands.solve(start.problem, start_from=start, drop=["E-104"], **SEARCH).best.problem
    assert by_file.model_dump() == by_option.model_dump()


def test_a_held_outlet_stays_through_the_best_duties():
    design = islands.evaluate(CASE, BEST / f"{CASE}.json")
    last = next(each for each in design.units if each.kind == "exchanger" and each.t_cold_in > 415)
    held = islands.edit(CASE, design, "hold", last.id, values={"cold_outlet": last.t_cold_out - 20})
    assert unit(held, last.id).t_cold_out == pytest.approx(last.t_cold_out - 20)
    assert islands.evaluate(CASE, held).tac == held.tac


def test_a_loop_that_is_brought_in_can_be_optimised_at_once():
    design = islands.edit("hrl", None, "add", hot="H6", cold="C5", through="water")
    by_hand = islands.edit("hrl", None, "add", hot="H6", cold="C5", through="water", optimise=False)
    assert design.loops and design.tac < by_hand.tac
