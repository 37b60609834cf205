"""The check of utilities. Each unit gets a flow of its own, so there is no path and no balance."""

from islands.errors import require
from islands.network.check.media.interface import MediumCheck, Results
from islands.network.check.walk import ROLES, Walk
from islands.network.sizing import Passage
from islands.problem.schema.fields import value_in


class UtilityCheck(MediumCheck):
    def work_out(self, walk: Walk) -> Results:
        utilities = {utility.name: utility for utility in walk.problem.utilities}
        for unit in walk.network.units:
            duty = value_in(unit.duty, 0)
            for role in ROLES:
                if utility := utilities.get(getattr(unit, role)):
                    require(not duty or utility.name not in walk.off, f"{unit.id} uses {utility.name}, which is off.")
                    walk.passages[unit.id, role] = Passage.of_utility(utility, duty)
        return {}
