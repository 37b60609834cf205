"""A walk along the paths of a network in one period, which notes what each side of each unit goes through."""

from collections.abc import Callable
from typing import Literal

from islands.errors import reject, require
from islands.network.design import TOLERANCE
from islands.network.model import Network, Unit
from islands.network.sizing import Passage
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.fields import value_in
from islands.problem.schema.model import Situation
from islands.problem.schema.paths import Path, Split

# It is told of each rule that is broken in a way that a real plant could get away with, such as a missed target. It
# either raises, or takes note. What no plant could do, such as a temperature cross, always raises NetworkRejected.
Objection = Callable[[str], None]

Role = Literal["hot", "cold"]
ROLES: tuple[Role, Role] = ("hot", "cold")


def no_objection(fault: str) -> None:
    """Let pass whatever a real plant could get away with."""


class Walk:
    """The state of the check in one period. `network` has that period's values, as plain numbers."""

    def __init__(self, now: Situation, network: Network, object_to: Objection) -> None:
        self.problem = now.problem
        self.off = now.off
        self.network = network
        self.object_to = object_to
        self.passages: dict[tuple[str, Role], Passage] = {}  # by unit and side
        self.worst_balance = 0.0  # the largest error in a heat balance so far, relative to its duty
        self._units = {unit.id: unit for unit in network.units}

    def units_on(self, medium: str, role: Role) -> list[Unit]:
        """Return the units that have this medium as their hot side, or as their cold one."""
        return [unit for unit in self.network.units if getattr(unit, role) == medium]

    def follow(self, path_name: str, medium: str, role: Role, curve: HeatCurve) -> float:
        """Note the passage of a medium through each unit on a path, and return the kW that it exchanges on it."""
        return self._follow(self.network.paths.get(path_name, ()), medium, role, curve, start=0.0, share=1.0)

    def balance(self, error: float, duty: float, complaint: str) -> None:
        """Note the error of a heat balance, in kW, and object if it is more than rounding explains."""
        self.worst_balance = max(self.worst_balance, error / duty)
        if error > TOLERANCE * duty:
            self.object_to(complaint)

    def _follow(self, path: Path, medium: str, role: Role, curve: HeatCurve, start: float, share: float) -> float:
        """Follow a path that has this `share` of the flow, from the heat `start` on the whole stream's curve."""
        exchanged = 0.0
        for step in path:
            heat = start + exchanged / share if exchanged else start
            if isinstance(step, Split):
                branches = zip(step.split, _checked_fractions(step, medium), strict=True)
                exchanged += sum(
                    self._follow(branch.path, medium, role, curve, heat, share * fraction)
                    for branch, fraction in branches
                )
                continue
            unit = self._units.get(step)
            if unit is None or getattr(unit, role) != medium:
                reject(f"The path of {medium} lists {step}, which is no unit with {medium} as its {role} side.")
            require((step, role) not in self.passages, f"{step} stands twice on {medium}. Keep one.")
            duty = value_in(unit.duty, 0)
            require(share > 0 or not duty, f"A branch of {medium} has no flow, but {step} on it has a duty.")
            self.passages[step, role] = Passage(curve, heat, heat + duty / share if duty else heat)
            exchanged += duty
        return exchanged


def _checked_fractions(split: Split, medium: str) -> list[float]:
    fractions = [value_in(branch.fraction, 0) for branch in split.split]
    require(
        min(fractions) >= 0 and abs(sum(fractions) - 1) < TOLERANCE,
        f"A split of {medium} has the fractions {fractions}. They must add up to 1, and none be negative.",
    )
    return fractions
