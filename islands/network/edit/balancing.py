"""From a structure that was edited by hand to its draft: duties, heaters and coolers, shells and stages."""

import contextlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from islands.errors import NetworkRejected, reject
from islands.network.check.evaluation import draft
from islands.network.design import Design, SizedUnit
from islands.network.edit.circuits import without_one_sided_circuits
from islands.network.edit.duties import (
    AS_FORCED,
    NEVER,
    TO_FIT,
    Prices,
    Request,
    connected_media,
    holds_of,
    settled,
    smaller_stream_duty,
)
from islands.network.edit.end_utilities import with_possible_end_utilities
from islands.network.edit.fittings import with_enough_shells, with_stages
from islands.network.edit.ids import own_ids
from islands.network.edit.structure import with_unit_at_end, without_unit
from islands.network.model import HeldFigure, Hold, Network, Unit
from islands.network.simulate.first_duties import missing_duties
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Problem
from islands.quantities import HEAT_FLOW

WORTHWHILE = 0.01  # of its smaller stream's duty; if no more fits, other units make room
NEGLIGIBLE = 1e-4  # likewise; a unit that could pass no more is refused
CLOSE_ENOUGH = 1e-3  # K or kW, by which a figure may miss what was asked

_FIELD_OF_FIGURE = {"duty": "duty", "hot_outlet": "t_hot_out", "cold_outlet": "t_cold_out"}


def figure_of(unit: SizedUnit, figure: HeldFigure) -> float:
    """Return the unit's duty, or one of its outlet temperatures."""
    return float(getattr(unit, _FIELD_OF_FIGURE[figure]))


def figure_in_words(problem: Problem, figure: HeldFigure, value: float) -> str:
    """Return such a figure with its unit."""
    return HEAT_FLOW.text(value) if figure == "duty" else problem.temperature_scale.text(value)


def misses(unit: SizedUnit, hold: Hold, period: int) -> bool:
    """Return whether the unit, as it is in that period, lacks the figure."""
    wanted = value_in(hold.value, period)
    return abs(figure_of(unit, hold.figure) - wanted) > max(CLOSE_ENOUGH, 1e-6 * abs(wanted))


def largest_duty_of(design: Design, label: str) -> float:
    """Return the unit's duty in its busiest period, which is 0 if the design lacks it."""
    return max((float(np.max(unit.duty)) for unit in design.network.units if unit.id == label), default=0.0)


@dataclass(frozen=True)
class Balancer:
    """Completes the networks that one edit draws. `before` is the design before that edit, if it could run."""

    problem: Problem
    before: Design | None
    retired_ids: Collection[str]  # which no heater or cooler may get that has to be added

    def balanced(
        self, drawn: Network, request: Request, prices: Prices = AS_FORCED, *, keeps_end_utilities: bool = False
    ) -> Design:
        """Return the draft of `drawn`. A unit that is left with no duty goes, unless it is installed.

        The heater or cooler at the end of a stream takes what is left, and is added, removed or given another utility
        as that requires. With `keeps_end_utilities` it has to go on working as it is. Raise NetworkRejected if a held
        figure cannot be kept.
        """
        problem = self.problem
        ends = {} if keeps_end_utilities else self._end_utilities(drawn, request)
        opened = _without_units(drawn, [unit.id for unit in ends.values()])
        network = settled(problem, opened, self.before, request, prices, served=ends)
        idle = [unit.id for unit in network.units if not np.any(unit.duty)]
        network = without_one_sided_circuits(problem, _without_units(network, idle))

        changed_units = set(opened.units) ^ set(network.units)
        touched = {*request.media, *(name for unit in changed_units for name in (unit.hot, unit.cold))}
        for name in [name for name in ends if name not in touched]:
            network = with_unit_at_end(network, name, ends.pop(name))
        network = with_possible_end_utilities(problem, network, ends, [*self.retired_ids, *idle])
        places = {unit.id: place for place, unit in enumerate(drawn.units)}
        units = sorted(network.units, key=lambda unit: places.get(unit.id, len(places)))
        network = network.model_copy(update={"units": tuple(units)})

        resized = [*request.fitted, *(request.typed[:1] if request.typed else ()), *(unit.id for unit in ends.values())]
        design = draft(problem, with_enough_shells(problem, with_stages(problem, network), resized))
        self._check_holds(drawn, design, request)
        return design

    def fitted(self, ways: Iterable[Network], request: Request) -> Design | None:
        """Return the draft in which the units of `request.fitted` pass most, or None if they can pass next to nothing.

        `ways` are networks that differ in a split's fractions or in how a circuit runs.
        """
        ways = list(ways)
        label = next(iter(request.fitted))
        whole = smaller_stream_duty(self.problem, next(unit for unit in ways[0].units if unit.id == label))
        worthwhile = max(WORTHWHILE * whole, self.problem.limits.min_duty or 0.0)
        small = []
        for prices in TO_FIT:
            if prices.enlarging < prices.new_utility_unit == NEVER and not self.problem.installed:
                continue  # nothing could be enlarged
            tried = [self._fitted_once(way, request, prices) for way in ways]
            found = [design for design in tried if design and largest_duty_of(design, label) > NEGLIGIBLE * whole]
            good = [each for each in found if largest_duty_of(each, label) >= worthwhile or self._ticks_off(each)]
            if good:
                return _best(good, request)
            small += found
        return _best(small, request) if small else None

    def _fitted_once(self, drawn: Network, request: Request, prices: Prices) -> Design | None:
        """A duty does not fit if it takes a stream to where no utility can finish it."""
        short_before = missing_duties(self.problem, self.before.network).keys() if self.before else set()
        for keeps in (False, True):
            with contextlib.suppress(NetworkRejected):
                design = self.balanced(drawn, request, prices, keeps_end_utilities=keeps)
                if missing_duties(self.problem, design.network).keys() <= short_before:
                    return design
        return None

    def _ticks_off(self, design: Design) -> bool:
        """Return whether the edit has made a heater or a cooler needless, which is worth even a small unit."""
        present = {unit.id for unit in design.units}
        return any(unit.kind != "exchanger" and unit.id not in present for unit in (self.before or design).units)

    def _end_utilities(self, network: Network, request: Request) -> dict[str, Unit]:
        """Return, by stream, the heater or cooler at its end that is free to take whatever the edit leaves."""
        problem = self.problem
        spoken_for = {
            *own_ids(problem),
            *holds_of(problem, network),
            *request.fitted,
            *(request.typed[:1] if request.typed else ()),
        }
        utilities = {utility.name for utility in problem.utilities}
        free = {
            unit.id: unit for unit in network.units if unit.id not in spoken_for and utilities & {unit.hot, unit.cold}
        }
        last_steps = {name: path[-1] for name, path in network.paths.items() if path}
        media = connected_media(problem, network, request.media)
        return {name: free[step] for name, step in last_steps.items() if name in media and step in free}

    def _check_holds(self, drawn: Network, design: Design, request: Request) -> None:
        present = {unit.id: place for place, unit in enumerate(design.units)}
        for label, hold in holds_of(self.problem, drawn).items():
            if all(unit.id != label for unit in drawn.units) or (request.typed and request.typed[0] == label):
                continue
            states = [now.units[present[label]] for now in design.operations] if label in present else []
            has_missed = any(
                misses(unit, hold, period) for period, unit in enumerate(states) if unit.duty or hold.figure == "duty"
            )
            if has_missed or not states:
                value = figure_in_words(self.problem, hold.figure, float(np.max(hold.value)))
                if label in drawn.held:
                    reject(f"{label} is held at {value}, and could not keep that. Release it first.")
                reject(f"{label} is locked at {value}, and could not keep that. Unlock it first.")


def _best(designs: list[Design], request: Request) -> Design:
    """Of those with fewest faults, return the one that saves most, or of several that save alike the cheapest."""
    fewest = min(len(design.faults) for design in designs)
    designs = [design for design in designs if len(design.faults) == fewest]
    if len(request.fitted) > 1:  # a circuit; a heat pump that passes more may well cost more to run
        return min(designs, key=lambda design: design.running_cost)
    duties = [largest_duty_of(design, next(iter(request.fitted))) for design in designs]
    nearly_most = (1 - WORTHWHILE) * max(duties)
    return min((each for each, duty in zip(designs, duties, strict=True) if duty >= nearly_most), key=lambda d: d.tac)


def _without_units(network: Network, labels: Collection[str]) -> Network:
    for label in labels:
        network = without_unit(network, label)
    return network
