"""The rules of the paper's stage-wise superstructure, which `stages` selects, and of `utilities_at_ends`."""

from collections.abc import Iterator
from itertools import pairwise

from islands.network.design import Design, SizedUnit
from islands.problem.schema.paths import Path, Split, unit_ids
from islands.problem.sides import sides_of

Steps = list[list[SizedUnit]]  # the units in each step of a path: one, or all those of a split


def stage_numbers(design: Design) -> Iterator[str]:
    """With stages, each exchanger has one, and no heater or cooler does."""
    stages = design.problem.stages
    if not stages:
        return
    for unit in design.units:
        if unit.kind == "exchanger" and not 1 <= (unit.stage or 0) <= stages:
            yield f"{unit.id} needs a stage from 1 to {stages}, since the problem sets stages."
        if unit.kind != "exchanger" and unit.stage is not None:
            yield f"{unit.id} is a {unit.kind} and belongs to no stage. Remove its stage."


def order_of_steps(design: Design) -> Iterator[str]:
    """Heaters and coolers come last where the problem asks for that, and stages follow each other along each path."""
    problem = design.problem
    if not problem.utilities_at_ends:  # which `stages` implies
        return
    units = {unit.id: unit for unit in design.units}
    for side in sides_of(problem):
        name = side.path_name
        path = design.network.paths.get(name, ())
        steps = [[units[label] for label in unit_ids((step,))] for step in path]
        yield from _early_utilities(name, steps, "stages" if problem.stages else "utilities_at_ends")
        if problem.stages:
            yield from _splits_beyond_one_stage(name, path, steps)
            yield from _stages_out_of_order(name, steps, side.is_hot)


def _early_utilities(name: str, steps: Steps, key: str) -> Iterator[str]:
    with_exchangers = [number for number, step in enumerate(steps, 1) if any(u.kind == "exchanger" for u in step)]
    for step in steps[: max(with_exchangers, default=0)]:
        for unit in step:
            if unit.kind != "exchanger":
                yield f"The {unit.kind} {unit.id} is not at the end of {name}, as {key} requires."


def _splits_beyond_one_stage(name: str, path: Path, steps: Steps) -> Iterator[str]:
    for step, units in zip(path, steps, strict=True):
        if not isinstance(step, Split):
            continue
        if any(len(branch.path) != 1 or isinstance(branch.path[0], Split) for branch in step.split):
            yield f"With stages, each branch of {name} must hold exactly one unit."
        matches = {(unit.hot, unit.cold) for unit in units}
        if len({unit.stage for unit in units}) > 1 or len(matches) < len(units):
            yield f"With stages, the units in one split of {name} must share a stage and differ in their match."


def _stages_out_of_order(name: str, steps: Steps, is_hot: bool) -> Iterator[str]:
    staged = [(units[0].id, units[0].stage) for units in steps if units and units[0].stage]
    for (first, before), (second, after) in pairwise(staged):
        is_in_order = after > before if is_hot else after < before
        if not is_in_order:
            yield (
                f"{name} passes {first} in stage {before} and then {second} in stage {after}. "
                "Hot streams go up through the stages and cold ones down, each stage in one step."
            )
