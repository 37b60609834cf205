"""What each part of a retrofit is worth by itself: the plant with that part alone, run as well as it can be."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property

from islands.errors import NetworkRejected
from islands.network.check.evaluation import evaluate, unpriced
from islands.network.design import Change, Design
from islands.network.investment import payback, total_of, unlisted_investments
from islands.network.model import Network
from islands.network.retrofit.baseline import EQUAL_MISS, REAL_GAIN, with_its_faults_tolerated
from islands.network.retrofit.savings import Savings
from islands.network.simulate.operation import Controls, run_plant
from islands.network.simulate.plant import BuiltPlant, largest_duty
from islands.problem.schema.media import Stream, Utility
from islands.problem.schema.paths import Path, splits_in, unit_ids, upstream_pairs, without

MOST_PARTS = 60  # each takes a few linear programmes


@dataclass(frozen=True)
class Project:
    """One unit's changes, or those of several units that only work together."""

    units: tuple[str, ...]
    changes: tuple[int, ...]  # their places in the work list, from 1
    saving: float | None  # on utilities and CO₂, per year; None if the plant cannot run with it alone
    cost: float  # per year, with annuities
    investment: float | None
    payback: float | None


def projects(design: Design, savings: Savings) -> list[Project]:
    """Those that gain most come first. Their savings need not add up to that of the whole."""
    if not design.changes or savings.best_operation is None:
        return []
    parts = _Parts(design, savings.best_operation)
    groups = parts.joined([{label} for label in parts.changed], parts.circuits_of)
    if len(groups) > MOST_PARTS:
        return [parts.project(set(parts.changed))]
    alone = [group for group in groups if (parts.saving(group) or 0.0) > 0]
    for reach in (parts.rerouted_lines, parts.streams_of):  # ever wider circles of what may belong together
        groups = parts.joined([group for group in groups if group not in alone], reach)
        alone += [group for group in groups if (parts.saving(group) or 0.0) > 0]
    for group in (group for group in groups if group not in alone):
        partners = [other for other in alone if parts.streams_of(other) & parts.streams_of(group)]
        # What gains nothing alone goes with the part that it adds most to, or else with all that it touches.
        gains = [
            ((parts.saving(group | other) or 0.0) - (parts.saving(other) or 0.0), k) for k, other in enumerate(partners)
        ]
        partners = [partners[max(gains)[1]]] if gains and max(gains)[0] > 0 else partners
        alone = [*(other for other in alone if other not in partners), group.union(*partners)]
    return sorted(map(parts.project, alone), key=lambda project: project.cost - (project.saving or 0.0))


class _Parts:
    def __init__(self, design: Design, plant: Design) -> None:
        self.design, self.plant, self.problem = design, plant, design.problem
        self.before, self.after = ({unit.id: unit for unit in each.units} for each in (plant, design))
        self.rerouted = {c.unit for c in design.changes if c.unit and c.kind in ("new", "move", "remove")}
        self.changed = list(dict.fromkeys(change.unit for change in design.changes if change.unit))
        self._savings: dict[frozenset[str], float | None] = {}

    def media_of(self, group: Collection[str]) -> set[str]:
        units = [each[label] for label in group for each in (self.before, self.after) if label in each]
        return {name for unit in units for name in (unit.hot, unit.cold)}

    def streams_of(self, group: Collection[str]) -> set[str]:
        return {name for name in self.media_of(group) if not isinstance(self.problem.media[name], Utility)}

    def circuits_of(self, group: Collection[str]) -> set[str]:
        return {name for name in self.streams_of(group) if not isinstance(self.problem.media[name], Stream)}

    def rerouted_lines(self, group: Collection[str]) -> set[str]:
        return self.streams_of(self.rerouted.intersection(group))

    def joined(self, groups: list[set[str]], reach: Callable[[Collection[str]], set[str]]) -> list[set[str]]:
        """Groups that reach one stream or circuit become one."""
        result: list[set[str]] = []
        for group in groups:
            linked = [other for other in result if reach(other) & reach(group)]
            result = [*(other for other in result if other not in linked), group.union(*linked)]
        return result

    def network(self, group: Collection[str]) -> Network:
        old, new, media = self.plant.network, self.design.network, self.media_of(group)
        units = [*(u for u in old.units if u.id not in group), *(u for u in new.units if u.id in group)]
        paths, others = dict(old.paths), self.rerouted.difference(group)
        for name in (*old.paths, *new.paths):
            before, after = old.paths.get(name, ()), new.paths.get(name, ())
            if self.rerouted.intersection(group, [*unit_ids(before), *unit_ids(after)]):
                paths[name] = _put_back(without(after, others), before, others)
        loops = {state.name: state for state in (*old.loops, *(s for s in new.loops if s.name in media))}
        pumps = tuple(state for state in new.heat_pumps if state.name in media)
        return Network(units=tuple(units), paths=paths, loops=tuple(loops.values()), heat_pumps=pumps)

    def saving(self, group: Collection[str]) -> float | None:
        """Return what the plant saves a year with only these units changed, or None if it cannot run so."""
        key = frozenset(group)
        if key not in self._savings:
            alone = self.design if key == set(self.changed) else self._alone(group)
            gain = None if alone is None else self.plant.running_cost - alone.running_cost
            is_noise = gain is not None and abs(gain) <= REAL_GAIN * abs(self.plant.running_cost)
            self._savings[key] = 0.0 if is_noise else gain
        return self._savings[key]

    def _alone(self, group: Collection[str]) -> Design | None:
        """Return the best operation with only these units changed, if it passes the check.

        Where the plant as built cannot pass it, it is enough that it misses the targets and rules by no more.
        """
        strict = not self.plant.faults
        after = BuiltPlant.of(self.design, strict=strict)
        changed = {label: equipment for label, equipment in after.equipment.items() if label in group}
        plant = replace(
            self._as_built,
            network=self.network(group),
            equipment={**self._as_built.equipment, **changed},
            pump_capacities=after.pump_capacities,
        )
        operation = run_plant(plant, Controls.BYPASSES)
        try:
            if strict:
                return evaluate(self.problem, operation.network)
            allowed = self._missed_as_built + EQUAL_MISS * largest_duty(self.problem)
            return unpriced(self.problem, operation.network) if operation.missed <= allowed else None
        except NetworkRejected:
            return None

    @cached_property
    def _as_built(self) -> BuiltPlant:
        return with_its_faults_tolerated(self.plant) if self.plant.faults else BuiltPlant.of(self.plant)

    @cached_property
    def _missed_as_built(self) -> float:
        return run_plant(self._as_built, Controls.BYPASSES).missed

    def _belongs(self, change: Change, group: Collection[str]) -> bool:
        if change.unit:
            return change.unit in group
        if change.kind == "pump":
            return change.medium in self.media_of(group)
        splits = splits_in(self.design.network.paths[change.medium or ""])
        inside = [label for split in splits for label in unit_ids((split,)) if label in self.changed]
        return (sorted(inside, key=lambda label: label not in self.rerouted) or self.changed)[0] in group

    def project(self, group: set[str]) -> Project:
        own = {k: change for k, change in enumerate(self.design.changes, 1) if self._belongs(change, group)}
        loops = {
            name: amount for name, amount in unlisted_investments(self.design).items() if name in self.media_of(group)
        }
        cost = sum(c.cost for c in own.values()) + sum(loop.cost for loop in self.design.loops if loop.name in loops)
        saving, investment = self.saving(group), total_of([*(c.investment for c in own.values()), *loops.values()])
        yearly = None if saving is None else saving - cost + self.problem.annuity * (investment or 0.0)
        labels = tuple(label for label in self.changed if label in group)
        return Project(labels, tuple(own), saving, cost, investment, payback(investment, yearly))


def _put_back(path: Path, original: Path, labels: Collection[str]) -> Path:
    """Each of these units goes after the last step that was upstream of it."""
    upstream = upstream_pairs(original)
    for label in (label for label in unit_ids(original) if label in labels):
        feeding = [k for k, step in enumerate(path) if any((other, label) in upstream for other in unit_ids((step,)))]
        place = max(feeding, default=-1) + 1
        path = (*path[:place], label, *path[place:])
    return path
