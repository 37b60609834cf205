"""`run_plant`, the one call that runs a built plant, on a plant that is small enough to work out by hand."""

import math

import pytest
from support import SMALL, SMALL_NETWORK, design_of, variant, write

import islands
from islands.network.simulate.conditions import Conditions
from islands.network.simulate.operation import Controls, run_plant
from islands.network.simulate.plant import BuiltPlant

FREE_CONTROLS = [Controls.BYPASSES, Controls.ALL]


@pytest.fixture
def plant():
    """E1 passes 800 kW with 30 K at both ends, so its UA is 80/3 kW/K. The cooler E2 takes the other 200 kW."""
    return BuiltPlant.of(design_of(islands.load(write("p.toml", SMALL)), SMALL_NETWORK))


def duties(operation):
    return [unit.duty for unit in operation.network.units]


@pytest.mark.parametrize("controls", Controls)
def test_a_plant_runs_as_designed_when_nothing_changes(plant, controls):
    operation = run_plant(plant, controls)
    assert duties(operation) == pytest.approx([800, 200])
    assert operation.missed == pytest.approx(0, abs=1e-3)


def test_an_exchanger_that_nobody_bypasses_takes_its_stream_past_the_target(plant):
    operation = run_plant(plant, Controls.NONE, Conditions({"C1.supply": 50}))
    # With equal flows the effectiveness is NTU / (1 + NTU), which is 8/11. C1 now needs only 700 kW.
    assert duties(operation)[0] == pytest.approx(8 / 11 * 10 * (150 - 50))
    assert operation.missed >= 8000 / 11 - 700 - 1e-6


@pytest.mark.parametrize("controls", FREE_CONTROLS)
def test_a_bypass_holds_the_target(plant, controls):
    operation = run_plant(plant, controls, Conditions({"C1.supply": 50, "E2.area": 100}))
    assert duties(operation) == pytest.approx([700, 300], rel=1e-5)
    assert operation.missed == pytest.approx(0, abs=1e-2)


@pytest.mark.parametrize("controls", FREE_CONTROLS)
def test_free_controls_miss_as_little_as_the_areas_allow(plant, controls):
    operation = run_plant(plant, controls, Conditions({"C1.supply": 18, "E2.area": 100}))
    most = 8 / 11 * 10 * (150 - 18)
    assert duties(operation)[0] == pytest.approx(most, rel=1e-5)
    assert operation.missed == pytest.approx(10 * (120 - 18) - most, rel=1e-3)


def fouled_plant(cleanliness):
    """One cooler of 100 m² with a clean U of 0.5, on a stream of 10 kW/K. Its water stays at 10 °C."""
    text = f"""
    min_approach = 5
    streams = [{{ name = "H1", supply = 150, target = 50, cp = 10, h = 1 }}]
    utilities = [{{ name = "CU", kind = "cold", supply = 10, target = 10, h = 1, price = 10 }}]
    costs = [{{ formula = "1000 + 100 * area" }}]
    [retrofit]
    units = [{{ id = "K1", hot = "H1", cold = "CU", area = 100, cleanliness = {cleanliness} }}]
    paths = {{ H1 = ["K1"] }}
    """
    return write("plant.toml", text)


@pytest.mark.parametrize("cleanliness", [0.3, 1.2])
def test_the_last_cooler_opens_only_as_far_as_its_fouled_area_goes(cleanliness):
    rating = islands.rate(fouled_plant(cleanliness), changes={"H1.cp": 80})
    transfer_units = 0.5 * 100 * cleanliness / 80
    assert rating.units[0].duty == pytest.approx(80 * (150 - 10) * (1 - math.exp(-transfer_units)))


def test_a_cleanliness_that_is_set_replaces_the_coolers_own():
    rating = islands.rate(fouled_plant(0.3), changes={"H1.cp": 80, "K1.cleanliness": 0.6})
    assert rating.units[0].duty == pytest.approx(80 * (150 - 10) * (1 - math.exp(-0.5 * 100 * 0.6 / 80)))


def test_setting_the_cleanliness_that_an_enlarged_unit_has_changes_nothing():
    problem = write("grown.toml", fouled_plant(0.1).read_text().replace("[retrofit]", '[retrofit]\nenlarge = "area"'))
    design = islands.evaluate(
        problem, {"units": [{"id": "K1", "hot": "H1", "cold": "CU", "duty": 1000}], "paths": {"H1": ["K1"]}}
    )
    assert design.units[0].is_enlarged
    assert not islands.rate(problem, design, {"K1.cleanliness": 0.1}).missed
    dirtier = islands.rate(problem, design, {"K1.cleanliness": 0.05})
    clean_area = 100 * 0.05 + design.units[0].added_area
    assert dirtier.units[0].duty == pytest.approx(10 * (150 - 10) * (1 - math.exp(-0.5 * clean_area / 10)))


def test_a_cleanliness_in_percent_is_warned_of():
    with pytest.warns(islands.InputWarning, match=r"\(K1\), cleanliness: .* For 60%, write 0.6"):
        islands.load(fouled_plant(60))
    with pytest.warns(islands.InputWarning, match=r"K1.cleanliness: .* For 70%, write 0.7"):
        islands.rate(fouled_plant(0.5), changes={"K1.cleanliness": 70})


def test_a_heat_pump_has_one_price_in_the_rating_of_every_period():
    pump = {"name": "HP", "h": 1, "cop": "4", "cost": "annuity * 1000 * heat", "power_price": 100}
    periods = [{"name": "full", "share": 0.5}, {"name": "half", "share": 0.5, "set": {"H1.cp": 5, "C1.cp": 5}}]
    problem = variant(write("p.toml", SMALL), heat_pumps=[pump], periods=periods, finance={"interest": 0.1, "years": 5})
    matches = [("H1", "HP", 600), ("HP", "C1", 800), ("H1", "CU", 400)]
    units = [{"id": f"E{k}", "hot": hot, "cold": cold, "duty": [q, q / 2]} for k, (hot, cold, q) in enumerate(matches)]
    state = {"name": "HP", "evaporating": 80, "condensing": 130}
    network = {"units": units, "paths": {"H1": ["E0", "E2"], "C1": ["E1"]}, "heat_pumps": [state]}
    rating = islands.rate(problem, network)
    assert [now.heat_pumps[0].investment for now in rating.periods] == pytest.approx([800_000, 800_000])
