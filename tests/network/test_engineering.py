"""Fouling, layout, locks and heat pumps in the plain check, the savings and the targets."""

import json
import re
from pathlib import Path

import pytest
from support import BEST, DATA, SMALL, SMALL_NETWORK, design_of, variant, write

import islands
from islands.network.retrofit.projects import projects
from islands.problem.files.bundled import bundled_cases
from islands.problem.files.writer import problem_data, problem_text, toml_text

pytestmark = pytest.mark.filterwarnings("ignore::islands.InputWarning")
FAULTS = DATA / "faults" / "problems"
# As an independent checker costs them.
COSTS = {
    "aromatics-9-tidy": 2_948_759.50, "brewery": 1_205_104.49, "ciric-heat-pump": 3_917_139.83, "column": 1_262_063.11,
    "crude-revamp": 3_903_472.64, "preheat-train": 3_579_443.88, "refinery-64-tidy": 22_243_069.16,
}  # fmt: skip
PUMP = {"name": "HP", "h": 3, "cop": "0.5 * carnot", "cost": "100 * heat", "power_price": 500}


def stored(case):
    return json.loads((DATA / "networks/engineering" / f"{case}.json").read_text())


def train(**changes):
    """preheat-train, with these keys on each of its units."""
    plant = problem_data(islands.load("preheat-train"))["retrofit"]
    return variant("preheat-train", retrofit=plant | {"units": [unit | changes for unit in plant["units"]]})


@pytest.mark.parametrize("case", COSTS)
def test_costs_agree_with_an_independent_checker(case):
    assert design_of(islands.load(case), stored(case)).tac == pytest.approx(COSTS[case], abs=0.006)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits": {"min_fraction": 0.5}}, "min_fraction"),
        ({"limits": {"max_units_per_match": 1}}, "max_units_per_match"),
        ({"limits": {"max_nesting": 1}}, "max_nesting"),
        ({"locked": [{"id": "X", "hot": "H1", "cold": "C1"}]}, "X is locked to H1 with C1"),
        ({"locked": [{"id": "A", "hot": "H1", "cold": "C1", "duty": 1}]}, "A is locked at 1 kW"),
        ({"locked": [{"id": "A", "hot": "H1", "cold": "C1", "area": 1}]}, "A is locked at 1 m²"),
    ],
)
def test_a_broken_rule_is_named(changes, message):
    def split(*paths):
        return {"split": [{"fraction": 0.5 + 0.1 * (2 * k - 1), "path": path} for k, path in enumerate(paths)]}

    units = [
        {"id": label, "hot": "H1", "cold": "C1", "duty": duty}
        for label, duty in zip("ABC", (320, 190, 290), strict=True)
    ]
    nested = split(["A"], [split(["B"], ["C"])])
    network = {"units": [*units, SMALL_NETWORK["units"][1]], "paths": {"H1": [nested, "E2"], "C1": [nested]}}
    problem = islands.load(write("p.toml", SMALL))
    assert design_of(variant(problem, branch_cost="7"), network).tac == pytest.approx(
        design_of(problem, network).tac + 28
    )
    with pytest.raises(islands.NetworkRejected, match=message):
        design_of(variant(problem, **changes), network)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fixed": True}, "is fixed"),
        ({"max_temperature": 100}, "max_temperature"),
        ({"cleanliness": 0.05}, "max_growth"),
    ],
)
def test_an_installed_unit_takes_only_so_much(changes, message):
    with pytest.raises(islands.NetworkRejected, match=message):
        design_of(train(**changes), json.loads((BEST / "preheat-train.json").read_text()))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"locked": [{"id": "X", "hot": "H9", "cold": "C1"}]}, "locked.*H9"),
        ({"locked": [{"id": "X", "hot": "H1", "cold": "C1", "duty": 900}]}, r"locked \(X\), duty.*C1"),
        ({"locked": [{"id": "X", "hot": "H1", "cold": "C1"}], "forbidden": [{"hot": "H1", "cold": "C1"}]}, "forbidden"),
        ({"heat_pumps": [PUMP | {"cop": "2 * carnot"}]}, r"\(HP\), cop.*Carnot"),
        ({"heat_pumps": [PUMP | {"cop": "0.9"}]}, r"\(HP\), cop.*nowhere above 1"),
        ({"heat_pumps": [PUMP | {"cost": "area"}]}, r"\(HP\), cost.*area"),
        ({"heat_pumps": [PUMP | {"lift_range": [50, 20]}]}, r"\(HP\), lift_range"),
        ({"heat_pumps": [PUMP | {"source": "river"}]}, r"\(HP\).*river"),
        ({"heat_pumps": [PUMP | {"name": "H1"}]}, "H1"),
        (
            {"heat_pumps": [PUMP | {"power_price": -9000, "cost": "1", "lift_range": [10, 300]}]},
            "power_price.*without limit",
        ),
    ],
)
def test_bad_locks_and_pumps_are_refused_by_their_place(cli, changes, message):
    text = toml_text(problem_data(islands.load(write("p.toml", SMALL))) | changes)
    code, _, said = cli("run", write("bad.toml", text))
    assert code == 2
    assert re.search(message, said), said


def test_a_cleanliness_of_zero_and_conflicting_limits_are_refused(cli):
    text = bundled_cases()["preheat-train"].read_text().replace("cleanliness = 0.6", "cleanliness = 0")
    assert "(E-106), cleanliness: must be greater than 0" in cli("evaluate", write("p.toml", text))[2]
    code, _, said = cli("run", DATA / "faults/search/conflicting-limits.toml")
    assert (code, "required" in said, "min_duty" in said) == (2, True, True)


def test_a_pump_that_does_not_balance_is_rejected_with_its_figures():
    network = stored("brewery")
    network["heat_pumps"][0]["condensing"] += 5
    with pytest.raises(islands.NetworkRejected, match=r"does not balance: it takes [\d,.]+ kW"):
        design_of(islands.load("brewery"), network)


def test_fouling_is_no_spare_area_and_savings_start_from_the_best_operation():
    design = islands.evaluate("preheat-train", BEST / "preheat-train.json")
    savings, blind = islands.savings(design), islands.savings(islands.evaluate(train(cleanliness=None)))
    assert savings.operating_saving < 5_000 < 300_000 < blind.operating_saving
    assert savings.running_saving == pytest.approx(savings.best_operation.running_cost - design.running_cost)
    found = projects(design, savings)
    assert sorted(number for project in found for number in project.changes) == list(range(1, len(design.changes) + 1))
    assert all(0 <= (project.saving or 0) <= savings.running_saving + 1 for project in found)


def test_unused_area_without_a_cleanliness_is_asked_about(cli):
    assert "fouled or bypassed" in cli("evaluate", write("p.toml", problem_text(train(cleanliness=None))))[2]
    assert "fouled or bypassed" not in cli("evaluate", "preheat-train")[2]


def test_the_plant_as_built_keeps_capacities():
    plant = islands.evaluate(FAULTS / "as-built-ignores-capacity.toml")
    assert (plant.tac, islands.savings(plant).running_saving) == pytest.approx((110_000, 0), abs=0.01)


def test_rating_takes_an_idle_loop_a_stopped_stream_a_new_area_and_a_supply_past_a_segment(cli):
    assert cli("rate", FAULTS / "rate-idle-loop.toml", FAULTS / "rate-idle-loop.json", "--set", "H1.cp=18")[0] == 0
    assert cli("rate", "variable-cp", BEST / "variable-cp.json", "--set", "H1.supply=216.85")[0] == 0
    problem, network = write("p.toml", SMALL), write("n.json", SMALL_NETWORK)
    assert islands.rate(problem, network, off=["C1"]).units[0].duty == 0
    halved, fouled = (
        islands.rate(problem, network, change) for change in ({"E1.area": 80 / 3}, {"E1.cleanliness": 0.5})
    )
    assert halved.units[0].duty == pytest.approx(1100 * 4 / 7) == fouled.units[0].duty
    assert cli("rate", problem, network, "--off", "H9")[0] == 2


def test_targets_show_bans_causes_and_the_mildest_utility(cli):
    banned = islands.targets(FAULTS / "banned-targets.toml")
    assert (banned.utility_cost, banned.with_bans.utility_cost) == pytest.approx((2_000, 112_000))
    assert "CW has to leave at 45 °C" in cli("targets", FAULTS / "warm-water-mix.toml")[1]
    assert islands.targets(FAULTS / "equal-prices.toml").utilities == pytest.approx({"HP": 0, "LP": 550, "CW": 100})


def test_targets_of_a_site(cli):
    data = problem_data(islands.load(FAULTS / "banned-targets.toml"))
    steam = {"supply": 130, "target": 130, "h": 1, "price": 0}
    data["utilities"] += [steam | {"name": "LP", "kind": "hot"}, steam | {"name": "raised", "kind": "cold"}]
    found = json.loads(cli("targets", write("p.toml", toml_text(data)), "--json", "--out", "site.png")[1])
    assert [(own["heating"], own["cooling"]) for own in found["plants"].values()] == [(0, 1200), (1000, 0)]
    # The north raises 600 kW above 140 °C, and the south can use 700 kW below 120 °C.
    assert (found["through_utilities"]["heating"], found["heating"]) == pytest.approx((400, 0))


def test_targets_place_a_pump_and_say_that_they_leave_it_out(cli):
    place = islands.targets("column").heat_pumps[0]
    assert (place.evaporating, place.condensing) == pytest.approx((75, 107), abs=0.1)
    assert "leave the heat pumps out" in cli("targets", "column")[1]
    assert "Without a heat pump" in cli("evaluate", "brewery", BEST / "brewery.json")[1]


def test_the_text_of_targets_stays_short(cli):
    segments = [{"target": 150 - k / 20, "cp": 9 + k % 7} for k in range(1, 2000)]
    data = problem_data(islands.load(write("p.toml", SMALL)))
    data["streams"][0] = {"name": "H1", "supply": 150, "h": 1, "segments": segments}
    assert len(cli("targets", write("long.toml", toml_text(data)))[1].splitlines()) < 110
    assert "does not respect the periods" in cli("targets", "hydrotreater")[1]


def test_tags_are_drawn_whole(cli):
    assert cli("report", FAULTS / "long-tags.toml", "--out", "g.svg", "--out", "r.html")[0] == 0
    assert all(f">E-110{k}</text>" in Path("g.svg").read_text() for k in range(1, 8))
