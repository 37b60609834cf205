"""Edits that do what was asked, and no more. Every other exchanger keeps its duty as far as it can.

Each returns a draft, whose `faults` say which rules it still breaks. It raises InputError if it names nothing, and
NetworkRejected, with the reason, if it cannot be done.
"""

import contextlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import cast, get_args

import numpy as np

from islands.errors import InputError, NetworkRejected, reject, suggestion
from islands.network.check.evaluation import draft, unpriced
from islands.network.check.period import required_approach
from islands.network.check.walk import ROLES, Role
from islands.network.design import Design
from islands.network.edit import structure
from islands.network.edit.balancing import CLOSE_ENOUGH, Balancer, figure_of, largest_duty_of, misses
from islands.network.edit.circuits import ways_to_run, with_setting, without_one_sided_circuits
from islands.network.edit.duties import Request
from islands.network.edit.fitting_in import fitted_to
from islands.network.edit.ids import fresh_ids
from islands.network.edit.judging import without_hold
from islands.network.edit.refusals import why_no_duty_fits, why_not_reached, why_too_cold
from islands.network.edit.structure import Place
from islands.network.model import HeldFigure, Hold, Network, Unit
from islands.network.simulate.first_duties import per_period
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import Path, unit_ids, width
from islands.problem.sides import side_of, sides_joined
from islands.quantities import SHARE

BRANCH_SHARES = (0.15, 0.3, 0.5, 0.7, 0.85)  # of the flow, that are tried for a new branch
BOTH_BRANCH_SHARES = (0.25, 0.5, 0.75)  # where a unit splits both its streams
LEAST_SHARE = 0.001
SHARES: dict[str, Role] = {"hot_share": "hot", "cold_share": "cold"}
FIGURES = get_args(HeldFigure)


def on_utilities(problem: Problem) -> Design:
    """Return the draft in which every stream is served by a utility alone, as far as one can serve it."""
    return HandEdit(problem, Network(units=(), paths={})).balanced()


class HandEdit:
    """The edits of one network."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem = problem
        self._network = network
        self._before: Design | None = None
        with contextlib.suppress(NetworkRejected, InputError):  # it may have been made for another problem
            self._before = unpriced(problem, network)
        self._balancer = Balancer(problem, self._before, retired_ids=[unit.id for unit in network.units])

    def balanced(self) -> Design:
        """Close the balances under this problem, which may differ from the one that the network was made for."""
        network = fitted_to(self._problem, self._network)
        return self._balancer.balanced(network, Request(self._problem.media.keys(), mends=True))

    def added(self, hot: Place, cold: Place, through: str | None = None) -> Design:
        """Add a unit with the largest duty that fits. With `through`, add one on each side of that circuit."""
        problem = self._problem
        ends = [(hot, cold)] if through is None else [(hot, Place(through)), (Place(through), cold)]
        if through is not None and not structure.side_named(problem, through, "hot").is_circuit:
            raise InputError(f"{through} is no loop or heat pump, so no heat can pass through it.")
        drawn = self._network
        for giving, taking in ends:
            drawn = structure.with_unit(problem, drawn, giving, taking, self._id_for(drawn, giving, taking))
            drawn = self._checked(drawn, drawn.units[-1])
        new = drawn.units[-len(ends) :]
        splits = [(unit, role) for unit, places in zip(new, ends, strict=True) for role in _roles_beside(*places)]
        ways = list(self._with_branch_shares(drawn, splits))
        if through is not None and not self._is_running(through):
            ways = [way for each in ways for way in ways_to_run(problem, each, through)]
        return self._fitted(ways, new)

    def removed(self, *labels: str) -> Design:
        """Take units out. Their heat is left to the utilities."""
        drawn = self._network
        media = set()
        for label in labels:
            unit = structure.unit_named(drawn, label)
            self._check_may_leave(unit)
            media |= {unit.hot, unit.cold}
            drawn = structure.without_unit(drawn, label)
        return self._rebalanced(drawn, Request(media))

    def moved(self, label: str, hot: Place | None, cold: Place | None) -> Design:
        """Move a unit's ends. It keeps its duty if that fits, and between other media takes the largest that does."""
        old = structure.unit_named(self._network, label)
        drawn = self._network
        for role, place in zip(ROLES, (hot, cold), strict=True):
            if place:
                drawn = structure.with_end_moved(self._problem, drawn, label, role, place)
        new = structure.unit_named(drawn, label)
        drawn = self._checked(drawn, new)
        ways = list(self._with_branch_shares(drawn, [(new, role) for role in _roles_beside(hot, cold)]))
        if (new.hot, new.cold) != (old.hot, old.cold):
            self._check_may_leave(old)
            ways = [without_one_sided_circuits(self._problem, without_hold(way, label)) for way in ways]
            if all(unit.id != label for unit in ways[0].units):
                reject(f"That would leave {label} alone on a loop or heat pump. Remove it instead.")
            return self._fitted(ways, [new], {old.hot, old.cold})
        request = Request({new.hot, new.cold}, moved=label)
        found, refusals = [], []
        for way in ways:
            try:
                found.append(self._balancer.balanced(way, request))
            except NetworkRejected as refusal:
                refusals.append(refusal)
        if not found:
            raise refusals[0]
        best = min(found, key=lambda design: (round(design.running_cost), design.tac))
        if not largest_duty_of(best, label):
            reject(why_too_cold(self._problem, ways[0], [new]) or why_no_duty_fits(self._problem, [new]))
        return best

    def with_cleaning(self, label: str, cleaned: bool) -> Design:
        """Keep an installed unit clean, so that it passes what it then can, or leave it fouled."""
        drawn = structure.with_cleaning(self._network, label, cleaned)
        unit = structure.unit_named(drawn, label)
        unpriced(self._problem, drawn)  # which refuses a unit that cannot be cleaned
        return self._balancer.balanced(drawn, Request({unit.hot, unit.cold}, fitted=[label] if cleaned else ()))

    def unsplit(self, stream: str) -> Design:
        """Put the units on all branches of a stream in series, those that take it farthest last."""
        assert self._before is not None
        side = side_of(self._problem, stream, is_hot=True)
        outlets = {unit.id: -unit.t_hot_out if side.exists else unit.t_cold_out for unit in self._before.units}
        steps = self._network.paths.get(stream, ())
        path: Path = tuple(label for step in steps for label in sorted(unit_ids((step,)), key=outlets.__getitem__))
        drawn = self._network.model_copy(update={"paths": self._network.paths | {stream: path}})
        return self._balancer.balanced(drawn, Request({stream} if path != steps else ()))

    def with_values(self, name: str, values: Mapping[str, float], period: int, *, holds: bool) -> Design:
        """Give a unit a duty, an outlet temperature or a share of its split's flow, or a circuit another setting."""
        problem = self._problem
        if name in problem.media and all(unit.id != name for unit in self._network.units):
            if holds:
                raise InputError(f"Only a unit's figure can be held, and {name} is no unit.")
            return self._with_all_units(with_setting(problem, self._network, name, values, period), Request({name}))
        unit = structure.unit_named(self._network, name)
        known = FIGURES if holds else (*FIGURES, *SHARES)
        for key in values.keys() - known:
            raise InputError(f"A unit has no {key} to {'hold' if holds else 'set'}. {suggestion(key, known)}")
        figures = [cast(HeldFigure, key) for key in values if key in FIGURES]
        if len(figures) > 1:
            raise InputError(f"Give {name} a duty or one outlet temperature. The other two follow from that.")
        drawn = self._network
        for key, role in SHARES.items():
            if key in values:
                drawn = self._with_share(drawn, unit, role, values[key], period)
        if not figures:
            return self._with_all_units(drawn, Request({unit.hot, unit.cold}))
        return self._with_figure(drawn, unit, Hold(figures[0], values[figures[0]]), period, holds=holds)

    def _with_all_units(self, drawn: Network, request: Request) -> Design:
        """Return the draft of a network with a new setting. Refuse a setting that costs it an exchanger."""
        design = self._balancer.balanced(drawn, request)
        workable = _workable_exchangers(design)
        before = _workable_exchangers(self._before) if self._before else []
        if lost := [label for label in before if label not in workable]:
            reject(
                f"With that figure, no heat could pass through {', '.join(lost)} within the minimum approach. Try one "
                "nearer to the present figure."
            )
        return design

    def _with_figure(self, drawn: Network, unit: Unit, typed: Hold, period: int, *, holds: bool) -> Design:
        problem = self._problem
        hot, cold = sides_joined(problem, unit.hot, unit.cold)
        side = hot if typed.figure == "hot_outlet" else cold
        if typed.figure != "duty" and not side.has_path:
            raise InputError(f"The temperature at which {side.name} leaves {unit.id} is not free. Give a duty.")
        if typed.figure == "duty" and (np.min(typed.value) < 0 or (not typed.value and not problem.periods)):
            raise InputError(f"A duty has to be above 0. To do without {unit.id}, remove it.")
        if any(lock.id == unit.id and lock.duty is not None for lock in problem.locked):
            raise InputError(f"The problem locks the duty of {unit.id}. Change it there, under the locked units.")
        request = Request({unit.hot, unit.cold}, typed=(unit.id, typed, period))
        design = self._balancer.balanced(without_hold(drawn, unit.id), request)
        states = [each for now in design.operations for each in now.units if each.id == unit.id]
        if not states or misses(states[period], typed, period):
            reject(why_not_reached(design, unit, typed, period))
        if not holds:
            return design
        hold = Hold(typed.figure, per_period(problem, [figure_of(state, typed.figure) for state in states]))
        return draft(problem, design.network.with_verdicts(held=design.network.held | {unit.id: hold}))

    def _with_share(self, network: Network, unit: Unit, role: Role, share: float, period: int | None) -> Network:
        if not LEAST_SHARE <= share <= 1 - LEAST_SHARE:
            least, most = SHARE.text(LEAST_SHARE), SHARE.text(1 - LEAST_SHARE)
            raise InputError(f"A branch takes from {least} to {most} of the flow. To undo the split, move the unit.")
        path_name = side_of(self._problem, getattr(unit, role), role == "hot").path_name
        return structure.with_share(network, path_name, unit.id, share, period, len(self._problem.situations))

    def _with_branch_shares(self, drawn: Network, splits: list[tuple[Unit, Role]]) -> Iterator[Network]:
        """Yield the network with each share of the flow that is worth trying for the new branches of these ends."""
        splits = [(unit, role) for unit, role in splits if side_of(self._problem, getattr(unit, role), True).has_path]
        for shares in product(BRANCH_SHARES if len(splits) == 1 else BOTH_BRANCH_SHARES, repeat=len(splits)):
            network = drawn
            for (unit, role), share in zip(splits, shares, strict=True):
                network = self._with_share(network, unit, role, share, None)
            yield network

    def _fitted(self, ways: list[Network], units: Sequence[Unit], left: Collection[str] = ()) -> Design:
        """Return the draft in which these units take the largest duty. `left` are the media that they come from."""
        media = {name for unit in units for name in (unit.hot, unit.cold)} | set(left)
        if reason := why_too_cold(self._problem, ways[0], units):
            reject(reason)
        design = self._balancer.fitted(ways, Request(media, fitted=[unit.id for unit in units]))
        if design is None:
            reject(why_no_duty_fits(self._problem, units))
        return design

    def _rebalanced(self, drawn: Network, request: Request) -> Design:
        """Return the draft of a network that has lost units, and perhaps with them one side of a circuit."""
        rest = without_one_sided_circuits(self._problem, drawn)
        gone = set(drawn.units) - set(rest.units)
        for unit in gone:
            if unit.id in drawn.kept:
                reject(f"That would leave {unit.id} alone on a loop or heat pump, and it is locked. Unlock it first.")
        media = {*request.media, *(name for unit in gone for name in (unit.hot, unit.cold))}
        return self._balancer.balanced(rest, request._replace(media=media))

    def _id_for(self, network: Network, hot: Place, cold: Place) -> str:
        """Return the id for a new unit. An installed one that was taken out of just that match comes back."""
        present = {unit.id for unit in network.units}
        for built in self._problem.installed:
            if (built.hot, built.cold) == (hot.medium, cold.medium) and built.id not in present and not built.take_out:
                return built.id
        return next(fresh_ids(self._problem, present))

    def _is_running(self, circuit: str) -> bool:
        return any(circuit in (unit.hot, unit.cold) for unit in self._network.units)

    def _checked(self, drawn: Network, unit: Unit) -> Network:
        """Refuse a unit that the problem rules out. Drawing a match lifts the design's own ban on it."""
        problem = self._problem
        hot, cold = problem.media[unit.hot], problem.media[unit.cold]
        if reason := problem.why_apart(hot, cold):
            reject(f"No unit can join {hot.name} with {cold.name}: {reason}")
        if any(problem.applies(ban, hot, cold, unit.stage) for ban in problem.forbidden):
            links = [
                circuit.name
                for circuit in (*problem.loops, *problem.heat_pumps)
                if not problem.why_apart(hot, circuit) and not problem.why_apart(circuit, cold)
            ]
            remedy = f"Join them through {' or '.join(links)}." if links else "Lift that ban in the problem first."
            reject(f"The problem forbids a unit between {hot.name} and {cold.name}. {remedy}")
        for name in drawn.unsplit:
            if name in (unit.hot, unit.cold) and width(drawn.paths.get(name, ())) > 1:
                raise InputError(f"You have forbidden splits on {name}. Allow them first.")
        built = next((built for built in problem.installed if built.id == unit.id), None)
        if built and built.shells != unit.shells:
            drawn = structure.with_unit_changed(drawn, unit.id, {"shells": built.shells})
        return drawn.with_verdicts(
            banned=tuple(match for match in drawn.banned if match != (unit.hot, unit.cold)),
            dropped=tuple(label for label in drawn.dropped if label != unit.id),
        )

    def _check_may_leave(self, unit: Unit) -> None:
        """Raise an error if the unit has to stay between its two sides."""
        if unit.id in self._network.kept:
            raise InputError(f"{unit.id} is locked. Unlock it first.")
        if any(lock.id == unit.id for lock in self._problem.locked):
            reject(f"{unit.id} is locked between {unit.hot} and {unit.cold}. Release it in the problem first.")
        if any(built.id == unit.id and built.fixed for built in self._problem.installed):
            reject(f"{unit.id} is fixed between {unit.hot} and {unit.cold}. Release it in the problem first.")


def _workable_exchangers(design: Design) -> list[str]:
    """Return the ids of the exchangers that keep their minimum approach in every period."""
    too_close = {
        unit.id
        for now in design.operations
        for unit in now.units
        if unit.duty and unit.approach < required_approach(now.problem, unit.hot, unit.cold) - CLOSE_ENOUGH
    }
    return [unit.id for unit in design.units if unit.kind == "exchanger" and unit.id not in too_close]


def _roles_beside(hot: Place | None, cold: Place | None) -> list[Role]:
    """Return the ends that get a new branch."""
    return [role for role, place in zip(ROLES, (hot, cold), strict=True) if place and place.beside]
