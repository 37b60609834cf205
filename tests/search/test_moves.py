"""Each annealing move happens, does what its name says and keeps the balances, and a rejected one leaves no trace."""

import kernel_calls as call
import mixed_plants
import pytest
from drawings import View, drawn_network, roomy_problem
from kernel_calls import Move
from long_profile import by_profile
from support import retrofit_of, searched

import islands
from islands.network.check.evaluation import evaluate
from islands.problem.schema.model import Problem
from islands.search.encoding.networks.decode import to_network
from islands.search.kernels.operators.repair import repair

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::islands.InputWarning")]

PATHS = {"H1": "A B C", "H2": "(D | E) F", "C1": "D A", "C2": "E B G"}
DUTIES = {"A": 500, "B": 300, "C": 200, "D": 500, "E": 700, "F": 400, "G": 500}
NETWORK = drawn_network(PATHS | {"Water": "C F", "Steam": "G"}, DUTIES)
MATCHES = {unit.id: (unit.hot, unit.cold) for unit in NETWORK.units}
NEW = "H"  # the label of the first unit that a move makes

BYPASSES_PAY = {"costs": [{"formula": "1000 + 100 * area^0.8 + cp_hot"}]}
TWO_PERIODS = {"periods": [{"name": "summer", "share": 1}, {"name": "winter", "share": 1}]}
WITH_LOOP = {"loops": [{"name": "oil", "h": 2, "cost": "500 + 40 * cp"}]}


def view_of(**changes):
    return View(roomy_problem(**changes), NETWORK)


def assert_balanced(view):
    """In every period each stream exchanges its whole duty, and a loop gives all that it takes."""
    matches, problem = view.matches(), view.problem
    for period, now in enumerate(problem.situations):
        duties = view.duties(period)
        assert min(duties.values()) >= 0
        heat = {name: sum(duties[unit] for unit, match in matches.items() if name in match) for name in view.lines}
        for stream in now.problem.streams:
            assert heat[stream.name] == pytest.approx(0 if stream.name in now.off else stream.max_duty, rel=1e-6)
        for loop in problem.loops:
            assert heat[f"{loop.name}.in"] == pytest.approx(heat[f"{loop.name}.out"], rel=1e-6, abs=1e-6)


def outcomes(view, move, end, seeds=60, draws=1):
    """Make the move with each seed, and pause after each success so that the caller can look at the view.

    Whatever the move, the trees stay sound, every line that changed is open, and the balances can be closed.
    """
    made = 0
    for seed in range(seeds):
        view.restart(seed)
        before = view.paths()
        if not call.make_move(view.work, move, end, draws):
            continue
        made += 1
        view.assert_sound()
        assert {name for name, path in view.paths().items() if path != before[name]} <= view.open_lines()
        yield
        assert call.rebalance(view.work)
        view.assert_sound()
        assert_balanced(view)
    assert made


def changed_matches(view):
    return {label: match for label, match in view.matches().items() if match != MATCHES.get(label)}


def orders(view, without=()):
    return {name: view.order(name, without) for name in PATHS}


@pytest.mark.parametrize("move", [Move.ADD, Move.ADD_WHERE_IT_FITS])
def test_adding_gives_the_stream_one_more_exchanger_with_any_partner(move):
    view, seen = view_of(), set()
    order = orders(view)
    for _ in outcomes(view, move, view.hot_end("A"), draws=3):
        assert set(changed_matches(view)) == {NEW}
        assert orders(view, without=NEW) == order
        assert 0 < view.duties()[NEW] <= 1000
        seen.add(view.matches()[NEW])
    assert seen == {("H1", "C1"), ("H1", "C2")}


def test_reconnecting_keeps_one_end_in_place_and_gives_the_other_a_new_side():
    view, seen = view_of(), set()
    order = orders(view, without="A")
    for _ in outcomes(view, Move.RECONNECT, view.hot_end("A"), seeds=100):
        assert set(changed_matches(view)) == {"A"}
        assert (view.path("H1"), view.path("C1")) == ("A B C", "D")
        assert orders(view, without="A") == order
        seen.add(view.matches()["A"])
    assert seen == {("H1", "C2"), ("H1", "Water")}


def test_swapping_ends_trades_the_places_of_two_hot_ends():
    view, seen = view_of(), set()
    for _ in outcomes(view, Move.SWAP_ENDS, view.hot_end("A"), seeds=100):
        assert (view.path("C1"), view.path("C2")) == (PATHS["C1"], PATHS["C2"])
        seen.add((view.path("H1"), view.path("H2")))
    assert seen == {
        ("B A C", "(D | E) F"),
        ("C B A", "(D | E) F"),
        ("D B C", "(A | E) F"),
        ("E B C", "(D | A) F"),
        ("F B C", "(D | E) A"),
    }


def test_moving_an_end_changes_its_place_and_no_match_or_duty():
    view, seen = view_of(), set()
    order = orders(view, without="A")
    for _ in outcomes(view, Move.MOVE_END, view.cold_end("A")):
        assert (view.matches(), view.duties()) == (MATCHES, DUTIES)
        assert orders(view, without="A") == order
        seen.add(view.path("C1"))
    assert seen == {"A D", "D A", "(D | A)"}


def test_swapping_streams_trades_their_whole_paths_and_scales_the_duties():
    view = view_of()
    for _ in outcomes(view, Move.SWAP_STREAMS, view.hot_end("A"), seeds=8):
        assert view.paths() == PATHS | {"H1": PATHS["H2"], "H2": PATHS["H1"]}
        assert (view.duties()["A"], view.duties()["D"]) == pytest.approx((500 * 1.6, 500 / 1.6))


def test_a_bypass_is_added_only_where_a_cost_depends_on_the_flow():
    view = view_of(**BYPASSES_PAY)
    for _ in outcomes(view, Move.ADD_BYPASS, view.hot_end("B"), seeds=1):
        assert view.paths() == PATHS | {"H1": "A (B | -) C"}
    plain = view_of()
    assert not call.make_move(plain.work, Move.ADD_BYPASS, plain.hot_end("B"), 1)


def test_relief_gives_an_idle_heater_to_a_stream_that_has_none():
    view = view_of()
    for _ in outcomes(view, Move.RELIEVE, view.cold_end("A"), seeds=4):
        assert view.paths() == PATHS | {"C1": f"D A {NEW}"}
        assert (view.matches()[NEW], view.duties()[NEW]) == (("Steam", "C1"), 0)
    for _ in outcomes(view, Move.RELIEVE, view.cold_end("B"), seeds=4):
        assert view.paths() == PATHS


def test_switching_a_unit_shuts_it_in_one_period_and_starts_it_again():
    view = view_of(**TWO_PERIODS)
    for _ in outcomes(view, Move.SWITCH_UNIT, view.hot_end("B"), seeds=4):
        assert (view.duties(period=0), view.duties(period=1)) == (DUTIES | {"B": 0}, DUTIES)
        call.make_move(view.work, Move.SWITCH_UNIT, view.hot_end("B"), 1)
        assert 0 < view.duties(period=0)["B"] <= DUTIES["B"]


def test_switching_a_loop_starts_it_with_a_unit_on_each_side_and_stops_it_again():
    view = view_of(**WITH_LOOP)
    for _ in outcomes(view, Move.SWITCH_CIRCUIT, view.hot_end("A"), seeds=8):
        taking, giving = changed_matches(view).values()
        assert (taking[1], giving[0]) == ("oil.in", "oil.out")
        assert view.duties()["H"] == view.duties()["I"] > 0
        assert call.make_move(view.work, Move.SWITCH_CIRCUIT, view.hot_end("A"), 1)
        assert view.paths() == PATHS | {"oil.in": "", "oil.out": ""}


def kind_of_move(view):
    """Name the move that led from NETWORK to the view, by its effect alone."""
    matches, duties, changed = view.matches(), view.duties(), changed_matches(view)
    if set(MATCHES) - set(matches):
        return "replace" if NEW in matches else "remove"
    if NEW in matches:
        if any(duties[label] != DUTIES[label] for label in DUTIES):
            return "divide"
        return "add a utility" if {"Steam", "Water"} & set(matches[NEW]) else "add"
    if changed:
        return {1: "reconnect", 2: "swap ends"}.get(len(changed), "swap streams")
    if "-" in "".join(view.paths().values()):
        return "add a bypass"
    return "switch a unit" if 0 in duties.values() else "move"


USUAL_KINDS = {"add", "add a utility", "remove", "replace", "reconnect", "swap ends", "swap streams", "move"}


@pytest.mark.parametrize(
    ("changes", "draws", "further_kinds"),
    [
        ({}, 1, set()),
        ({}, 8, set()),
        (BYPASSES_PAY, 1, {"add a bypass"}),
        ({"limits": {"max_area": 500}}, 1, {"divide"}),
        (TWO_PERIODS, 1, {"switch a unit"}),
    ],
)
def test_a_random_edit_makes_every_kind_of_move_that_suits_the_problem(changes, draws, further_kinds):
    view = view_of(**changes)
    seen = {kind_of_move(view) for _ in outcomes(view, Move.ANY, view.hot_end("A"), seeds=400, draws=draws)}
    assert seen == USUAL_KINDS | further_kinds


def test_a_random_edit_sometimes_starts_a_loop():
    view = view_of(**WITH_LOOP)

    def starts_loop(seed):
        view.restart(seed)
        return call.make_move(view.work, Move.ANY, view.hot_end("A"), 1) and view.path("oil.in") != ""

    assert any(starts_loop(seed) for seed in range(2000))


def mixed_view(seed):
    """Return a view of a quick design of a plant with mixed features. Every third plant is a retrofit."""
    if seed % 3 == 2:
        features = [name for name in mixed_plants.features_of(seed) if name != "pumps"]
        problem = retrofit_of(Problem(**mixed_plants.plant_data(seed, features)), seed)
    else:
        problem = Problem(**mixed_plants.plant_data(seed))
    view = View(problem, searched(problem, epochs=1, effort=0.1).network)
    repair(view.work)  # as the search does to any network that comes from outside
    return view


def recorded_cost_and_signature(view):
    net, units = view.net, view.net.units[view.living_units()]
    cost = units["cost"].sum() + net.lines["cost"].sum() + net.total["shared_cost"][0]
    return float(cost), sorted(units["signature"].tolist())


def every_record(view):
    """Return all that the workspace holds about the network, in every period, in a form that compares exactly."""
    net, units = view.net, view.living_units()
    nodes = [node for name in view.lines for node in view.nodes(name)]
    arrays = {
        "lines": net.lines,
        "nodes": net.nodes[nodes],
        "flows": net.all_flows[:, nodes],
        "units": net.units[units],
        "ends": net.ends.reshape(-1, 2)[units],
        "loads": net.all_loads[:, units],
        "total": net.total,
    }
    return {(name, field): array[field].tobytes() for name, array in arrays.items() for field in array.dtype.names}


@pytest.mark.parametrize("seed", range(by_profile(default=9, long=90)))
def test_in_the_cold_a_move_either_saves_or_is_undone_exactly(seed):
    view, undone_after_refining = mixed_view(seed), 0
    for _ in range(200):
        cost, signature = recorded_cost_and_signature(view)
        records, candidates = every_record(view), view.space.candidates
        view.anneal(moves=1, temperature=1e-200)
        assert not view.open_lines()
        if recorded_cost_and_signature(view) == (cost, signature):
            assert [key for key, value in every_record(view).items() if value != records[key]] == []
            undone_after_refining += view.space.candidates > candidates
        else:
            assert recorded_cost_and_signature(view)[0] <= cost + 1e-9 * abs(cost)
    assert undone_after_refining > 0


def checked_costs_in_the_heat(view):
    """Anneal hot, and return the costs met. Each network must be sound and cost the same by the plain check."""
    costs = set()
    for _ in range(12):
        view.anneal(moves=40, temperature=5.0)
        view.assert_sound()
        assert_balanced(view)
        genome = view.space.save()
        assert not genome.faults
        design = evaluate(view.problem, to_network(view.problem, genome))
        assert design.tac == pytest.approx(genome.cost, rel=1e-7, abs=1e-3)
        costs.add(round(design.tac))
    return costs


@pytest.mark.parametrize("batch", range(by_profile(default=1, long=10)))
def test_in_the_heat_every_network_on_the_way_is_balanced_and_passes_the_plain_check(batch):
    walks = [checked_costs_in_the_heat(mixed_view(seed)) for seed in range(9 * batch, 9 * batch + 9)]
    # A plant's limits may hold it where it is, but most walks must get somewhere to show anything.
    assert sum(len(costs) > 1 for costs in walks) >= 6


def test_a_random_edit_of_a_retrofit_enlarges_and_reassigns_installed_units():
    problem = islands.retrofit(roomy_problem(), evaluate(roomy_problem(), NETWORK))
    plant = problem.retrofit.model_copy(update={"enlarge": "100 * area"})
    view, seen = View(problem.model_copy(update={"retrofit": plant}), NETWORK), set()
    built = view.net.units[["installed", "is_enlarged"]][: len(MATCHES)].copy()
    for _ in outcomes(view, Move.ANY, view.hot_end("A"), seeds=200):
        if view.paths() == PATHS and view.matches() == MATCHES:
            now = view.net.units[: len(MATCHES)]
            if (now["installed"] != built["installed"]).any():
                seen.add("reassign")
            elif (now["is_enlarged"] != built["is_enlarged"]).any():
                seen.add("resize")
    assert seen == {"reassign", "resize"}
