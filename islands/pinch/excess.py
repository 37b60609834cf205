"""Why the cheapest mix of utilities takes more heating and cooling than the thermodynamic minimum."""

from collections.abc import Iterator

from islands.pinch.cascade import Cascade, Mix, total_loads
from islands.problem.schema.media import Utility
from islands.problem.schema.model import Problem, Situation
from islands.quantities import HEAT_FLOW

MOST_SUSPECTS = 8  # utilities that are tried as the cause


def causes_of_excess(now: Situation, least_heating: float, mix: Mix) -> Iterator[str]:
    """Yield a sentence for each cause, and none if the mix needs no more than `least_heating`.

    The utilities with the largest loads are eased one at a time, to see how much of the excess that removes.
    """
    heating = total_loads(now, mix).heating
    noise = 1e-6 * sum(stream.max_duty for stream in now.streams)
    if heating - least_heating <= noise:
        return
    used = [utility for utility in now.utilities if mix.loads[utility.name]]
    used.sort(key=lambda utility: -mix.loads[utility.name])
    is_explained = False
    for utility in used[:MOST_SUSPECTS]:
        for reason, settings in _ways_to_ease(now.problem, utility):
            eased = now._replace(problem=now.problem.with_settings(settings, ""))
            eased_mix = Cascade(eased).cheapest()
            gain = heating - total_loads(eased, eased_mix).heating if eased_mix else 0.0
            if gain > noise:
                is_explained = True
                yield f"{reason}, which takes {HEAT_FLOW.text(gain)} of heating and of cooling beyond the minimum."
    if not is_explained:
        excess = HEAT_FLOW.text(heating - least_heating)
        yield f"The utilities' temperatures and capacities together take {excess} beyond the minimum."


def _ways_to_ease(problem: Problem, utility: Utility) -> Iterator[tuple[str, dict[str, float]]]:
    """Yield what about the utility could cause an excess, in words, and the settings that take it away."""
    name = utility.name
    if utility.supply != utility.target:
        outlet = problem.temperature_scale.text(utility.target, "g")
        yield f"{name} has to leave at {outlet}", {f"{name}.target": utility.supply}
    if problem.full_price(utility) < 0:
        yield f"{name} earns a credit", {f"{name}.price": -utility.co2 * problem.co2_price}
