"""The kernels refuse just the structures that the problem forbids, and the plain check refuses the same ones.

Each test gives its verdicts by hand too, since the two read some rules through the same code.
"""

import kernel_calls as call
import pytest
from drawings import View, drawn_network, roomy_problem

import islands
from islands.network.check.evaluation import evaluate
from islands.network.model import Network
from islands.search.encoding.networks.decode import to_network
from islands.search.kernels.structure.records import NEW

pytestmark = pytest.mark.usefixtures("kernels")

STREAM_DUTIES = {"H1": 1000, "H2": 1600, "C1": 1000, "C2": 1500}
EXCHANGERS = {("H1", "C1"), ("H1", "C2"), ("H2", "C1"), ("H2", "C2")}
HEATERS = {("Steam", "C1"), ("Steam", "C2")}
COOLERS = {("H1", "Water"), ("H2", "Water")}
ALL_MATCHES = EXCHANGERS | HEATERS | COOLERS


def completed(paths, stages=None):
    """Return the drawn network, whose units pass 100 kW, with a last heater or cooler for what each stream has left."""
    paths, duties = dict(paths), {}
    for label, (name, duty) in zip("WXYZ", STREAM_DUTIES.items(), strict=True):
        drawing, utility = paths.get(name, ""), "Water" if name[0] == "H" else "Steam"
        duties[label] = duty - 100 * sum(map(str.isalpha, drawing))
        paths[name] = f"{drawing} {label}"
        paths[utility] = f"{paths.get(utility, '')} {label}"
    return drawn_network(paths, duties, stages)


def with_a_on(match):
    return completed(dict.fromkeys(match, "A"))


def check_accepts(problem, network):
    try:
        evaluate(problem, network)
    except islands.NetworkRejected:
        return False
    return True


def kernels_accept(problem, network, encoded_for=None):
    """Return whether the gate lets the structure stand, and the kernels count no broken rule in it."""
    view = View(problem, network, encoded_for)
    return call.network_conforms(view.work) and not view.space.save().faults


def assert_a_may_take_just(problem, expected):
    assert {match for match in ALL_MATCHES if kernels_accept(problem, with_a_on(match))} == expected
    assert {match for match in ALL_MATCHES if check_accepts(problem, with_a_on(match))} == expected


def gate_passes(problem, network):
    view = View(problem, network)
    return call.network_conforms(view.work)


@pytest.mark.parametrize(
    ("ban", "refused"),
    [
        ({"hot": "H1", "cold": "C2"}, {("H1", "C2")}),
        ({"hot": "H2", "cold": "C*"}, {("H2", "C1"), ("H2", "C2")}),
        ({"hot": "H*", "cold": "C1"}, {("H1", "C1"), ("H2", "C1")}),
    ],
)
def test_a_ban_refuses_just_its_matches(ban, refused):
    problem = roomy_problem(forbidden=[ban])
    assert_a_may_take_just(problem, ALL_MATCHES - refused)
    assert {match for match in ALL_MATCHES if not gate_passes(problem, with_a_on(match))} == refused


@pytest.mark.parametrize("stage", [1, 2, 3])
def test_a_ban_in_one_stage_leaves_the_other_stages_free(stage):
    problem = roomy_problem(stages=3, forbidden=[{"hot": "H1", "cold": "C1", "stage": 2}])
    network = completed({"H1": "A", "C1": "A"}, stages={"A": stage})
    assert gate_passes(problem, network) == check_accepts(problem, network) == (stage != 2)


@pytest.mark.parametrize("match", [("H2", "C1"), ("Steam", "C2")])
def test_a_locked_unit_must_exist_on_its_match(match):
    problem = roomy_problem(locked=[{"id": "A", "hot": match[0], "cold": match[1]}])
    assert_a_may_take_just(problem, {match})
    under_another_id = completed(dict.fromkeys(match, "B"))
    assert not kernels_accept(problem, under_another_id)
    assert not check_accepts(problem, under_another_id)


def retrofit(built_on=("H1", "C1"), repipe=None, changes=None, **traits):
    """Return a problem whose one installed unit, A, has these traits and is large enough for any match."""
    unit = {"id": "A", "hot": built_on[0], "cold": built_on[1], "area": 100, **traits}
    plant = {"units": [unit], "paths": {name: ["A"] for name in built_on if name in STREAM_DUTIES}, "repipe": repipe}
    return roomy_problem(retrofit=plant, **changes or {})


INSTALLED_CASES = [
    ({"repipe": "any"}, ALL_MATCHES),
    ({"repipe": "process"}, EXCHANGERS),
    ({"repipe": "process", "built_on": ("Steam", "C1")}, HEATERS),
    ({"repipe": "any", "built_on": ("H1", "Water")}, ALL_MATCHES),
    ({"repipe": "any", "fixed": True}, {("H1", "C1")}),
    ({"repipe": "any", "take_out": True}, set()),
    # A side with `serves` ignores `repipe`, and may always stay where it was built. The other side follows `repipe`.
    ({"repipe": "process", "serves": {"hot": "H1"}}, {("H1", "C1"), ("H1", "C2")}),
    ({"repipe": "any", "serves": {"hot": "H1"}}, {("H1", "C1"), ("H1", "C2"), ("H1", "Water")}),
    ({"repipe": "process", "serves": {"hot": "Steam"}}, {("H1", "C1"), ("H1", "C2")} | HEATERS),
    ({"repipe": "any", "serves": {"hot": "H2", "cold": "C1"}}, {("H1", "C1"), ("H2", "C1")}),
]


@pytest.mark.parametrize(("settings", "allowed"), INSTALLED_CASES)
def test_an_installed_unit_may_take_just_the_matches_that_its_rules_allow(settings, allowed):
    problem = retrofit(**settings)
    assert_a_may_take_just(problem, allowed)
    for match in ALL_MATCHES:
        view = View(problem, completed(dict.fromkeys(match, "B")))
        assert call.may_become(view.work, view.unit("B"), 0) == (match in allowed)
        assert call.may_become(view.work, view.unit("B"), NEW)


def test_without_repipe_the_search_keeps_off_the_utilities_and_the_check_does_not_insist():
    problem = retrofit()
    assert {match for match in ALL_MATCHES if kernels_accept(problem, with_a_on(match))} == EXCHANGERS
    assert all(check_accepts(problem, with_a_on(match)) for match in ALL_MATCHES)


@pytest.mark.parametrize("fixed", [False, True])
def test_only_a_unit_that_is_not_fixed_may_be_taken_out_or_replaced_by_a_new_one(fixed):
    problem = retrofit(fixed=fixed)
    assert kernels_accept(problem, completed({})) == check_accepts(problem, completed({})) == (not fixed)
    view = View(problem, with_a_on(("H1", "C1")))
    assert call.may_become(view.work, view.unit("A"), NEW) == (not fixed)


def test_a_locked_new_unit_never_becomes_an_installed_one():
    problem = retrofit(changes={"locked": [{"id": "B", "hot": "H1", "cold": "C1"}]})
    view = View(problem, completed({"H1": "B C", "C1": "C B"}))
    assert [call.may_become(view.work, view.unit(label), 0) for label in "BC"] == [False, True]


def test_an_installed_unit_of_several_shells_serves_no_counterflow_match():
    costs = [{"formula": "900 * shells + 100 * area"}, {"cold": "C1", "type": "1-2"}]
    problem = retrofit(shells=2, repipe="process", changes={"costs": costs})
    for match in EXCHANGERS:
        units = [unit.model_dump() | {"shells": 2 if unit.id == "A" else None} for unit in with_a_on(match).units]
        network = Network(units=units, paths=with_a_on(match).paths)
        view = View(problem, network)
        assert call.may_become(view.work, view.unit("A"), 0) == check_accepts(problem, network) == (match[1] == "C1")


@pytest.mark.parametrize("both_fixed", [False, True])
@pytest.mark.parametrize(("drawing", "keeps_order"), [("A B", True), ("B A", False), ("(A | B)", False)])
def test_two_fixed_units_keep_their_order(drawing, keeps_order, both_fixed):
    units = [
        {"id": "A", "hot": "H1", "cold": "C1", "area": 100, "fixed": True},
        {"id": "B", "hot": "H1", "cold": "C2", "area": 100, "fixed": both_fixed},
    ]
    problem = roomy_problem(retrofit={"units": units, "paths": {"H1": ["A", "B"], "C1": ["A"], "C2": ["B"]}})
    network = completed({"H1": drawing, "C1": "A", "C2": "B"})
    assert kernels_accept(problem, network) == check_accepts(problem, network) == (keeps_order or not both_fixed)


@pytest.mark.parametrize(
    ("limits", "drawing", "is_allowed"),
    [
        ({"max_branches": 1}, "A B C", True),
        ({"max_branches": 1}, "(A | B) C", False),
        ({"max_branches": 2}, "(A | B) (C | -)", True),
        ({"max_branches": 2}, "(A | B | C)", False),
        ({"max_branches": 2}, "(A (B | -) | C)", False),
        ({"max_branches": 3}, "(A (B | -) | C)", True),
        ({"max_nesting": 1}, "(A | B | C)", True),
        ({"max_nesting": 1}, "(A (B | -) | C)", False),
        ({"utilities_at_ends": True}, "(A | B) C", True),
        ({"utilities_at_ends": True}, "A C B", False),
        ({"utilities_at_ends": True}, "A (B | C)", False),
        ({}, "C A B", True),
    ],
)
def test_limits_on_the_layout_refuse_just_the_paths_that_break_them(limits, drawing, is_allowed):
    """C is a cooler."""
    problem, network = roomy_problem(limits=limits), completed({"H1": drawing, "C1": "A", "C2": "B", "Water": "C"})
    assert kernels_accept(problem, network, encoded_for=roomy_problem()) == is_allowed
    assert check_accepts(problem, network) == is_allowed


def test_the_gate_refuses_a_second_bypass_in_one_split():
    """The check has nothing against it, but it only repeats the first."""
    assert gate_passes(roomy_problem(), completed({"H1": "(A | -)", "C1": "A"}))
    assert not gate_passes(roomy_problem(), completed({"H1": "(A | - | -)", "C1": "A"}))


def matches_met_while_annealing(problem):
    """Anneal so hot that cost hardly counts. Return the matches that A took, and those that any unit took.

    Every network on the way must pass the plain check.
    """
    view = View(problem, with_a_on(("H1", "C1")))
    of_a, of_any = set(), set()
    for _ in range(500):
        view.anneal(moves=10, temperature=100.0)
        design = evaluate(problem, to_network(problem, view.space.save()))
        of_a |= {(unit.hot, unit.cold) for unit in design.units if unit.id == "A"}
        of_any |= {(unit.hot, unit.cold) for unit in design.units}
    return of_a, of_any


def test_annealing_visits_every_match_but_the_banned_one():
    _, met = matches_met_while_annealing(roomy_problem(forbidden=[{"hot": "H2", "cold": "C1"}]))
    assert met == ALL_MATCHES - {("H2", "C1")}


def test_annealing_never_moves_a_locked_unit_off_its_match():
    locked = roomy_problem(locked=[{"id": "A", "hot": "H1", "cold": "C1", "duty": 100}])
    assert matches_met_while_annealing(locked) == ({("H1", "C1")}, ALL_MATCHES)


@pytest.mark.parametrize(("settings", "allowed"), [INSTALLED_CASES[k] for k in (0, 1, 4, 8)])
def test_annealing_takes_an_installed_unit_to_every_match_that_it_may_serve_and_no_other(settings, allowed):
    taken, _ = matches_met_while_annealing(retrofit(**settings))
    assert taken == allowed
