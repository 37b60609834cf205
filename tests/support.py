"""Problems and helpers that several test files use."""

import dataclasses
import json
import random
from pathlib import Path

import islands
from islands.archipelago.store import checkpoint
from islands.network.check.evaluation import evaluate
from islands.network.model import Network
from islands.problem.files.writer import problem_data
from islands.problem.schema.model import Problem
from islands.search.encoding.networks.decode import to_network
from islands.search.state import IslandState

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
BEST = ROOT / "docs" / "networks"

SMALL = """
min_approach = 5
streams = [
  { name = "H1", supply = 150, target = 50, cp = 10, h = 1 },
  { name = "C1", supply = 40, target = 120, cp = 10, h = 1 },
]
utilities = [
  { name = "HU", kind = "hot", supply = 200, target = 200, h = 1, price = 100 },
  { name = "CU", kind = "cold", supply = 10, target = 20, h = 1, price = 10 },
]
costs = [{ formula = "1000 + 100 * area" }]
"""
SMALL_NETWORK = {
    "format": 1,
    "units": [
        {"id": "E1", "hot": "H1", "cold": "C1", "duty": 800},
        {"id": "E2", "hot": "H1", "cold": "CU", "duty": 200},
    ],
    "paths": {"H1": ["E1", "E2"], "C1": ["E1"]},
}

FORMULAS = [
    "3000 + 400 * area^0.8",
    "annuity * (9000 + 150 * area)",
    "500 * area^0.6 + 2 * distance * (27 + 17 * cp_min^0.9)",
    "2000 + 30 * area + 0.002 * area^2 + 1e-7 * area^3 + 1e-12 * area^4 + 0.3 * duty",
    "1500 + 300 * sqrt(area) * exp(t_hot_in / 900) + 50 * ln(1 + duty) + t_cold_out^2 / 40",
    "1000 + 200 * area^0.7 * (1 + t_hot_out / 500) + 4000 / (1 + 1 / cp_max) / (20 + "
    "t_cold_in)^0.1 + 900 / (1 + 30 / cp_hot)",
    "800 + (2 + area)^(0.7 + t_cold_in / 5000) * 300 - 100 / (1 + cp_cold)",
]


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    content = content if isinstance(content, str | bytes) else json.dumps(content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def files_of(folder):
    """The content of every file in the folder, by its path within it."""
    return {
        file.relative_to(folder).as_posix(): file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()
    }


def variant(case, **changes):
    problem = case if isinstance(case, Problem) else islands.load(case)
    return Problem(**problem_data(problem) | changes)


def design_of(problem, network):
    return evaluate(problem, Network(**network))


def generated_problem(seed, limits=False):
    """A small problem that mixes the features of the problem file at random."""
    chance = random.Random(seed)

    def common(name):
        return {"name": name, "h": chance.uniform(0.3, 3), "at": [chance.uniform(0, 20) for _ in range(3)]}

    streams = []
    for k in range(chance.randint(3, 9)):
        is_hot, low = k % 2 == 0, chance.randint(40, 170) + 40 * (k % 2 == 0)
        high, shape = low + chance.randint(25, 110), chance.random()
        stream = common(f"{'H' if is_hot else 'C'}{k}") | {
            "plant": f"P{chance.randint(1, 2)}",
            "supply": high if is_hot else low,
        }
        if shape < 0.15:
            stream |= {
                "target": stream["supply"],
                "duty": chance.uniform(300, 3000),
                "kind": "hot" if is_hot else "cold",
            }
        else:
            target = low if is_hot else high
            stream |= {"target": [target - 8, target + 8] if shape < 0.35 else target, "cp": chance.uniform(5, 50)}
        streams.append(stream)
    data = {
        "min_approach": chance.choice([0.1, 3, 15]),
        "finance": {"interest": 0.08, "years": 6},
        "streams": streams,
        "utilities": [
            common("HP") | {"kind": "hot", "supply": 380, "target": 330, "price": 120},
            common("LP") | {"kind": "hot", "supply": 160, "target": 160, "price": 70},
            common("CW") | {"kind": "cold", "supply": 5, "target": 15, "price": 12},
        ],
        "costs": [{"formula": chance.choice(FORMULAS)}, {"hot": "H0", "formula": chance.choice(FORMULAS), "u": 0.7}],
    }
    if chance.random() < 0.5:
        bounds = chance.choice([{}, {"cp_range": [12, 25]}, {"temperature_range": [90, 150]}])
        data["loops"] = [{"name": "loop", "h": 2, "cost": "500 + 40 * cp^0.7", **bounds}]
        data["forbidden"] = [{"hot": "H[0-9]", "cold": chance.choice(["C1", "C[0-9]"])}]
        data["costs"] += [{side: "loop", "formula": FORMULAS[0]} for side in ("hot", "cold")]
    if limits:
        choices = {
            "max_branches": chance.randint(1, 2),
            "max_units": len(streams) + chance.randint(0, 2),
            "min_duty": 110,
            "max_area": 90,
            "utilities_at_ends": True,
            "required": [{"hot": "HP", "cold": "C1", "min_duty": 115}],
        }
        data["limits"] = dict(chance.sample(sorted(choices.items()), chance.randint(1, 2)))
        if chance.random() < 0.4:
            data["stages"] = 3
            data["costs"].append({"stage": 2, "formula": FORMULAS[1]})
    return Problem(**data)


def evolved(problem, epochs=4, effort=0.1, method="full", seed=1, migrants=()):
    from islands.search.evolution.island import Evolver

    evolver, state = Evolver(problem, method, effort), IslandState.fresh(seed, 0)
    for epoch in range(epochs):
        state = evolver.evolve(state, () if epoch else migrants)
    return state


def searched(problem, **options):
    return evaluate(problem, to_network(problem, evolved(problem, **options).archive[0]))


def final_state(folder):
    """All that a run has become, apart from how long it took."""
    newest = max(Path(folder, "checkpoints").glob("*.parquet"))
    snapshot = dataclasses.replace(checkpoint.decode(newest.read_bytes())[0], seconds=0)
    return snapshot, Path(folder, "best.json").read_text()


def real_plant(seed, features=("segments", "utilities", "shells", "periods"), limits=False):
    """`generated_problem`, with each of these features more often than not."""
    chance, data = random.Random(f"plant {seed}"), problem_data(generated_problem(seed, limits))
    wanted = {feature for feature in features if chance.random() < 0.65}
    if "segments" in wanted:
        for stream in data["streams"]:
            if "cp" in stream and not isinstance(stream["target"], list) and chance.random() < 0.7:
                stream["segments"] = _segments(chance, stream["supply"], stream.pop("target"), stream.pop("cp"))
            stream |= chance.choice(
                [{}, {}, {"dt_contribution": chance.uniform(0.5, 8)}, {"max_overshoot": chance.choice([0, 9])}]
            )
    if "utilities" in wanted:
        raising = {"name": "raise", "kind": "cold", "supply": 110, "target": 110, "h": 3, "at": [0, 0, 0]}
        data["utilities"].append(raising | {"price": -chance.uniform(20, 400), "max_duty": chance.uniform(200, 3000)})
        data["utilities"][0]["co2"], data["utilities"][1]["co2"] = 0.2, 2.0
        data["utilities"][1]["max_duty"], data["co2_price"] = chance.uniform(100, 2000), chance.choice([0, 9])
        heating = sum(s.max_duty for s in generated_problem(seed).streams if not s.is_hot)
        data.setdefault("limits", {})["max_co2"] = 0.75 * heating
    if "shells" in wanted:
        data["costs"].insert(1, {"formula": "900 * shells + 300 * area^0.8", "type": "1-2", "unit": "exchanger"})
        data["costs"].append({"unit": "cooler", "type": "1-2"})
    if "periods" in wanted:
        data["periods"] = [
            {"name": f"p{k}", "share": chance.randint(1, 9), "set": {}} for k in range(chance.randint(2, 3))
        ]
        for period in data["periods"][1:]:
            for stream in chance.sample(data["streams"], 2):
                if size := next((key for key in ("cp", "duty") if key in stream), None):
                    period["set"][f"{stream['name']}.{size}"] = stream[size] * chance.uniform(0.6, 1.3)
            period["set"]["HP.price"], period["off"] = chance.uniform(90, 200), chance.choice([[], ["H2"], ["LP"]])
    return Problem(**data)


def _segments(chance, start, end, cp):
    targets = sorted((round(chance.uniform(start, end), 1) for _ in range(chance.randint(1, 3))), reverse=start > end)
    segments = []
    for target in dict.fromkeys(target for target in (*targets, end) if target != start):
        segments.append({"target": target, "cp": cp * chance.uniform(0.5, 1.6), "h": chance.uniform(0.3, 3)})
        if chance.random() < 0.3:
            segments.append({"target": target, "duty": chance.uniform(100, 900)})
    return segments


def retrofit_of(problem, seed):
    """The problem with a quick design of it as its plant, and dearer steam."""
    chance = random.Random(seed)
    data = problem_data(islands.retrofit(problem, searched(problem, epochs=2, effort=0.05)))
    data["utilities"][0]["price"] *= 3
    data["retrofit"] |= {"move": "annuity * 3000", "split": "700", "remove": chance.choice(["0", "200"])}
    data["retrofit"] |= chance.choice(
        [{}, {"enlarge": "annuity * (2000 + 400 * area^0.7)"}, {"enlarge": "60 * area + duty / 9"}]
    )
    data.setdefault("limits", {}).update(
        chance.choice([{}, {"max_changes": chance.randint(0, 3)}, {"max_new_units": 1}])
    )
    return Problem(**data)
