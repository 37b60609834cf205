"""Locks, idle streams, an idle heat pump and many periods: what each costs the search of a known case."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

import islands
from benchmarks.harness import DOCS, Bench, measure
from islands.problem.writer import problem_data, toml_text


def _locked(case: str) -> dict[str, Any]:
    units = sorted(json.loads((DOCS / "networks" / f"{case}.json").read_text())["units"], key=lambda u: -u["duty"])
    return {"locked": [{key: unit[key] for key in ("id", "hot", "cold", "duty", "area")} for unit in units[:3]]}


def _idle(case: str, count: int) -> dict[str, Any]:
    problem = islands.load(case)
    hot = next(stream for stream in problem.streams if stream.is_hot)
    idle = [{"name": f"idle{k}", "supply": hot.supply, "target": hot.far_target, "cp": 5, "h": 1} for k in range(count)]
    ban = {"hot": "idle*", "cold": [stream.name for stream in problem.streams if not stream.is_hot]}
    return {"streams": [*problem_data(problem)["streams"], *idle], "forbidden": [ban]}


def _periods(case: str, spread: float) -> dict[str, Any]:
    chance, streams = random.Random(1), islands.load(case).streams
    changes = [{f"{s.name}.cp": s.flow * chance.uniform(1 - spread, 1 + spread) for s in streams} for _ in range(24)]
    return {"periods": [{"name": f"p{k}", "share": 1, "set": own} for k, own in enumerate(changes)]}


def burdens(bench: Bench) -> None:
    """Known cases with something added."""
    pump = {"name": "pump", "h": 3, "cop": "0.5 * carnot", "cost": "1e5 + 300 * heat", "power_price": 2000}
    trials = [
        ("bjork-39", "Its three largest units locked", _locked("bjork-39"), 20),
        ("site-160", "Its three largest units locked", _locked("site-160"), 30),
        ("luo-20", "24 streams that meet only water, not counted", _idle("luo-20", 24), 15),
        ("luo-20", "A heat pump that cannot pay", {"heat_pumps": [pump]}, 15),
        ("bjork-15", "24 periods, nearly alike", _periods("bjork-15", 1e-6), 15),
        ("hydrotreater", "One period", {"periods": []}, 3),
        ("hydrotreater", "24 periods, flows ±15%", _periods("hydrotreater", 0.15), 10),
    ]
    rows = []
    with ThreadPoolExecutor(2) as pool:
        jobs = []
        for case, _, changes, seconds in trials:
            (file := bench.new_folder() / "p.toml").write_text(toml_text(problem_data(islands.load(case)) | changes))
            jobs.append(
                [pool.submit(measure, bench, file, workers=1, time=bench.seconds(seconds), seed=k) for k in bench.seeds]
            )
    for (case, what, _, seconds), seeds in zip(trials, jobs, strict=True):
        runs, best = [job.result() for job in seeds], islands.evaluate(case, DOCS / "networks" / f"{case}.json").tac
        cost = median(
            run.design.tac - sum(u.cost + u.utility_cost for u in run.design.units if u.hot.startswith("idle"))
            for run in runs
        )
        above = "–" if case == "hydrotreater" else f"{cost / best - 1:.2%}"
        rate = f"{round(median(run.status.candidates_per_second for run in runs), -2):,.0f}"
        rows.append([f"`{case}`", what, f"{bench.seconds(seconds):g} s", above, rate])
    note = f"One worker, two runs at a time; medians of {len(bench.seeds)} seeds."
    bench.publish("burdens", ["Case", "With", "Time", "Above our best", "Candidates/s"], rows, note)
