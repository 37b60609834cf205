"""What passes the check, but deserves a warning."""

from islands.network.design import TOLERANCE, Design, SizedUnit
from islands.network.fractions import largest_fractions
from islands.network.sizing import Build
from islands.problem.checks.doubts import formulas_with_free_shells
from islands.problem.matches import MatchTable
from islands.problem.sides import sides_joined
from islands.quantities import SHARE, TEMPERATURE_DIFFERENCE

FAR_PAST = 50.0  # K beyond its stream's target, from where a branch is worth a warning
TOKEN_SHELL_CHARGE = 1e-3  # of a unit's cost; well below the saving that the search asks of a shell


def design_warnings(design: Design) -> list[str]:
    """Return a sentence for each thing in the design that is allowed, but that an engineer should look at."""
    kinds = (overshoot_warnings, repiping_warnings, shell_warnings, idle_fraction_warnings)
    return [warning for kind in kinds for warning in kind(design)]


def overshoot_warnings(design: Design) -> list[str]:
    """For each stream without max_overshoot, warn of the branch that runs farthest past its target, if that is far."""
    farthest: dict[str, float] = {}
    warnings = {}
    for now in design.operations:
        for unit in now.units:
            sides = sides_joined(now.problem, unit.hot, unit.cold)
            for side, outlet in zip(sides, (unit.t_hot_out, unit.t_cold_out), strict=True):
                stream = side.stream
                if stream is None or now.problem.overshoot_limit(stream) is not None:
                    continue
                beyond = stream.far_target - outlet if side.is_hot else outlet - stream.far_target
                if beyond > farthest.get(stream.name, FAR_PAST):
                    farthest[stream.name] = beyond
                    warnings[stream.name] = (
                        f"A branch of {stream.name} leaves {unit.id} at "
                        f"{now.problem.temperature_scale.text(outlet, '.0f')}, "
                        f"{TEMPERATURE_DIFFERENCE.text(beyond, '.0f')} past the stream's target, before it mixes. If "
                        f"the fluid cannot take that, give {stream.name} max_overshoot = 0 (or as many "
                        f"{TEMPERATURE_DIFFERENCE.unit} as it can take), or set it in [limits] for all streams."
                    )
    return list(warnings.values())


def repiping_warnings(design: Design) -> list[str]:
    """Warn of installed units that move onto or off a utility, where the problem does not say whether they may."""
    problem = design.problem
    units = {unit.id: unit for unit in design.units}
    moved = []
    for installed in problem.installed:
        unit = units.get(installed.id)
        if unit is None or installed.take_out:
            continue
        if problem.why_unfit(installed, problem.media[unit.hot], problem.media[unit.cold], assumed="process"):
            moved.append(installed.id)
    if not moved:
        return []
    remedy = 'The search would not propose that; set repipe = "any" in [retrofit] if the plant allows it.'
    return [f"{', '.join(moved)}: an end moves onto or off a utility. {remedy}"]


def idle_fraction_warnings(design: Design) -> list[str]:
    """Warn of each branch that reaches min_fraction only while its split is idle.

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


def shell_warnings(design: Design) -> list[str]:
    """Return a warning for each cost rule that prices a new 1-2 unit of the design without charging for its shells."""
    return [
        f"costs entry {number}: its formula charges nothing, or next to nothing, for the shells of a 1-2 unit "
        f"({', '.join(unit.id for unit in units)}), so their number and cost are uncertain. The search adds a shell "
        "only for a clear saving. Price each shell, as in shells * (8000 + 800 * (area / shells)^0.8)."
        for number, units in sorted(_units_with_free_shells(design).items())
    ]


def cost_with_free_shells(design: Design) -> float:
    """Return the total annual cost, plus a token charge for each shell that its formula does not charge for.

    It serves to choose between two designs, so that hundreds of shells do not win by a trifle. It is never reported.
    """
    units = [unit for own in _units_with_free_shells(design).values() for unit in own]
    return design.tac + sum(TOKEN_SHELL_CHARGE * unit.cost * (unit.shells or 1) for unit in units)


def _units_with_free_shells(design: Design) -> dict[int, list[SizedUnit]]:
    """Return the new 1-2 units whose formula does not charge for shells, by the number of their cost rule."""
    problem = design.problem
    new_in_shells = {unit.id: unit for unit in design.units if unit.shells and unit.installed_area is None}
    if not new_in_shells:
        return {}
    free = formulas_with_free_shells(MatchTable(problem))
    found: dict[int, list[SizedUnit]] = {}
    for unit in design.network.units:
        if unit.id in new_in_shells:
            number = Build.of(problem, unit).rule
            if number and problem.costs[number - 1].formula in free:
                found.setdefault(number, []).append(new_in_shells[unit.id])
    return found
