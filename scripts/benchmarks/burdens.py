"""Locks, idle streams, an idle heat pump and many periods: what each costs the search of a known case."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any, NamedTuple

import islands
from benchmarks.harness import Benchmark, Measured, best_network_file, measure
from islands.problem.files.writer import problem_data, toml_text


class Trial(NamedTuple):
    """A bundled case with something added."""

    case: str
    description: str
    changes: dict[str, Any]  # keys of the problem file, which replace the case's own
    seconds: float


def _largest_units_locked(case: str) -> dict[str, Any]:
    """Return the changes that lock the three units of the best network that have the largest duties."""
    units = json.loads(best_network_file(case).read_text())["units"]
    largest = sorted(units, key=lambda unit: -unit["duty"])[:3]
    return {"locked": [{key: unit[key] for key in ("id", "hot", "cold", "duty", "area")} for unit in largest]}


def _idle_streams(case: str, count: int) -> dict[str, Any]:
    """Return the changes that add `count` hot streams which may meet no cold stream, and so only need coolers."""
    problem = islands.load(case)
    hot = next(stream for stream in problem.streams if stream.is_hot)
    idle = [{"name": f"idle{k}", "supply": hot.supply, "target": hot.far_target, "cp": 5, "h": 1} for k in range(count)]
    ban = {"hot": "idle*", "cold": [stream.name for stream in problem.streams if not stream.is_hot]}
    return {"streams": [*problem_data(problem)["streams"], *idle], "forbidden": [ban]}


def _many_periods(case: str, spread: float) -> dict[str, Any]:
    """Return the changes that give 24 periods, in which each stream's cp is off by up to the fraction `spread`."""
    chance = random.Random(1)
    streams = islands.load(case).streams
    periods = []
    for number in range(24):
        flows = {f"{stream.name}.cp": stream.flow * chance.uniform(1 - spread, 1 + spread) for stream in streams}
        periods.append({"name": f"p{number}", "share": 1, "set": flows})
    return {"periods": periods}


def _cost_without_idle_streams(design: islands.Design) -> float:
    return design.tac - sum(unit.cost + unit.utility_cost for unit in design.units if unit.hot.startswith("idle"))


def _row(trial: Trial, seconds: float, runs: list[Measured]) -> list[str]:
    if trial.case == "hydrotreater":  # its best network is for other periods, and so no measure
        above_best = "–"
    else:
        best = islands.evaluate(trial.case, best_network_file(trial.case)).tac
        cost = median(_cost_without_idle_streams(run.design) for run in runs)
        above_best = f"{cost / best - 1:.2%}"
    rate = median(run.status.candidates_per_second for run in runs)
    return [f"`{trial.case}`", trial.description, f"{seconds:g} s", above_best, f"{round(rate, -2):,.0f}"]


def burdens(benchmark: Benchmark) -> None:
    """Known cases with something added."""
    pump = {"name": "pump", "h": 3, "cop": "0.5 * carnot", "cost": "1e5 + 300 * heat", "power_price": 2000}
    trials = [
        Trial("bjork-39", "Its three largest units locked", _largest_units_locked("bjork-39"), 20),
        Trial("site-160", "Its three largest units locked", _largest_units_locked("site-160"), 30),
        Trial("luo-20", "24 streams that meet only water, not counted", _idle_streams("luo-20", 24), 15),
        Trial("luo-20", "A heat pump that cannot pay", {"heat_pumps": [pump]}, 15),
        Trial("bjork-15", "24 periods, nearly alike", _many_periods("bjork-15", 1e-6), 15),
        Trial("hydrotreater", "One period", {"periods": []}, 3),
        Trial("hydrotreater", "24 periods, flows ±15%", _many_periods("hydrotreater", 0.15), 10),
    ]
    jobs_by_trial = []
    with ThreadPoolExecutor(2) as pool:
        for trial in trials:
            file = benchmark.new_folder() / "p.toml"
            file.write_text(toml_text(problem_data(islands.load(trial.case)) | trial.changes))
            seconds = benchmark.seconds(trial.seconds)
            jobs_by_trial.append(
                [pool.submit(measure, benchmark, file, workers=1, time=seconds, seed=seed) for seed in benchmark.seeds]
            )
    rows = [
        _row(trial, benchmark.seconds(trial.seconds), [job.result() for job in jobs])
        for trial, jobs in zip(trials, jobs_by_trial, strict=True)
    ]
    note = f"One worker, two runs at a time; medians of {len(benchmark.seeds)} seeds."
    benchmark.publish("burdens", ["Case", "With", "Time", "Above our best", "Candidates/s"], rows, note)
