"""Utilities in a built plant: each unit draws a flow of its own, which a valve sets."""

from collections.abc import Iterator

from islands.network.check.walk import Role
from islands.network.design import Design
from islands.network.model import Network
from islands.network.simulate.exchanger import Inlet
from islands.network.simulate.flowsheet import Flowsheet
from islands.network.simulate.inequality import RULE, Constraint
from islands.network.simulate.media.interface import Edits, MediumModel
from islands.network.simulate.plant import BuiltPlant
from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.media import Utility
from islands.problem.schema.model import Problem


class UtilityModel(MediumModel):
    def add_equations(self, sheet: Flowsheet) -> None:
        for utility in sheet.now.problem.utilities:
            share = 0.0 if utility.name in sheet.now.off else 1.0
            curve = HeatCurve.straight(utility.supply, 0.0, utility.h)
            sheet.feed(utility.name, _role(utility), Inlet(curve, share=share, utility=utility))

    def with_changes(self, problem: Problem, network: Network, name: str, edits: Edits) -> tuple[Edits, Network]:
        """A new supply takes the target with it. So does a new target the supply, if the utility changes phase."""
        utility = next(utility for utility in problem.utilities if utility.name == name)
        span = utility.target - utility.supply
        if "supply" in edits:
            return {"target": edits["supply"] + span} | edits, network
        if "target" in edits and not span:
            return {"supply": edits["target"]} | edits, network
        return edits, network

    def hold_controls(self, plant: BuiltPlant, sheet: Flowsheet, designed: Design) -> None:
        """Each unit that ran keeps the flow of utility that it had, so that the utility's outlet follows the duty."""
        for exchanger, unit in zip(sheet.exchangers, designed.units, strict=True):
            if unit.duty:
                exchanger.hot = _at_fixed_flow(exchanger.hot, slope=-1 / unit.cp_hot)
                exchanger.cold = _at_fixed_flow(exchanger.cold, slope=1 / unit.cp_cold)

    def rules(self, sheet: Flowsheet) -> Iterator[Constraint]:
        """No utility is asked for more than its max_duty."""
        for utility in sheet.now.utilities:
            if utility.max_duty is not None:
                load = dict.fromkeys(sheet.units_on(utility.name, _role(utility)), 1.0)
                yield Constraint(load, utility.max_duty, RULE, name=f"max_duty of {utility.name}")


def _role(utility: Utility) -> Role:
    return "hot" if utility.is_hot else "cold"


def _at_fixed_flow(inlet: Inlet, slope: float) -> Inlet:
    """Return the inlet of a flowing utility as one whose temperature changes by `slope` K per kW. Others stay."""
    if inlet.utility is None or not inlet.share:
        return inlet
    return Inlet(HeatCurve.straight(inlet.utility.supply, slope, inlet.utility.h))
