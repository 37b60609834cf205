"""Savings, paybacks and other derived figures, on small inputs whose right values are known."""

import json
import random
from pathlib import Path

import mixed_plants
import numpy as np
import openpyxl
import pytest
from support import BEST, DATA, ROOT, searched, variant, write

import islands
from islands.network.check.doubts import design_warnings
from islands.network.check.evaluation import evaluate
from islands.network.fractions import largest_fractions
from islands.network.simulate import programme
from islands.network.simulate.operation import Controls, run_plant
from islands.network.simulate.plant import BuiltPlant
from islands.problem.cycles import allows, cycle_at, machine_cost
from islands.problem.files.writer import problem_data, problem_text
from islands.problem.schema.model import Problem
from islands.report.pumps import break_even_note, pump_notes
from islands.report.tables import period_table

pytestmark = pytest.mark.filterwarnings("ignore::islands.InputWarning")
FIGURES = DATA / "faults" / "figures"


def stored(name, network=None):
    return islands.evaluate(FIGURES / f"{name}.toml", FIGURES / f"{network or name}.json")


def run(name, epochs=4, **options):
    return islands.solve(FIGURES / f"{name}.toml", workers=1, epochs=epochs, out="run", **options)


def changed(name, **changes):
    return variant(islands.load(FIGURES / f"{name}.toml"), **changes)


def best_operation(problem):
    return islands.savings(islands.evaluate(problem)).best_operation


def test_running_the_plant_differently_keeps_the_cap_on_co2(kernels):
    saved = islands.savings(run("co2-cap"))
    assert (saved.operating_saving, saved.running_saving, saved.co2_saved) == pytest.approx((0, 610_000, 0), abs=0.5)
    assert evaluate(saved.baseline.problem, saved.best_operation.network).co2 <= 1000.001


def test_the_cap_on_co2_is_spent_in_the_period_where_it_saves_most():
    periods = [{"name": "cheap", "share": 1, "set": {"electric.price": 200}}, {"name": "dear", "share": 1}]
    best = best_operation(changed("co2-cap", periods=periods))
    assert [now.utility_loads["gas"] for now in best.periods] == pytest.approx([0, 1000], abs=0.01)


def test_a_cap_that_no_operation_can_keep_is_broken_no_further_and_swells_no_saving():
    """Emitting less would cost more than today, and still fail the check."""
    data = problem_data(islands.load(FIGURES / "co2-cap.toml"))
    data["utilities"][1]["co2"] = 0.5
    best = best_operation(Problem(**data | {"limits": {"max_co2": 500}}))
    assert (best.running_cost, best.co2) == pytest.approx((960_000, 1750), abs=0.5)
    assert "max_co2" in best.faults[0]


def test_the_best_operation_keeps_a_lock(kernels):
    saved = islands.savings(run("locked-duty"))
    assert saved.operating_saving == pytest.approx(0, abs=0.01)
    assert evaluate(saved.baseline.problem, saved.best_operation.network).units[0].duty == pytest.approx(300)


@pytest.mark.parametrize(
    ("rule", "recovered"),
    [
        ({}, 1000),
        ({"limits": {"required": [{"hot": "H1", "cold": "CW", "min_duty": 250}]}}, 750),
        ({"min_approach": 120}, 900),
    ],
)
def test_the_best_operation_keeps_other_rules_too(rule, recovered):
    problem = changed("locked-duty", locked=[], **rule)
    best = evaluate(problem, best_operation(problem).network)
    assert (best.units[0].duty, best.changes) == (pytest.approx(recovered, abs=0.01), ())


def test_savings_say_what_they_count_from_where_no_operation_passes(cli):
    saved = islands.savings(stored("stale-duties"))
    assert "H1 misses its target" in saved.best_operation.faults[0]
    assert saved.best_operation.utility_loads["MP"] <= 2000.001  # which the plant keeps today
    out = cli("evaluate", FIGURES / "stale-duties.toml", FIGURES / "stale-duties.json")[1]
    assert "No way to run the plant as built was found that passes the check" in out
    assert f"cost {saved.best_operation.running_cost:,.0f} per year" in out


def test_savings_say_so_where_only_todays_duties_break_a_rule(cli):
    problem = write("p.toml", problem_text(changed("co2-cap", limits={"max_co2": 600})))
    best = best_operation(problem)
    assert (best.faults, best.running_cost) == ((), pytest.approx(1_060_000, abs=0.5))
    islands.export(best, "best.json")
    assert "cheapest way found to run the plant within the rules" in cli("evaluate", problem, "best.json")[1]


def test_a_failed_solve_is_an_error_and_no_operation(monkeypatch):
    failure = type("Result", (), {"success": False, "message": "numerical difficulties"})
    monkeypatch.setattr(programme, "linprog", lambda *arguments, **options: failure)
    with pytest.raises(islands.NetworkRejected, match="numerical difficulties"):
        run_plant(BuiltPlant.of(stored("dearer")), Controls.BYPASSES)


def test_a_dearer_way_to_run_the_plant_is_not_called_the_best(cli):
    out = cli("evaluate", FIGURES / "dearer.toml", FIGURES / "dearer.json")[1]
    assert "this is the best way" not in out
    assert "costs 82,927 per year more than the best way" in out


@pytest.mark.parametrize("seed", range(3))
def test_a_run_is_never_dearer_than_the_best_operation(kernels, seed):
    result = run("dearer", epochs=1, effort=0.01, seed=seed)
    assert result.tac <= best_operation(FIGURES / "dearer.toml").tac


def test_a_pump_is_worth_no_more_than_striking_it_shows(kernels):
    design, without = stored("pump-worth"), stored("pump-worth", "pump-worth-without")
    poor = searched(variant(design.problem, heat_pumps=[]), epochs=1, effort=0.01)
    assert poor.tac > without.tac
    words = pump_notes(design, [evaluate(design.problem, poor.network)])[0].replace(",", "").split()
    assert 0 < float(words[words.index("more") - 1]) <= 13_524
    assert float(words[-2]) >= 5


def test_a_run_keeps_the_network_that_a_pumps_worth_counts_from(kernels):
    result = run("pump-worth", epochs=1, effort=0.01, start_from=FIGURES / "pump-worth.json")
    plain = min(other.tac for other in result.alternatives if not other.heat_pumps)
    assert 0 < plain - result.tac <= 13_524
    assert f"without a heat pump costs {plain:,.0f} a year" in (result.folder / "report.html").read_text("utf-8")


def test_a_run_drops_a_pump_that_does_not_pay(kernels):
    data = problem_data(islands.load(FIGURES / "pump-worth.toml"))
    data["heat_pumps"][0]["power_price"] *= 2
    start = islands.evaluate(Problem(**data), FIGURES / "pump-worth.json")
    assert "do not pay" in pump_notes(start, [])[0]
    result = islands.solve(start.problem, workers=1, epochs=1, effort=0.01, start_from=start)
    assert result.tac <= stored("pump-worth", "pump-worth-without").tac + 1


def test_no_worth_is_given_without_a_baseline(kernels):
    design = stored("pump-worth")
    assert pump_notes(design, None) == []
    problem = variant(design.problem, locked=[{"id": "E9", "hot": "cream", "cold": "HP"}])
    assert "no saving or payback can be given" in pump_notes(islands.evaluate(problem, design), [])[0]


def test_an_idle_period_does_not_count_for_min_fraction(cli):
    code, out, err = cli("evaluate", FIGURES / "idle-fraction.toml", FIGURES / "idle-fraction.json")
    assert code == 0
    assert "A branch of HRL.sink takes at most 35.5% of the flow" in err
    assert "35.5%" in out  # the smallest branch


@pytest.mark.parametrize("seed", range(3))
def test_the_search_does_not_count_idle_periods_either(kernels, seed):
    design = searched(islands.load(FIGURES / "idle-fraction.toml"), epochs=3, effort=0.5, seed=seed)
    assert min((fraction for _, fraction in largest_fractions(design.network)), default=1) >= 0.45 - 1e-6
    assert not design_warnings(design)


def test_refine_widens_a_branch_that_is_too_narrow_while_it_runs(kernels):
    network = json.loads((FIGURES / "idle-fraction.json").read_text("utf-8"))
    del network["units"][0]["duty"]  # so that the network as it is cannot be returned
    assert not design_warnings(islands.refine(FIGURES / "idle-fraction.toml", network))


def test_each_unit_has_its_bypass_on_one_side():
    table = period_table(stored("bypass-sides"))
    side = list(table.columns).index("Bypass on")
    sides = {(row[0], row[side]) for row in table.rows if row[side]}
    assert "E3" in dict(sides)
    assert len(dict(sides)) == len(sides)


def test_targets_give_the_figure_with_steam_raised_into_the_mains(cli):
    found = islands.targets(FIGURES / "steam-main.toml")
    assert (found.through_utilities.heating, found.through_mains.heating) == pytest.approx((1000, 0))
    out = cli("targets", FIGURES / "steam-main.toml")[1]
    assert "Raising steam into the listed mains could save up to 1,000 kW" in out
    assert "Loops or pipes between the plants could save up to 0 kW" in out


@pytest.mark.parametrize(("supply", "target", "heating"), [(215, 215, 500), (150, 149, 0), (150, 135, None)])
def test_steam_is_raised_only_as_far_as_it_can_be_and_only_into_steam(supply, target, heating):
    utilities = problem_data(islands.load(FIGURES / "steam-main.toml"))["utilities"]
    utilities[0] |= {"supply": supply, "target": target}
    found = islands.targets(changed("steam-main", utilities=utilities)).through_mains
    assert (found and found.heating) == (heating and pytest.approx(heating))


def gain_at(problem, targets, evaporating, condensing):
    """What the first pump gains a year at these temperatures, read off the grand composite curve."""
    pump, (hot, cold) = problem.heat_pumps[0], problem.utilities
    cycle, shift = cycle_at(problem, pump, evaporating, condensing), problem.contribution(pump)
    heats, levels = np.array(targets.grand_composite).T
    below = min([np.interp(evaporating + shift, levels, heats), *heats[levels < evaporating + shift]])
    above = min([np.interp(condensing - shift, levels, heats), *heats[levels > condensing - shift]])
    heat = min(above, below / (1 - 1 / cycle.cop), pump.max_heat)
    power = heat / cycle.cop
    saving = heat * hot.price + (heat - power) * cold.price - power * pump.power_price
    return saving - machine_cost(problem, pump, cycle, heat)


@pytest.mark.parametrize("seed", range(16))
def test_no_place_for_a_pump_is_better_than_the_one_that_targets_give(seed):
    problem = Problem(**mixed_plants.plant_data(seed, ["pumps"]))
    targets, chance = islands.targets(problem), random.Random(seed)
    place = next((place for place in targets.heat_pumps if place.name == "pump0"), None)
    best = max(place.saving - place.machine_cost, 0) if place else 0
    levels = [level for _, level in targets.grand_composite]
    for _ in range(3000):
        evaporating = chance.uniform(levels[0], levels[-1])
        condensing = evaporating + chance.uniform(10, 100)
        if allows(problem.heat_pumps[0], evaporating, condensing):
            assert gain_at(problem, targets, evaporating, condensing) <= best * 1.0001 + 1


def test_a_workbook_for_one_period_still_adds_up_and_names_the_period(cli):
    design = islands.evaluate("hydrotreater", BEST / "hydrotreater.json")
    islands.export(design, "units.xlsx", "start of run")
    book = openpyxl.load_workbook("units.xlsx")

    def column(sheet, heading):
        headings, *rows = book[sheet].values
        return [row[headings.index(heading)] for row in rows]

    total = sum(filter(None, column("Units", "Cost /yr") + column("Units", "Utility /yr")))
    assert total == pytest.approx(column("Cost", "Per year")[-1])
    assert set(column("Chosen period", "Period")) == {"start of run"}
    assert column("Chosen period", "Duty kW") == pytest.approx([u.duty for u in design.periods[0].units])
    assert cli("import", "units.xlsx", "--out", "p.toml")[0] == 0
    assert "price = 115.2 " in Path("p.toml").read_text("utf-8")


def test_the_price_up_to_which_a_pump_pays_allows_for_a_smaller_pump(kernels):
    """The design for 2,400 breaks even at 2,998 as it is. A search at 3,300 finds a smaller pump, and at 3,400 none."""
    pump = {"name": "HP1", "h": 3, "cop": "0.45 * carnot", "cost": "annuity * (100000 + 900 * heat)", "power_price": 1}
    problem = variant(ROOT / "docs/dryer.toml", heat_pumps=[pump])
    sweep = islands.sweep(problem, "HP1.power_price", [2400, 4800], workers=1, epochs=2)
    price = float(break_even_note(sweep).split("at least ")[1].split()[0].replace(",", ""))
    assert 3300 < price < 3400
