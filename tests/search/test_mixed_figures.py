"""On seeded plants that mix every feature, each figure is the difference of two designs that passed the check.

Baselines are held against `refine`, which shares no arithmetic with the code that runs a built plant.
"""

import random
import re

import mixed_plants
import pytest
from long_profile import by_profile
from support import searched, variant

import islands
from islands.network.check.evaluation import evaluate
from islands.network.edit.structure import without_unit
from islands.network.investment import investment_of
from islands.network.retrofit.projects import projects
from islands.problem.files.writer import problem_data
from islands.problem.schema.model import Problem
from islands.report.retrofit import savings_notes

pytestmark = [pytest.mark.usefixtures("kernels"), pytest.mark.filterwarnings("ignore::islands.InputWarning")]
COUNT = by_profile(default=36, long=120)


def aged_plant(seed):
    """A mixed plant as built, with spare area, other prices, and for odd seeds other flows than its duties record."""
    chance = random.Random(seed)
    features = [name for name in mixed_plants.features_of(seed) if name not in ("pumps", "max_area")]
    new = Problem(**mixed_plants.plant_data(seed, features))
    data = problem_data(islands.retrofit(new, searched(new, epochs=1, effort=0.1)))
    for unit in data["retrofit"]["units"]:
        unit["area"] *= chance.choice([1, 1.2, 2])
    for utility in data["utilities"]:
        utility["price"] *= chance.choice([1, 1.5, 3]) if utility["price"] > 0 else 1
    data["retrofit"] |= {"enlarge": "annuity * (4000 + 1200 * area^0.8)", "move": "annuity * 8000"}
    if seed % 2:
        data = mixed_plants.perturbed(data, seed)
    if seed % 3 == 0:
        unit = chance.choice(data["retrofit"]["units"])
        data["locked"] = [{key: unit[key] for key in ("id", "hot", "cold", "duty")}] if seed % 2 == 0 else []
    return Problem(**mixed_plants.worn(data, seed))


def refined_with_no_change(problem):
    """What `refine` makes of the plant as built, where no unit may grow or be cleaned. None if it cannot work."""
    plant = {key: value for key, value in problem_data(problem)["retrofit"].items() if key not in ("enlarge", "clean")}
    unchanged = variant(problem, retrofit=plant)
    try:
        design = islands.refine(unchanged, islands.evaluate(unchanged))
    except islands.NetworkRejected:
        return None
    return None if design.changes else design


@pytest.mark.parametrize("seed", range(COUNT // 2))
def test_no_saving_exceeds_what_striking_all_changes_and_refining_shows(seed):
    problem = aged_plant(seed)
    design = searched(problem, epochs=2, effort=0.15)
    saved, struck = islands.savings(design), refined_with_no_change(problem)
    best, tolerance = saved.best_operation, 1e-4 * (abs(design.tac) + abs(saved.baseline.tac))
    assert saved.running_saving == pytest.approx(best.running_cost - design.running_cost)
    assert saved.running_saving - saved.cost_of_changes == pytest.approx(best.tac - design.tac, abs=1e-3)
    if best.faults:
        assert struck is None
        assert "No way to run the plant as built was found" in " ".join(savings_notes(design, saved))
        return
    assert evaluate(problem, best.network).changes == ()
    if struck:
        assert best.tac <= struck.tac + tolerance
        if saved.payback:
            most_saved = struck.tac - design.tac + problem.annuity * saved.investment + tolerance
            assert saved.payback >= saved.investment / most_saved
    least = islands.targets(problem).utility_cost
    for project in projects(design, saved):
        assert (project.saving or 0) <= best.running_cost - least + tolerance


def pump_struck_and_refined(design, names):
    network = design.network
    for unit in design.units:
        if unit.hot in names or unit.cold in names:
            network = without_unit(network, unit.id)
    try:
        return islands.refine(design.problem, network.model_dump())
    except islands.NetworkRejected:
        return None


def test_no_pump_is_worth_more_than_striking_it_and_refining_shows():
    compared = 0
    for seed in range(COUNT // 3):
        problem = Problem(**mixed_plants.plant_data(seed, [*mixed_plants.features_of(seed), "pumps"]))
        result = islands.solve(problem, workers=1, epochs=2, effort=0.15, seed=seed)
        design, names = result.best, [pump.name for pump in result.best.heat_pumps]
        for name in names:
            without_one = pump_struck_and_refined(design, [name])
            assert without_one is None or without_one.tac >= design.tac - 1e-6 * abs(design.tac)
        struck = pump_struck_and_refined(design, names) if names else None
        if struck is None:
            continue
        compared += 1
        report = (result.folder / "report.html").read_text("utf-8").replace(",", "")
        cost, worth = map(float, re.search(r"without a heat pump costs (-?\d+) a year (\d+) more", report).groups())
        baseline = min((other for other in result.alternatives if not other.heat_pumps), key=lambda other: other.tac)
        assert cost == pytest.approx(evaluate(problem, baseline.network).tac, abs=0.5)
        assert worth <= struck.tac - design.tac + 1
        if stated := re.search(r"a payback of ([\d.]+) years", report):
            extra = investment_of(design) - investment_of(baseline)
            assert float(stated[1]) == pytest.approx(extra / (worth + problem.annuity * extra), abs=0.06)
    assert compared >= COUNT // 12
