"""Edits that do only what was asked: `islands.edit` without `optimise`. The figures are worked out by hand."""

import json
import random
import warnings

import numpy as np
import pytest
from long_profile import by_profile
from mixed_plants import plant_data, worn
from support import BEST, ROOT, SMALL, variant, write

import islands
from islands import InputError, InputWarning, NetworkRejected, Place
from islands.api.editing import Edit, edited_by_hand, first_design
from islands.archipelago.store.folder import problem_digest
from islands.network.check.evaluation import draft
from islands.network.edit.balancing import misses
from islands.network.edit.fitting_in import with_new_names
from islands.network.edit.verdicts import rules_as_verdicts, with_verdicts_as_rules
from islands.network.files import network_data, network_text, parse_network
from islands.problem.differences import differences, renamings
from islands.problem.files.writer import problem_data
from islands.problem.schema.paths import unit_ids, width
from islands.problem.sides import sides_of
from islands.report.changes import changes_in_words, cost_change_in_words
from islands.report.grid import grid_scene


def plant(*rows, **changes):
    """SMALL, with its utilities and an approach of 5 K, and these streams as (name, supply, target, cp)."""
    entries = [{"name": name, "supply": a, "target": b, "cp": cp, "h": 1} for name, a, b, cp in rows]
    return variant(write("p.toml", SMALL), **({"streams": entries} if entries else {}) | changes)


def edit(start, action, unit=None, **arguments):
    """Edit a design, or the first design of a problem."""
    problem, network = (start.problem, start) if isinstance(start, islands.Design) else (start, None)
    return islands.edit(problem, network, action, unit, optimise=False, **arguments)


def duties(design):
    """Each match's duty."""
    return {(unit.hot, unit.cold): pytest.approx(unit.duty, abs=1e-3) for unit in design.units}


def unit(design, label):
    return next(each for each in design.units if each.id == label)


@pytest.fixture
def joined():
    """E3 passes all 800 kW that C1 needs, and the cooler E1 the other 200 of H1."""
    return edit(plant(), "add", hot="H1", cold="C1")


def test_the_first_design_has_each_stream_on_its_cheapest_utility_that_reaches():
    design = first_design(islands.load("brewery"))
    assert not design.faults
    assert duties(design)["boil-off", "water"] == 600
    assert duties(design)["wort-cooling", "glycol"] == 2125  # water cannot take it to 15 °C
    assert design.tac == islands.evaluate(design.problem, design).tac


def test_the_first_design_takes_no_utility_that_would_cross_inside_its_unit():
    """The gas cools from 200 to 60, and is below 100 while the feed still boils at 110."""
    feed = {"name": "feed", "supply": 40, "h": 1, "segments": [{"target": 110, "cp": 1}, {"target": 110, "duty": 900}]}
    gas = {"name": "gas", "kind": "hot", "supply": 200, "target": 60, "h": 1, "price": 1}
    design = first_design(plant(streams=[feed], utilities=[gas, *problem_data(plant())["utilities"]]))
    assert duties(design) == {("HU", "feed"): 970}


def test_a_new_unit_ticks_off_its_smaller_stream(joined):
    assert duties(joined) == {("H1", "C1"): 800, ("H1", "CU"): 200}


def test_a_new_unit_stops_at_the_minimum_approach():
    """H1 may cool to 105, which is 5 K above where C1 enters."""
    design = edit(plant(("H1", 150, 50, 10), ("C1", 100, 140, 20)), "add", hot="H1", cold="C1")
    assert duties(design) == {("H1", "C1"): 450, ("H1", "CU"): 550, ("HU", "C1"): 350}


def test_a_new_unit_leaves_the_units_downstream_their_duty_and_approach():
    """E4 takes 400 kW from H1 for C1, and needs H1 at 105 or more. That leaves 450 kW upstream of it."""
    start = edit(plant(("H1", 150, 50, 10), ("C1", 60, 100, 10), ("C2", 30, 130, 10)), "add", hot="H1", cold="C1")
    design = edit(start, "add", hot="H1", cold="C2")
    assert duties(design) == {("H1", "C1"): 400, ("H1", "C2"): 450, ("H1", "CU"): 150, ("HU", "C2"): 550}


def test_a_new_unit_leaves_a_stream_where_its_heater_can_finish_it():
    """The oil leaves at 130, so it can heat nothing that enters above 125."""
    oil = {"name": "HU", "kind": "hot", "supply": 200, "target": 130, "h": 1, "price": 100}
    utilities = [oil, problem_data(plant())["utilities"][1]]
    design = edit(plant(("H1", 170, 50, 30), ("C1", 40, 180, 10), utilities=utilities), "add", hot="H1", cold="C1")
    assert (duties(design)["H1", "C1"], design.faults) == (850, ())


def test_others_make_room_where_the_utilities_have_nothing_to_give():
    start = edit(plant(("H1", 150, 50, 10), ("H2", 150, 50, 10), ("C1", 40, 120, 10)), "add", hot="H1", cold="C1")
    design = edit(start, "add", hot="H2", cold="C1")
    assert duties(design) == {("H2", "C1"): 160, ("H1", "C1"): 640, ("H1", "CU"): 360, ("H2", "CU"): 840}


def test_a_unit_against_the_temperatures_is_refused_with_them(joined):
    with pytest.raises(NetworkRejected, match=r"H1 is at 70\.0 °C, and C1 at 120\.0 °C.*more than 5 K warmer"):
        edit(joined, "add", hot=Place("H1", after="E3"), cold=Place("C1", after="E3"))


@pytest.mark.parametrize("values", [{"duty": 500}, {"hot_outlet": 100}, {"cold_outlet": 90}])
def test_a_typed_figure_is_met_and_the_utilities_take_the_rest(joined, values):
    design = edit(joined, "set", "E3", values=values)
    assert duties(design) == {("H1", "C1"): 500, ("H1", "CU"): 500, ("HU", "C1"): 300}
    assert not design.network.held


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [
        ({"duty": 900}, NetworkRejected, "nearest that fits is 800.0 kW, since C1 has only 800.0 kW"),
        ({"hot_outlet": 160}, NetworkRejected, "no heat, or pass it the wrong way"),
        ({"duty": -5}, InputError, "above 0"),
        ({"duty": 5, "hot_outlet": 100}, InputError, "duty or one outlet"),
        ({"area": 5}, InputError, "no area to set"),
        ({"hot_share": 0.5}, InputError, "on no branch"),
        ({"duty": "5"}, InputError, "dictionary of numbers"),
        ({"duty": float("nan")}, InputError, "dictionary of numbers"),
    ],
)
def test_a_figure_that_cannot_be_had_is_refused_with_the_reason(joined, values, error, message):
    with pytest.raises(error, match=message):
        edit(joined, "set", "E3", values=values)


@pytest.fixture
def in_series():
    """H2 and then H1 heat C1, in E5 with 300 kW and in E4 with 200, which is held at an outlet of 90 °C."""
    design = edit(plant(("H1", 150, 50, 10), ("H2", 110, 50, 10), ("C1", 40, 120, 10)), "add", hot="H1", cold="C1")
    design = edit(edit(design, "set", "E4", values={"duty": 200}), "add", hot="H2", cold="C1")
    new = next(each.id for each in design.units if each.hot == "H2" and each.cold == "C1")
    return edit(edit(design, "set", new, values={"duty": 300}), "hold", "E4", values={"cold_outlet": 90}), new


def test_a_held_outlet_stays_when_what_enters_the_unit_changes(in_series):
    start, upstream = in_series
    design = edit(start, "set", upstream, values={"duty": 100})
    assert (unit(design, "E4").duty, unit(design, "E4").t_cold_out) == pytest.approx((400, 90))
    released = edit(edit(start, "release", "E4"), "set", upstream, values={"duty": 100})
    assert unit(released, "E4").duty == pytest.approx(200)


def test_a_held_duty_does_not_give_way(in_series):
    start, upstream = in_series
    held = edit(start, "hold", "E4", values={"duty": 500})
    with pytest.raises(NetworkRejected, match=r"nearest that fits is 300\.0 kW"):
        edit(held, "set", upstream, values={"duty": 400})


def test_a_dropped_unit_bans_its_match_and_drawing_it_again_lifts_that(joined):
    without = edit(joined, "drop", "E3")
    assert (duties(without), without.network.banned) == ({("H1", "CU"): 1000, ("HU", "C1"): 800}, (("H1", "C1"),))
    assert edit(without, "add", hot="H1", cold="C1").network.banned == ()
    assert edit(without, "allow", hot="H1", cold="C1").network.banned == ()
    assert edit(joined, "ban", hot="H1", cold="C1").network == without.network


def test_a_dropped_cooler_stays_out_and_the_draft_says_what_is_not_served(joined):
    draft = edit(joined, "drop", "E1")
    assert duties(draft) == {("H1", "C1"): 800}
    assert "H1 misses its target" in draft.faults[0]
    assert "does not work yet" in cost_change_in_words(joined, draft)
    with pytest.raises(NetworkRejected):
        islands.evaluate(draft.problem, draft)
    assert duties(edit(draft, "allow", hot="H1", cold="CU")) == duties(joined)


def test_a_place_on_a_branch_is_that_branch_and_a_forbidden_split_goes_in_series():
    problem = plant(("H1", 200, 50, 30), ("C1", 40, 120, 10), ("C2", 40, 100, 10), ("C3", 20, 40, 10))
    design = edit(edit(problem, "add", hot="H1", cold="C1"), "add", hot=Place("H1", beside="E5"), cold="C2")
    design = edit(design, "set", "E5", values={"hot_share": 0.4})
    design = edit(design, "add", hot=Place("H1", at=(0, 0, 1)), cold="C3")
    split = design.network.paths["H1"][0].split
    assert [(branch.fraction, branch.path) for branch in split] == [(0.4, ("E5", "E7")), (0.6, ("E6",))]
    moved = edit(design, "move", "E7", hot=Place("H1", at=(0, 1, 1)))
    assert [branch.path for branch in moved.network.paths["H1"][0].split] == [("E5",), ("E6", "E7")]

    whole = edit(design, "forbid_split", "H1")
    assert (whole.network.splits, whole.network.unsplit, duties(whole)) == (0, ("H1",), duties(design))
    with pytest.raises(InputError, match="forbidden splits on H1"):
        edit(whole, "move", "E7", hot=Place("H1", beside="E5"))
    assert edit(edit(whole, "allow_split", "H1"), "move", "E7", hot=Place("H1", beside="E5")).network.splits == 1


def test_a_loop_comes_in_with_two_units_and_goes_with_either():
    design = edit(islands.load("hrl"), "add", hot="H6", cold="C5", through="water")
    whole = 381.5 * (79.5 - 50.2)
    assert (duties(design)["H6", "water"], duties(design)["water", "C5"], design.faults) == (whole, whole, ())
    assert edit(design, "set", "water", values={"cp": 400}).loops[0].cp == 400
    assert edit(design, "remove", "E15").tac == pytest.approx(first_design(design.problem).tac)
    with pytest.raises(NetworkRejected, match="Join them through water"):
        edit(design, "add", hot="H1", cold="C1")


def test_a_heat_pump_comes_in_at_the_temperatures_of_its_streams():
    """Its least lift is 10 K, so its COP is 0.55 × 381.15 / 10."""
    design = edit(islands.load("brewery"), "add", hot="boil-off", cold="wort-boil", through="HP1")
    (pump,) = design.heat_pumps
    assert (pump.evaporating, pump.condensing, pump.heat) == pytest.approx((98, 108, 600), abs=0.01)
    assert duties(design)["boil-off", "HP1"] == 600 * (1 - 10 / (0.55 * (pump.condensing + 273.15)))
    with pytest.raises(InputError, match="cannot lift heat"):
        edit(design, "set", "HP1", values={"condensing": 200})


@pytest.fixture
def pumped():
    """A heat pump lifts heat from a vapour that condenses at 55 °C to water that goes from 55 to 80 °C."""
    pump = {"name": "HP", "h": 3, "cop": "0.45 * carnot", "cost": "1e4 + 90 * heat", "power_price": 640}
    return edit(
        variant(ROOT / "docs/dryer.toml", heat_pumps=[pump]), "add", hot="vapour", cold="wash water", through="HP"
    )


def test_a_heat_pump_takes_heat_from_a_stream_that_condenses(pumped):
    (pump,) = pumped.heat_pumps
    assert (pump.evaporating, pump.condensing, pump.heat) == pytest.approx((50, 85, 1500), abs=0.01)
    assert pumped.faults == ()


@pytest.mark.parametrize(("evaporating", "lost"), [(54, "E5"), (56, "E5, E6")])
def test_a_setting_that_would_cost_the_design_its_exchangers_is_refused(pumped, evaporating, lost):
    with pytest.raises(NetworkRejected, match=f"no heat could pass through {lost} within"):
        edit(pumped, "set", "HP", values={"evaporating": evaporating})


def test_a_unit_in_a_plant_as_built_brings_what_it_can_with_no_other_work():
    built = islands.evaluate("preheat-train")
    design = edit(built, "add", hot="gas-oil", cold=Place("desalted", after="E-106"))
    assert [change.kind for change in design.changes] == ["new"]
    assert unit(design, "N1").duty > 1000
    assert unit(design, "E-104").area == pytest.approx(64.8 * 0.9)  # it passes what its fouled area still can
    assert design.tac < built.tac


def test_a_typed_duty_enlarges_installed_units_and_the_account_names_them():
    built = islands.evaluate("preheat-train")
    design = edit(built, "set", "E-106", values={"duty": 6000})
    assert [(change.kind, change.unit) for change in design.changes] == [("enlarge", "E-103"), ("enlarge", "E-106")]
    first, second, *_ = changes_in_words(built, design, "E-106")
    assert first.startswith("E-106 (residue with desalted): 5,200.0 → 6,000.0 kW")
    assert second.startswith("E-103") and "has to be enlarged" in second


def test_an_installed_unit_that_was_dropped_comes_back_where_it_is_drawn_again():
    without = edit(islands.evaluate("ciric-retrofit"), "drop", (old := islands.load("ciric-retrofit").installed[0]).id)
    assert without.network.dropped == (old.id,)
    back = edit(without, "add", hot=old.hot, cold=old.cold)
    assert (unit(back, old.id).installed_area, back.network.dropped) == (pytest.approx(old.area), ())


def test_a_typed_duty_is_for_one_period():
    best = islands.evaluate("hydrotreater", BEST / "hydrotreater.json")
    design = edit(best, "set", "E1", values={"duty": 9000}, period="end of run")
    old, new = (next(each.duty for each in one.network.units if each.id == "E1") for one in (best, design))
    assert new == (*old[:2], pytest.approx(9000))


def test_the_account_of_a_hold_names_its_value_in_every_period():
    seasons = plant(periods=[{"name": "summer", "share": 1}, {"name": "winter", "share": 1}])
    before = edit(seasons, "add", hot="H1", cold="C1")
    after = edit(before, "hold", "E3", values={"duty": 500}, period="winter")
    assert "E3 holds its duty of 800.0 kW in summer, 500.0 kW in winter." in changes_in_words(before, after, "E3")


def test_a_drawn_unit_gets_the_fewest_shells_that_keep_its_ft_and_a_stage():
    shelled = edit(plant(costs=[{"formula": "shells * 1000 + 100 * area", "type": "1-2"}]), "add", hot="H1", cold="C1")
    assert (unit(shelled, "E3").shells, shelled.faults) == (3, ())  # two would have an Ft near 0.5
    staged = plant(("H1", 150, 50, 20), ("C1", 40, 120, 10), ("C2", 20, 60, 10), stages=2)
    staged = edit(edit(staged, "add", hot="H1", cold="C2"), "add", hot="H1", cold="C1")
    assert ({each.cold: each.stage for each in staged.units if each.stage}, staged.faults) == ({"C1": 1, "C2": 2}, ())


def test_a_design_is_fitted_to_a_changed_problem_and_each_loss_is_named(joined):
    tighter = islands.edit(plant(min_approach=40), joined, "balance", optimise=False)
    assert duties(tighter)["H1", "C1"] == 700
    renamed = plant(("H1", 150, 50, 10), ("feed", 40, 120, 10))
    with pytest.warns(InputWarning) as caught:
        design = islands.edit(renamed, edit(joined, "lock", "E3"), "balance", optimise=False)
    assert [str(each.message) for each in caught] == [
        "E3 (H1 with C1) is taken out, since the problem no longer has C1.",
        "E3 was locked, and that goes with it.",
    ]
    assert (duties(design), design.network.kept) == ({("H1", "CU"): 1000, ("HU", "feed"): 800}, {})


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ([("feed", 40, 120, 10), ("H1", 150, 50, 10)], {"C1": "feed"}),
        ([("gas", 150, 50, 10), ("feed", 40, 120, 12)], {"H1": "gas", "C1": "feed"}),
        ([("H1", 150, 50, 10), ("feed", 30, 120, 12)], {}),
        ([("feed", 40, 120, 12), ("H1", 150, 50, 10)], {}),
    ],
)
def test_a_stream_is_known_under_a_new_name_if_little_else_has_changed(rows, names):
    assert renamings(plant(("H1", 150, 50, 10), ("C1", 40, 120, 10)), plant(*rows)) == names


def test_a_design_follows_its_pump_and_its_streams_to_their_new_names(pumped):
    ruled = edit(edit(pumped, "forbid_split", "vapour"), "ban", hot="vapour", cold="air")
    text = json.dumps(problem_data(ruled.problem)).replace('"HP"', '"lift"').replace('"vapour"', '"exhaust"')
    renamed = islands.Problem(**json.loads(text))
    with pytest.warns(InputWarning, match="is taken to be what is now called"):
        network = with_new_names(ruled.problem, renamed, ruled.network)
    assert draft(renamed, network).tac == ruled.tac
    assert (network.unsplit, network.banned) == (("exhaust",), (("exhaust", "air"),))
    assert differences(ruled.problem, renamed) == ["vapour is now called exhaust", "HP is now called lift"]


@pytest.mark.parametrize("key", ["hold", "ban", "no_split", "drop"])
def test_a_faulty_verdict_is_warned_of_and_the_file_still_loads(joined, key):
    with pytest.warns(InputWarning, match=f'"{key}" is not heeded'):
        design = islands.evaluate(joined.problem, write("n.json", json.loads(network_text(joined)) | {key: [5]}))
    assert design.tac == joined.tac


def _random_edit(chance, design):
    problem, network = design.problem, design.network

    def place(is_hot):
        in_use = {name for each in design.units for name in (each.hot, each.cold)}
        sides = [side for side in sides_of(problem) if side.is_hot == is_hot]
        side = chance.choice([side for side in sides if side.is_process or side.name in in_use or side.is_utility])
        labels = unit_ids(network.paths.get(side.path_name, ()))
        how = chance.choice(["inlet", "inlet", "after", "beside"]) if labels else "inlet"
        return Place(side.name, **({} if how == "inlet" else {how: chance.choice(labels)}))

    one = chance.choice(design.operations[0].units)
    circuits = [circuit.name for circuit in (*problem.loops, *problem.heat_pumps)]
    figure = chance.choice([{"duty": one.duty * chance.uniform(0.3, 1.2)}, {"cold_outlet": one.t_cold_out - 3}])
    return chance.choice(
        [
            *(Edit("add", None, place(True), place(False)) for _ in range(5)),
            Edit("add", None, place(True), place(False), through=chance.choice(circuits or [None])),
            Edit("move", one.id, hot=place(True)),
            Edit("move", one.id, cold=Place(one.cold)),
            Edit(chance.choice(["remove", "drop", "lock", "clean"]), one.id),
            Edit(chance.choice(["set", "hold"]), one.id, values=figure),
            Edit("forbid_split", chance.choice(problem.streams).name),
        ]
    )


@pytest.mark.parametrize("seed", range(by_profile(default=12, long=150)))
def test_any_edit_of_a_mixed_plant_keeps_its_promises(seed):
    chance = random.Random(seed)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        design = first_design(islands.Problem(**plant_data(seed)))
        made = 0
        for step in range(16):
            if step == 8 and seed % 3 == 0 and not design.faults and not design.heat_pumps:
                built = problem_data(islands.retrofit(design.problem, design))
                design = first_design(islands.Problem(**worn(built, seed)))
            change = _random_edit(chance, design)
            try:
                after = edited_by_hand(design.problem, design.network, change)
            except InputError, NetworkRejected:
                continue
            made += 1
            _check_promises(design, change, after)
            design = after if after.units else design
    assert made >= 3


def _check_promises(before, change, after):
    problem, network = after.problem, after.network
    if not after.faults:
        assert islands.evaluate(problem, after).tac == after.tac
    grid_scene(after, for_page=True)

    # Its verdicts hold, and survive a file.
    for label, hold in network.held.items():
        states = [unit(now, label) for now in after.operations]
        assert not any(misses(state, hold, period) for period, state in enumerate(states) if state.duty)
    for label in before.network.kept:
        assert unit(after, label).duty == pytest.approx(unit(before, label).duty, rel=1e-6, abs=1e-3) or after.periods
    assert not {(each.hot, each.cold) for each in after.units} & set(network.banned)
    assert all(width(network.paths.get(name, ())) == 1 for name in network.unsplit)
    for data in (json.loads(network_text(after)), json.loads(json.dumps(network_data(network)))):
        assert parse_network(data, "file").verdicts == network.verdicts

    # The account names every unit whose duty has visibly changed.
    account = " ".join(changes_in_words(before, after, change.unit))
    old = {each.id: each.duty for each in before.network.units}
    for each in network.units:
        if np.abs(np.subtract(each.duty, old.get(each.id, -1.0))).max() > 0.1:
            assert each.id in account


def test_the_rules_of_a_run_give_back_the_verdicts_and_the_problem():
    design = edit(edit(islands.evaluate("preheat-train"), "lock", "E-106"), "drop", "E-104")
    design = edit(edit(design, "hold", "E-101"), "forbid_split", "crude")
    ruled = with_verdicts_as_rules(design.problem, design.network)
    bare = design.network.with_verdicts(kept={}, held={}, banned=(), unsplit=(), dropped=())
    plain, judged = rules_as_verdicts(ruled, design.problem, bare)
    assert problem_digest(plain) == problem_digest(design.problem) != problem_digest(ruled)
    assert judged.verdicts == design.network.verdicts | {"kept": {"E-106": None}}
