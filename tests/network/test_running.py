"""`run_plant`, the one call that runs a built plant, on a plant that is small enough to work out by hand."""

import math

import pytest
from support import SMALL, SMALL_NETWORK, design_of, write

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
