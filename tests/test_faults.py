"""Small inputs, most reduced from public files, that are easy to get wrong."""

import warnings

import pytest
from long_profile import by_profile
from support import DATA, searched, write

import islands
from islands.problem.files.reader import read_problem

FAULTS = DATA / "faults"


@pytest.fixture
def imported(cli, caplog):
    def run(source, *options):
        code, out, err = cli("import", FAULTS / source, "--out", "p.toml", *options)
        assert code == 0, err
        return read_problem("p.toml", needs_costs=False), out + err

    return run


@pytest.mark.parametrize(
    ("source", "heating", "loads"),
    [
        ("peers/blank-target.json", 200, {"Steam": 200}),
        ("peers/nan.json", 200, {"Steam": 200}),
        ("peers/steam-raising.json", 0, {"LP steam raised": 2000, "River": 0}),
        ("peers/uniform-dt.json", 200, {}),
        ("peers/t-cont.csv", 200, {}),
        ("peers/own-dt.json", 175, {}),
        ("tables/dtmin-row.csv", 200, {}),
    ],
)
def test_imports_give_the_right_targets(imported, source, heating, loads):
    targets = islands.targets(imported(source)[0])
    assert targets.heating == pytest.approx(heating)
    assert {name: targets.utilities[name] for name in loads} == pytest.approx(loads)


def test_a_both_utility_runs_each_way(imported):
    used, raised = (u for u in imported("peers/both-rising.json")[0].utilities if u.name.startswith("Warm loop"))
    assert (used.kind, raised.kind, raised.price) == ("hot", "cold", -used.price)
    assert used.supply == raised.target > used.target == raised.supply


def test_openpinch_input_units(imported):
    problem, _ = imported("peers/input-units.json")
    hot, zero = problem.streams[0], 0 if problem.temperature_unit == "K" else 273.15
    assert (hot.supply + zero, hot.max_duty, hot.h, problem.utilities[0].max_duty) == pytest.approx(
        (450, 2000, 0.5, 100)
    )
    assert "800 * area^0.8" in problem.costs[0].formula


def test_costs_with_two_readings_name_both(imported, tmp_path):
    capital, said = imported("peers/hens-costs.json")
    assert "--costs annual" in said
    (tmp_path / "p.toml").unlink()
    annual, _ = imported("peers/hens-costs.json", "--costs=annual")
    assert capital.utilities[0].price == pytest.approx(8.3 * annual.utilities[0].price)
    assert ["annuity" in problem.costs[0].formula for problem in (capital, annual)] == [True, False]


@pytest.mark.parametrize("name", ["qdot", "snake", "inlet-t", "tstart", "zero-rows"])
def test_headings_are_read_by_their_words(imported, name):
    streams = imported(f"tables/{name}.csv")[0].streams
    assert [(s.name, s.supply, s.far_target, s.max_duty) for s in streams] == [
        ("Broth", 150, 50, 1000),
        ("Wash", 40, 120, 1200),
    ]


@pytest.mark.parametrize(
    ("name", "note", "holds"),
    [
        ("hidden-row.xlsx", "row 3: hidden", lambda p: len(p.streams) == 4),
        ("active-column.xlsx", "marked inactive", lambda p: "H2" not in p.media),
        ("blank-formula.xlsx", "", lambda p: None in [s.h for s in p.streams]),
        ("merged-plant.xlsx", "", lambda p: all(s.plant for s in p.streams)),
        ("units-in-title.csv", "in MW, as the title says", lambda p: p.streams[0].max_duty >= 1000),
        ("signed-latent.csv", "", lambda p: p.media["Condenser"].is_hot),
        ("unitless-dh.csv", "ΔH is in MW", lambda p: p.streams[0].max_duty > 10_000),
        ("H-as-enthalpy.csv", "so it is the duty", lambda p: (p.streams[0].h, p.streams[0].max_duty) == (None, 3300)),
    ],
)
def test_tables_as_people_save_them(imported, name, note, holds):
    problem, said = imported(f"tables/{name}")
    assert note in said
    assert holds(problem)


def test_a_merged_heading_holds_for_its_range(imported):
    hot = imported("tables/merged-heading.xlsx", "--unit=cp=kW/K")[0].streams[0]
    assert (hot.supply, hot.far_target) == pytest.approx(((443 - 32) / 1.8, (333 - 32) / 1.8))


@pytest.mark.parametrize(
    ("command", "source", "message"),
    [
        ("import", "tables/uncalculated.xlsx", "cell E2 has a formula that was never calculated"),
        ("import", "tables/placeholder-zero.xlsx", "cell C2 has a formula that was never calculated"),
        ("import", "tables/unknown-cp-header.csv", "not understood: CP summer, CP winter"),
        ("run", "problems/warm-return.toml", "Set the target of CW to 38 °C or less"),
        ("run", "problems/flue-glide.toml", "Set the target of flue to 210 °C or more"),
        ("run", "problems/cp-formula-steam.toml", "cp_hot is infinite for steam"),
    ],
)
def test_refusals_name_the_true_cause(cli, command, source, message):
    code, _, err = cli(command, FAULTS / source)
    assert (code, message in err) == (2, True), err


@pytest.mark.parametrize(
    ("unit", "field", "factor"),
    [("MMkcal/h", "duty", 1163), ("kW/Δ°C", "cp", 1), ("Btu/hr-sqft-R", "h", 0.005678)],
)
def test_rarer_units(imported, tmp_path, unit, field, factor):
    size = "" if field != "h" else ",CP"
    table = write(tmp_path / "t.csv", f"Name,Tin,Tout,{field} ({unit}){size}\nA,90,40,1{size and ',1'}\n")
    assert getattr(imported(table)[0].streams[0], field) == pytest.approx(factor, rel=1e-3)


def test_consecutive_rows_are_segments(imported, tmp_path):
    table = write(tmp_path / "t.csv", "Name,Tin,Tout,Duty\nA,150,100,50\nA,100,100,900\nA,100,60,80\nB,20,90,700\n")
    assert [(s.target, s.duty) for s in imported(table)[0].streams[0].segments] == [(100, 50), (100, 900), (60, 80)]


def test_targets_use_ranges_levels_and_credits():
    soft, levels, credit = (
        islands.targets(FAULTS / f"problems/{name}.toml") for name in ("soft", "levels", "steam-credit")
    )
    assert (soft.heating, soft.recovery, soft.pinches) == (0, pytest.approx(720), ())
    assert (levels.utilities["LP"], levels.utilities["HP"]) == pytest.approx((650, 750))
    assert sorted(credit.utilities.values())[-1] == pytest.approx(2000)
    assert credit.utility_cost < 0


@pytest.mark.parametrize(
    ("name", "doubt"), [("shadowed-rule", "never"), ("finance-unused", "annuity"), ("h-in-watts", "implausible")]
)
def test_a_valid_file_that_is_probably_wrong_gets_a_warning(name, doubt):
    with pytest.warns(islands.InputWarning, match=doubt):
        islands.load(FAULTS / f"problems/{name}.toml")


@pytest.mark.parametrize("name", ["at-2d", "nbsp-name", "formula-max"])
def test_natural_spellings_are_accepted(kernels, name):
    with warnings.catch_warnings(action="error", category=islands.InputWarning):
        assert searched(islands.load(FAULTS / f"problems/{name}.toml"), epochs=1).tac > 0


def test_an_exact_name_is_no_glob():
    from islands.problem.matches import MatchTable

    table = MatchTable(islands.load(FAULTS / "problems/bracket-name.toml"))
    partners = {side.medium.name: table.allowed[k].sum() for k, side in enumerate(table.sides)}
    assert partners["Feed [A]"] < partners["Feed A"]


def test_a_copy_of_a_stream_is_validated():
    with pytest.raises(ValueError, match="cp"):
        islands.load("10sp1").streams[0].model_copy(update={"cp": -10})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("name", "most"), [("cold-targets", 1e8), ("big-cooler", 4_359_438), ("small-shells", 9e6)])
def test_a_network_after_the_first_epoch(kernels, name, most, seed):
    assert searched(islands.load(FAULTS / f"search/{name}.toml"), epochs=1, effort=1, seed=seed).tac < most


def test_the_known_optimum_with_small_shells(kernels):
    assert searched(islands.load(FAULTS / "search/small-shells.toml"), epochs=4, effort=1).tac <= 7_781_612 + 1


def test_free_area_leads_to_the_pinch_target(kernels):
    """The optimum needs some 45 units, many of them exactly at the approach, so the epoch that finds it is a lottery.

    Over seeds it ranges from 16 to beyond 64, with a median near 36. So the long profile asks it of most seeds.
    """
    problem = islands.load(FAULTS / "search/free-area.toml")
    seeds = by_profile(default=[1], long=range(1, 9))
    hits = sum(searched(problem, epochs=48, effort=1, seed=seed).tac <= 54_960 + 1 for seed in seeds)
    assert hits > len(seeds) / 2
