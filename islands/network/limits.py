"""The design limits and the stage-wise superstructure, checked on a sized network."""

from collections.abc import Iterator
from itertools import pairwise

from islands.network.design import Design, SizedUnit
from islands.network.model import Path, Split, unit_ids, width
from islands.problem.matches import sides_of

TOLERANCE = 1e-6  # K on temperatures; relative on duties and areas


def broken_limits(design: Design) -> Iterator[str]:
    problem, limits = design.problem, design.problem.limits
    if limits.max_units and len(design.units) > limits.max_units:
        yield f"There are {len(design.units)} units where max_units allows {limits.max_units}."
    for unit in design.units:
        if limits.min_duty and unit.duty < limits.min_duty * (1 - TOLERANCE):
            yield f"{unit.id} has a duty of {unit.duty:.7g} kW where min_duty asks for {limits.min_duty:g}."
        if limits.max_area and unit.area > limits.max_area * (1 + TOLERANCE):
            yield f"{unit.id} has an area of {unit.area:.7g} m² where max_area allows {limits.max_area:g}."
        if problem.stages and unit.kind == "exchanger" and not 1 <= (unit.stage or 0) <= problem.stages:
            yield f"{unit.id} needs a stage from 1 to {problem.stages}, since the problem sets stages."
        if problem.stages and unit.kind != "exchanger" and unit.stage is not None:
            yield f"{unit.id} is a {unit.kind} and belongs to no stage. Remove its stage."
    for match in limits.required:
        duty = sum(u.duty for u in design.units if match.pairs(problem.media[u.hot], problem.media[u.cold]))
        if duty == 0:
            yield f"The required match of {match} is missing."
        elif duty < match.min_duty * (1 - TOLERANCE):
            yield f"The required match of {match} passes {duty:.7g} kW where it needs {match.min_duty:g}."
    units = {unit.id: unit for unit in design.units}
    for side in sides_of(problem):
        name, path = side.path_name, design.network.paths.get(side.path_name, ())
        if limits.max_branches and width(path) > limits.max_branches:
            yield f"{name} runs in {width(path)} branches where max_branches allows {limits.max_branches}."
        steps = [[units[label] for label in unit_ids((step,))] for step in path]
        if problem.utilities_at_ends:
            yield from _early_utilities(name, steps, "stages" if problem.stages else "utilities_at_ends")
        if problem.stages:
            yield from _stage_faults(name, path, steps, side.is_hot)


def _early_utilities(name: str, steps: list[list[SizedUnit]], rule: str) -> Iterator[str]:
    last = max((k for k, step in enumerate(steps) if any(u.kind == "exchanger" for u in step)), default=-1)
    for unit in (unit for step in steps[: last + 1] for unit in step if unit.kind != "exchanger"):
        yield f"The {unit.kind} {unit.id} is not at the end of {name}, as {rule} requires."


def _stage_faults(name: str, path: Path, steps: list[list[SizedUnit]], is_hot: bool) -> Iterator[str]:
    for step, units in zip(path, steps, strict=True):
        if isinstance(step, Split):
            if any(len(branch.path) != 1 or isinstance(branch.path[0], Split) for branch in step.split):
                yield f"With stages, each branch of {name} must hold exactly one unit."
            if len({unit.stage for unit in units}) > 1 or len({(u.hot, u.cold) for u in units}) < len(units):
                yield f"With stages, the units in one split of {name} must share a stage and differ in their match."
    staged = [units[0] for units in steps if units and units[0].stage]
    for before, after in pairwise(staged):
        if ((after.stage or 0) - (before.stage or 0)) * (1 if is_hot else -1) <= 0:
            yield (
                f"{name} passes {before.id} in stage {before.stage} and then {after.id} in stage {after.stage}. "
                "Hot streams go up through the stages and cold ones down, each stage in one step."
            )
