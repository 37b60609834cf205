"""What each part of a retrofit is worth by itself: the plant with that part alone, run as well as it can be."""

from collections.abc import Callable, Collection, Sequence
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
from islands.problem.schema.paths import Path, splits_in, unit_ids, upstream_pairs, without
from islands.problem.sides import side_of

MOST_PARTS = 60  # each takes a few linear programmes


@dataclass(frozen=True)
class Project:
    """One unit's changes, or those of several units that only work together."""

    units: tuple[str, ...]  # and heat pumps
    changes: tuple[int, ...]  # their places in the work list, from 1
    saving: float | None  # on utilities and CO₂, per year; None if the plant cannot run with it alone
    cost: float  # per year, with annuities
    investment: float | None
    payback: float | None


Group = frozenset[str]  # the ids of changed units
Reach = Callable[[Group], set[str]]  # the names of the media that a group touches, in some sense


def projects(design: Design, savings: Savings) -> list[Project]:
    """Return the design's changes in groups that each save something by themselves, the best first.

    Their savings need not add up to that of the whole.
    """
    if not design.changes or savings.best_operation is None:
        return []
    parts = _Parts(design, savings.best_operation)
    groups = _joined([Group({label}) for label in parts.changed], parts.circuits_of)
    if len(groups) > MOST_PARTS:
        return [parts.project(Group(parts.changed))]
    paying = [group for group in groups if parts.gain(group) > 0]
    for reach in (parts.rerouted_media, parts.media_but_utilities):  # ever wider circles of what may belong together
        groups = _joined([group for group in groups if group not in paying], reach)
        paying += [group for group in groups if parts.gain(group) > 0]
    for group in groups:
        if group not in paying:
            partners = parts.partners_of(group, paying)
            paying = [*(other for other in paying if other not in partners), group.union(*partners)]
    return sorted(map(parts.project, paying), key=lambda project: project.cost - (project.saving or 0.0))


def _joined(groups: Sequence[Group], reach: Reach) -> list[Group]:
    """Return the groups, with all that reach the same medium merged into one."""
    result: list[Group] = []
    for group in groups:
        linked = [other for other in result if reach(other) & reach(group)]
        result = [*(other for other in result if other not in linked), group.union(*linked)]
    return result


class _Parts:
    """The changed units of a design, and what any group of them does to the plant as built."""

    def __init__(self, design: Design, plant: Design) -> None:
        self.design = design
        self.plant = plant
        self.problem = design.problem
        self.changed = list(dict.fromkeys(change.unit for change in design.changes if change.unit))
        self.rerouted = {
            change.unit for change in design.changes if change.unit and change.kind in ("new", "move", "remove")
        }
        self._savings: dict[Group, float | None] = {}

    def media_of(self, group: Group) -> set[str]:
        """Return the media that the units join, before or after the change."""
        units = [unit for unit in (*self.plant.units, *self.design.units) if unit.id in group]
        return {name for unit in units for name in (unit.hot, unit.cold)}

    def media_but_utilities(self, group: Group) -> set[str]:
        return {name for name in self.media_of(group) if not side_of(self.problem, name, is_hot=True).is_utility}

    def circuits_of(self, group: Group) -> set[str]:
        return {name for name in self.media_of(group) if side_of(self.problem, name, is_hot=True).is_circuit}

    def rerouted_media(self, group: Group) -> set[str]:
        """Return the media whose pipework the group changes."""
        return self.media_but_utilities(group & self.rerouted)

    def partners_of(self, group: Group, paying: Sequence[Group]) -> list[Group]:
        """Return what a group that gains nothing alone goes with: the one that it adds most to, or all it touches."""
        touched = [other for other in paying if self.media_but_utilities(other) & self.media_but_utilities(group)]
        gains = [(self.gain(group | other) - self.gain(other), place) for place, other in enumerate(touched)]
        most, place = max(gains, default=(0.0, 0))
        return [touched[place]] if most > 0 else touched

    def network(self, group: Group) -> Network:
        """Return the plant as built with only these units as they are in the design."""
        old, new = self.plant.network, self.design.network
        units = [unit for unit in old.units if unit.id not in group] + [unit for unit in new.units if unit.id in group]
        left_in_place = self.rerouted - group
        paths = dict(old.paths)
        for name in (*old.paths, *new.paths):
            before, after = old.paths.get(name, ()), new.paths.get(name, ())
            if self.rerouted.intersection(group, [*unit_ids(before), *unit_ids(after)]):
                paths[name] = _put_back(without(after, left_in_place), before, left_in_place)
        media = self.media_of(group)
        loops = {state.name: state for state in old.loops}
        loops |= {state.name: state for state in new.loops if state.name in media}
        pumps = tuple(state for state in new.heat_pumps if state.name in media)
        return Network(units=tuple(units), paths=paths, loops=tuple(loops.values()), heat_pumps=pumps)

    def gain(self, group: Group) -> float:
        """Return `saving`, or 0 if the plant cannot run so."""
        return self.saving(group) or 0.0

    def saving(self, group: Group) -> float | None:
        """Return what the plant saves a year with only these units changed, or None if it cannot run so."""
        if group not in self._savings:
            alone = self.design if group == set(self.changed) else self._alone(group)
            gain = None if alone is None else self.plant.running_cost - alone.running_cost
            is_noise = gain is not None and abs(gain) <= REAL_GAIN * abs(self.plant.running_cost)
            self._savings[group] = 0.0 if is_noise else gain
        return self._savings[group]

    def _alone(self, group: Group) -> Design | None:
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

    def _belongs(self, change: Change, group: Group) -> bool:
        """Return whether a change is the group's. A new branch goes with the first changed unit in its splits."""
        if change.unit:
            return change.unit in group
        if change.kind == "pump":
            return change.medium in self.media_of(group)
        splits = splits_in(self.design.network.paths[change.medium or ""])
        inside = [label for split in splits for label in unit_ids((split,)) if label in self.changed]
        rerouted = [label for label in inside if label in self.rerouted]
        return (rerouted or inside or self.changed)[0] in group

    def project(self, group: Group) -> Project:
        """Return the group's changes, with any new loop that its units are on, and their cost and saving."""
        changes = {place: each for place, each in enumerate(self.design.changes, 1) if self._belongs(each, group)}
        media = self.media_of(group)
        new_loops = {name: amount for name, amount in unlisted_investments(self.design).items() if name in media}
        cost = sum(change.cost for change in changes.values())
        cost += sum(loop.cost for loop in self.design.loops if loop.name in new_loops)
        investment = total_of([*(change.investment for change in changes.values()), *new_loops.values()])
        saving = self.saving(group)
        yearly = None if saving is None else saving - cost + self.problem.annuity * (investment or 0.0)
        labels = tuple(label for label in self.changed if label in group)
        labels += tuple(change.medium for change in changes.values() if change.kind == "pump" and change.medium)
        return Project(labels, tuple(changes), saving, cost, investment, payback(investment, yearly))


def _put_back(path: Path, original: Path, labels: Collection[str]) -> Path:
    """Return the path with these units of `original` in it, each after the last step that was upstream of it."""
    upstream = upstream_pairs(original)
    for label in unit_ids(original):
        if label not in labels:
            continue
        place = 0
        for count, step in enumerate(path, 1):
            if any((other, label) in upstream for other in unit_ids((step,))):
                place = count
        path = (*path[:place], label, *path[place:])
    return path
