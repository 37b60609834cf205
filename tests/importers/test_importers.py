"""The fixtures are the project's own, in the layouts of the other tools."""

from pathlib import Path

import pytest
from support import DATA, write
from test_tables import workbook

import islands


def imported(cli, source, *options):
    code, out, err = cli("import", source, "--out", "out.toml", *options)
    assert code == 0, err
    return Path("out.toml").read_text(), out + err


def test_an_openhens_case_costs_a_network_as_ours_does(cli):
    ours = islands.load("aromatics-9")
    rows = ["Number;Subsystem;Description;Designation;Supply Temp;Target Temp;Flow heat capacity;HTC;Stream cost"]
    rows += [";;;;T_in;T_out;f;htc;_cost", ";;;;K;K;kW/K;kW/m2-K;$/kW-y"]
    for s in ours.streams:
        rows.append(
            f"{s.name[1]};A;;{'Hot' if s.is_hot else 'Cold'};{s.supply + 273.15};"
            f"{s.target[0] + 273.15};{s.cp};{s.h};0;;scratch"
        )
    for u in ours.utilities:
        rows.append(f"1;Utility;x;{u.kind.title()} Utility;{u.supply + 273.15};{u.target + 273.15};;{u.h};{u.price}")
    rows += [
        "1;Utility;Grid;Electricity;;;;;400",
        ";;;",
        "Number;Subsystem;Description;Designation;HX unit cost",
        ";;;;unit_cost",
        ";;;;$/y",
    ]
    rows += [f"1;A;;{role};2000;70;1" for role in ("Exchange", "Heating", "Cooling")]
    text, said = imported(cli, write("case.csv", "\n".join(rows)))
    assert "# min_approach = ?" in text
    assert "min_approach" in said
    assert "Electricity" in said
    assert islands.evaluate("out.toml", DATA / "networks/aromatics-9.json").tac == pytest.approx(2_918_120.09, abs=0.01)


def pinch_file(**stream):
    steam = {
        "name": "Steam",
        "type": "Hot",
        "t_supply": 200,
        "t_target": 199,
        "htc": 5,
        "price": {"value": 10, "unit": "$/MWh"},
    }
    return {
        "streams": [
            {
                "zone": "Z",
                "name": "C",
                "t_supply": {"value": 300, "unit": "K"},
                "t_target": 90,
                "heat_flow": {"value": 2, "unit": "MW"},
                "htc": 1,
            }
            | stream
        ],
        "utilities": [
            steam,
            steam,
            {"name": "Brine", "type": "Cold", "t_supply": 1, "t_target": {"value": None}, "price": None},
        ],
        "options": {"COSTING_HX_UNIT_COST": 100, "COSTING_HX_AREA_COEFF": 20, "COSTING_HX_AREA_EXP": 0.6},
    }


def test_openpinch_json(cli):
    text, said = imported(cli, write("case.json", pinch_file()))
    problem = islands.load("out.toml")
    assert (problem.streams[0].supply, problem.streams[0].duty) == (26.85, 2000)
    assert [(utility.name, utility.price) for utility in problem.utilities] == [("Steam", 83)]
    assert (problem.finance.years, problem.costs[0].formula) == (20, "annuity * (100 + 20 * area^0.6)")
    assert '# { name = "Brine"' in text
    assert "the price of utility Brine" in said
    assert "default of 8300" in said


def test_openpinch_periods(cli):
    imported(cli, write("case.json", pinch_file(t_target={"values": [80, 90]})))
    assert [now.streams[0].far_target for now in islands.load("out.toml").situations] == [80, 90]


def test_openpinch_segments(cli):
    parts = [{"t_supply": 20, "t_target": 60, "heat_flow": 400}, {"t_supply": 60, "t_target": 60, "heat_flow": 1600}]
    imported(cli, write("case.json", pinch_file(t_supply=20, t_target=60, segments=parts)))
    assert [(part.target, part.duty) for part in islands.load("out.toml").streams[0].segments] == [
        (60, 400),
        (60, 1600),
    ]


def test_an_incomplete_segment_is_refused(cli):
    code, _, err = cli("import", write("case.json", pinch_file(segments=[{}])))
    assert code == 2
    assert "every segment needs" in err
    assert not Path("problem.toml").exists()


def test_an_openpinch_workbook(cli):
    sheets = {
        "Stream Data": [
            ["Process Zone", "Stream", "TS", "TT", "ΔH", "ΔTcont", "HTC"],
            [None, None, "°C", "°C", "kW", "°C", "kW/m2/°C"],
            ["Mill", "Wash", 80, 40, 400, 5, 1], [None, "Wash", 20, 60, 300, 5, 1],
        ],
        "Utility Data": [
            ["Utility", "Type", "Ts", "Tt", "Price", "HTC"],
            [None, None, "°C", "°C", "$/MWh", "kW/m2/°C"], ["LPS", "Both", 140, 139, 30, 1],
        ],
        "Options": [["ANNUAL_OP_TIME", 5000]],
    }  # fmt: skip
    text, said = imported(cli, write("case.xlsx", workbook(**sheets)))
    assert '{ name = "Wash (2)", plant = "Mill", supply = 20' in text
    assert 'kind = "hot", supply = 140, target = 139, h = 1, price = 150' in text
    assert "a cold utility" in said


@pytest.mark.parametrize(("default_u", "expected"), [(None, [0.4, 1.2]), (0.9, [0.4, 0.9])])
def test_an_epthenopt_folder(cli, default_u, expected):
    write(
        "case/streams.csv",
        "Name,Type,TIN_spec,TOUT_spec,Fcp,h_coeff\nH1,Hot,440,400,10,1\nH2,Hot,420,400,1,1\nC1,Cold,300,400,10,1",
    )
    write(
        "case/utilities.csv",
        "Name,Type,TIN_utility,TOUT_utility,Unit_Cost_Energy,U_overall,Fixed_Cost_Unit,Area_Cost_Coeff,Area_Cost_Exp\nS,Hot_Utility,450,450,80,1.2,5,12,1",
    )
    write(
        "case/matches_U_cost.csv",
        "Hot_Stream,Cold_Stream,U_overall,Fixed_Cost_Unit,Area_Cost_Coeff,Area_Cost_Exp\nH1,C1,0.4,0,7,0.5\nH2,C1,0,0,9,1",
    )
    write("case/required_matches.csv", "Hot_Stream,Cold_Stream,Min_Q_Total\nH1,C1,50")
    costs = {
        "EMAT_setting": 3,
        "default_U_overall": default_u,
        "exchanger": {"fixed_cost": 0, "area_coeff": 9, "area_exp": 1},
    }
    write("case/config.json", {"problem_cost_parameters": costs})
    imported(cli, "case", "--temperature-unit", "K")
    units = [{"id": hot, "hot": hot, "cold": "C1", "duty": duty} for hot, duty in (("H1", 400), ("S", 580), ("H2", 20))]
    design = islands.evaluate(
        "out.toml", write("n.json", {"units": units, "paths": {"H1": ["H1"], "H2": ["H2"], "C1": ["H2", "H1", "S"]}})
    )
    exchanger, heater, by_film = design.units
    assert [exchanger.u, heater.u, by_film.u] == [*expected, default_u or 0.5]
    assert (exchanger.cost, heater.cost) == pytest.approx((7 * exchanger.area**0.5, 5 + 12 * heater.area))
    assert (design.problem.temperature_unit, design.problem.limits.required[0].min_duty) == ("K", 50)


def test_a_comphens_workbook(cli):
    header = [
        "Stream", "Type [H, C, HU or CU]", "Supply Temperature T_in [C or K]", "Target Temperature T_out [C or K]",
        "Heat Capacity mCp [kW/C or kW/K]", "Heat transfer coefficient h [kW/m2C or kW/m2K]", "Cost [$/kW]",
        "Forbidden Matches", "Compulsory Matches",
    ]  # fmt: skip
    rows = [
        header,
        ["H1", "H", 500, 400, 2, 1, 0],
        ["C1", "C", 300, 350, 2, 1, 0, "H1"],
        ["ST", "HU", 650, 649, None, 3, 200],
    ]
    write("case.xlsx", workbook(One=rows, Two=rows))
    assert "There are 2 periods" in cli("import", "case.xlsx")[2]
    text, said = imported(cli, "case.xlsx#Two")
    assert '{ hot = "H1", cold = "C1" }' in text
    assert '{ name = "ST", kind = "hot", supply = 650, target = 649, h = 3, price = 200 }' in text
    assert all(gap in said for gap in ("the temperature unit", "the cost of an exchanger", "min_approach"))


def test_a_bare_table_gives_targets_but_invents_no_costs(cli):
    imported(cli, write("s.csv", "Stream,Tin,Tout,CP\nA,150,50,10\nB,40,120,10\n"))
    assert islands.targets("out.toml").cooling == 200
    assert "no formula covers" in cli("run", "out.toml")[2]
    assert cli("import", "s.csv", "--out", "out.toml")[0] == 2


MATCHES = "Hot_Stream,Cold_Stream,U_overall,Fixed_Cost_Unit,Area_Cost_Coeff,Area_Cost_Exp\nH1,C1,0.4,0,1200,0.5\n"


def small_epthenopt(matches):
    write("case/streams.csv", "Name,Type,TIN_spec,TOUT_spec,Fcp\nH1,Hot,440,400,10\nC1,Cold,300,400,10")
    write("case/matches_U_cost.csv", matches)
    return "case"


@pytest.mark.parametrize(
    "matches",
    [
        MATCHES,
        "Costs of May, by Sales\n\n" + MATCHES + "Total,,0.4,0,1200,0.5\n",
        "sep=;\n" + MATCHES.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        MATCHES.upper().replace("_", " ").replace("\nH1", "\n,,kW/m2K,$,$,-\nH1"),
    ],
)
def test_epthenopts_match_tables_as_people_save_them(cli, matches):
    text, _ = imported(cli, small_epthenopt(matches))
    assert '{ hot = "H1", cold = "C1", formula = "1200 * area^0.5", u = 0.4 }' in text


@pytest.mark.parametrize(
    ("matches", "message"),
    [
        (MATCHES.replace("Cold_Stream", "Partner"), "no row has the headings Hot_Stream and Cold_Stream"),
        (MATCHES.replace("C1", ""), "row 2: Cold_Stream is blank"),
        (MATCHES.replace("0.5", ""), "row 2: an area cost needs both"),
        (MATCHES.replace("0.4", "400 W/m2K"), "is not a plain number"),
    ],
)
def test_a_match_table_is_never_dropped_silently(cli, matches, message):
    assert message in cli("import", small_epthenopt(matches))[2]


def test_openpinchs_two_csv_files(cli):
    write(
        "case/streams.csv",
        "zone,name,t_supply,t_target,heat_flow,dt_cont,htc\n,,degC,degC,kW,degC,kW/m2/degC\n"
        "Mill,Flash,150,50,1000,10,1\n,Wash,40,140,1000,10,1\n",
    )
    write(
        "case/utilities.csv",
        "name,type,t_supply,t_target,dt_cont,price,htc\n,,degC,degC,degC,$/MWh,kW/m2/degC\n"
        "Steam,Hot,200,,10,10,5\nWater,Cold,10,20,10,1,1\n",
    )
    assert "OpenPinch's CSV files" in imported(cli, "case")[1]
    targets = islands.targets("out.toml")
    assert (targets.min_approach, targets.heating, targets.utility_cost) == pytest.approx((20, 100, 100 * (83 + 8.3)))


STREAMS = [["Name", "Tin (°C)", "Tout (°C)", "CP (kW/K)", "h"], ["H1", 150, 50, 10, 1], ["C1", 40, 120, 10, 1]]
UTILITIES = [
    ["Utility", "Type", "Tin", "Tout", "h", "Price"],
    ["HU", "hot", 200, 200, 1, 100],
    ["CU", "cold", 10, 20, 1, 10],
]


def test_sheets_as_periods(cli):
    winter = [STREAMS[0], ["C1", 20, 120, 12, 1]]
    write("plant.xlsx", workbook(Summer=STREAMS, Winter=winter, Utilities=UTILITIES, Budget=[["Pumps", 3]]))
    assert "--sheets-as-periods" in cli("import", "plant.xlsx")[2]
    text, said = imported(cli, "plant.xlsx", "--sheets-as-periods")
    assert all(part in text for part in ('"C1.supply" = 20', '"C1.cp" = 12', 'off = ["H1"]'))
    assert "are not used: Budget" in said
    assert islands.targets("out.toml").heating == pytest.approx((0 + 1200) / 2)


@pytest.mark.parametrize("order", [["Hot order", "Cold order"], ["Hot inlet (°C)", "Cold inlet (°C)"], []])
def test_a_sheet_of_existing_exchangers(cli, order):
    places = {"Hot order": [[1, 2], [1, 1], [2, 1]], "Hot inlet (°C)": [[200, 100], [150, 40], [90, 10]]}
    rows = [["Heater", "HU", "C1", 100, 0.2], ["E-1", "H1", "C1", 300, 0.6], ["Cooler", "H1", "CU", 200, 0.4]]
    rows = [[*row, "steel", *(places[order[0]][k] if order else ())] for k, row in enumerate(rows)]
    header = ["Tag", "Hot stream", "Cold stream", "Area (ft²)", "Duty (MW)", "Material", *order]
    write("plant.xlsx", workbook(Streams=STREAMS, Utilities=UTILITIES, Exchangers=[header, *rows]))
    text, said = imported(cli, "plant.xlsx")
    assert '{ id = "E-1", hot = "H1", cold = "C1", duty = 600, area = 27.870912 }' in text
    assert all(path in text for path in ('H1 = ["E-1", "Cooler"]', 'C1 = ["E-1", "Heater"]'))
    assert ("does not say in which order" in said, "a remark" in said) == (not order, True)
