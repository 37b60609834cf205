"""The design limits and the stage-wise superstructure, checked on a sized network."""

from collections.abc import Iterator
from itertools import pairwise

from islands.network.check.rules import STRUCTURE_RULES, repiping_warnings, shell_warnings
from islands.network.design import TOLERANCE, Design, SizedUnit
from islands.network.fractions import largest_fractions
from islands.problem.matches import MatchTable
from islands.problem.schema.media import Stream
from islands.problem.schema.paths import Path, Split, unit_ids
from islands.problem.sides import sides_of
from islands.quantities import SHARE

FAR_PAST = 50.0  # K beyond its stream's target, from where a branch is worth a warning


def broken_limits(design: Design) -> Iterator[str]:
    problem, limits = design.problem, design.problem.limits
    counts = {
        "max_units": (len(design.units), "units"),
        "max_new_units": (sum(change.kind == "new" for change in design.changes), "new units"),
        "max_changes": (len(design.changes), "changes"),
    }
    for key, (count, what) in counts.items():
        if (most := getattr(limits, key)) is not None and count > most:
            yield f"There are {count} {what} where {key} allows {most}."
    if limits.max_co2 is not None and design.co2 > limits.max_co2 + TOLERANCE * abs(design.co2):
        yield f"It emits {design.co2:,.7g} t of CO₂ a year where max_co2 allows {limits.max_co2:,.7g}."
    yield from _broken_budgets(design)
    for rule in STRUCTURE_RULES:
        yield from rule(design)
    for k, unit in enumerate(design.units):
        busiest = max(now.units[k].duty for now in design.operations)
        shell = (unit.built_area if unit.is_enlarged else unit.area) / (unit.shells or 1)
        if limits.min_duty and unit.installed_area is None and busiest < limits.min_duty * (1 - TOLERANCE):
            yield f"{unit.id} has a duty of {busiest:.7g} kW where min_duty asks for {limits.min_duty:g}."
        is_bought = unit.installed_area is None or unit.is_enlarged
        if limits.max_area and is_bought and shell > limits.max_area * (1 + TOLERANCE):
            each = " a shell" if unit.shells else ""
            yield f"{unit.id} has an area of {shell:.7g} m²{each} where max_area allows {limits.max_area:g}."
        if problem.stages and unit.kind == "exchanger" and not 1 <= (unit.stage or 0) <= problem.stages:
            yield f"{unit.id} needs a stage from 1 to {problem.stages}, since the problem sets stages."
        if problem.stages and unit.kind != "exchanger" and unit.stage is not None:
            yield f"{unit.id} is a {unit.kind} and belongs to no stage. Remove its stage."
    units = {unit.id: unit for unit in design.units}
    for side in sides_of(problem):
        name, path = side.path_name, design.network.paths.get(side.path_name, ())

        steps = [[units[label] for label in unit_ids((step,))] for step in path]
        if problem.utilities_at_ends:
            yield from _early_utilities(name, steps, "stages" if problem.stages else "utilities_at_ends")
        if problem.stages:
            yield from _stage_faults(name, path, steps, side.is_hot)


def _broken_budgets(design: Design) -> Iterator[str]:
    problem = design.problem
    table = MatchTable(problem) if problem.periods and problem.limits.required else None
    for situation, now in zip(problem.situations, design.operations, strict=True):
        when, loads = f" in period {now.period}" if now.period else "", now.utility_loads
        for utility in now.problem.utilities:
            if utility.max_duty is not None and loads[utility.name] > utility.max_duty * (1 + TOLERANCE):
                yield (
                    f"{utility.name} is asked for {loads[utility.name]:,.7g} kW{when} where its max_duty is "
                    f"{utility.max_duty:,.7g}."
                )
        for match in problem.limits.required:
            if table and not (table.paired(match) & table.possible_in(situation) & table.allowed).any():
                continue
            duty = sum(u.duty for u in now.units if problem.pairs(match, problem.media[u.hot], problem.media[u.cold]))
            if duty == 0:
                yield f"The required match of {match} is missing{when}."
            elif duty < match.min_duty * (1 - TOLERANCE):
                yield f"The required match of {match} passes {duty:.7g} kW{when} where it needs {match.min_duty:g}."


def design_warnings(design: Design) -> list[str]:
    """What is allowed, but deserves a look."""
    kinds = (overshoot_warnings, repiping_warnings, shell_warnings, idle_fraction_warnings)
    return [warning for kind in kinds for warning in kind(design)]


def idle_fraction_warnings(design: Design) -> list[str]:
    """Return a warning for each branch that reaches min_fraction only while its split is idle.

    The search proposes no such branch. The check lets it pass, so that a stored network is not rejected.
    """
    least = design.problem.limits.min_fraction or 0.0
    return [
        f"A branch of {name} takes at most {SHARE.text(fraction)} of the flow while its split passes heat, where "
        f"min_fraction asks for {SHARE.text(least)}. Its larger share in an idle period does not count. Give it more "
        "flow or take it out, or lower min_fraction."
        for name, fraction in largest_fractions(design.network)
        if fraction < least - TOLERANCE and not design.faults
    ]


def overshoot_warnings(design: Design) -> list[str]:
    """For each stream without max_overshoot, the branch that runs farthest past its target, if that is far."""
    worst: dict[str, tuple[float, str]] = {}
    for now in design.operations:
        for unit in now.units:
            for name, outlet, sign in ((unit.hot, unit.t_hot_out, -1), (unit.cold, unit.t_cold_out, 1)):
                stream, degrees = now.problem.media[name], now.problem.degrees
                if isinstance(stream, Stream) and now.problem.overshoot_limit(stream) is None:
                    beyond = sign * (outlet - stream.far_target)
                    if beyond > worst.get(name, (FAR_PAST,))[0]:
                        worst[name] = (
                            beyond,
                            (
                                f"A branch of {name} leaves {unit.id} at {outlet:.0f} {degrees}, {beyond:.0f} K "
                                f"past the "
                                f"stream's target, before it mixes. If the fluid cannot take that, give {name} "
                                "max_overshoot = 0 (or as many K as it can take), or set it in [limits] for all "
                                "streams."
                            ),
                        )
    return [message for _, message in worst.values()]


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
