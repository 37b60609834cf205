"""The cheapest way to run a built plant, by sequential linear programming.

Each round replaces every constraint by its tangent at the present operation, and solves one linear programme for the
change in all periods together, since they share the cap on CO₂ and the cost of a loop. For straight streams in
counterflow, at given flows, the tangents are exact and one round is enough. Otherwise the optimum is a local one.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from islands.network.model import Network
from islands.network.simulate.constraints import constraints_of, rules_of
from islands.network.simulate.exchanger import Vector
from islands.network.simulate.flows import Flow, split_flows, with_fractions
from islands.network.simulate.inequality import EASED_RULE, RULE, Constraint
from islands.network.simulate.media import MEDIUM_MODELS, flowsheet_of, per_kilowatt, prices_of_duties
from islands.network.simulate.period import Case, PeriodState
from islands.network.simulate.plant import BuiltPlant, largest_duty
from islands.network.simulate.programme import LinearProgramme
from islands.problem.physics import formula
from islands.problem.schema.fields import value_in

CO2_CAP = "max_co2"  # the name of the one rule that holds for all periods together

MOST_ROUNDS = 60
FREE_ROUNDS = 8  # after these, each round may move the duties only half as far as the last, which ends any circling
DUTY_PRECISION = 1e-10  # of the largest stream's duty
DUTY_NUDGE = 1e-7  # likewise; for derivatives

# A round may change a flow by its reach. That is halved when the flow turns back, and grows while it goes on.
FIRST_REACH = 0.1
LARGEST_REACH = 0.2
REACH_GROWTH = 1.3
NARROWING_ROUND = 35  # from here on, every reach shrinks
NARROWING = 0.6
FLOW_PRECISION = 1e-4
FLOW_NUDGE = 1e-6

# The programme counts heat in thousandths of the largest stream's duty, and money in the dearest utility's price.
HEAT_UNIT = 1e-3
RELUCTANCE = 1e-6  # the cost of any change, so that what gains nothing stays as it is
LEAST_WEIGHT = 1e-3  # of a period with no share of the year, so that it too is run cheaply


def _period_state(plant: BuiltPlant, case: Case, network: Network, duties: Vector, colds: Vector) -> PeriodState:
    """Return the equations of one period with the flows of `network`, at these duties and cold loop temperatures."""
    # With no duties in the network, the flowsheet takes every fraction as it is given.
    idle = tuple(unit.model_copy(update={"duty": 0.0}) if unit.duty else unit for unit in network.units)
    areas = [plant.equipment[unit.id].area * case.area_factors.get(unit.id, 1.0) for unit in idle]
    sheet = flowsheet_of(case.now, network.model_copy(update={"units": idle}), areas)
    for exchanger in sheet.exchangers:
        equipment = plant.equipment[exchanger.unit.id]
        # A limit that is a constraint of its own is left out of what the unit passes, which keeps that smooth.
        exchanger.hot = exchanger.hot._replace(end=math.inf)
        exchanger.cold = exchanger.cold._replace(end=math.inf)
        exchanger.least_ft = equipment.least_ft
        if exchanger.has_zones:
            exchanger.least_approach = equipment.least_approach
    return PeriodState(sheet, sheet.values_at(duties, colds))


class _Change(NamedTuple):
    """What one round changes in one period."""

    values: Vector  # of the flowsheet's unknowns, in kW
    flows: Vector


@dataclass
class MovingPeriod:
    """One period as the optimiser moves it."""

    case: Case
    state: PeriodState
    needed: set[str]  # the units that have to pass their least duty in it
    prices: Vector  # of each unit's duty, per kW and year
    flows: list[Flow]  # empty while they are not adjusted
    reach: Vector  # of each flow, as a share of its scale


class Optimiser:
    """The operation of a plant in all periods that are run, as it is improved. It starts from the plant's network."""

    def __init__(self, plant: BuiltPlant, cases: Sequence[Case]) -> None:
        self.plant = plant
        self.size = largest_duty(plant.problem)
        self.heat_unit = HEAT_UNIT * self.size
        self.periods = []
        for case in cases:
            duties = np.array([value_in(unit.duty, 0) for unit in case.network.units])
            colds = np.array([loop.cold for loop in case.network.loops])
            state = _period_state(plant, case, case.network, duties, colds)
            prices = prices_of_duties(case.now.problem, case.network)
            self.periods.append(MovingPeriod(case, state, needed=set(), prices=prices, flows=[], reach=np.zeros(0)))
        self.dearest = max(np.abs(period.prices).max(initial=0.0) for period in self.periods) or 1.0
        for place, unit in enumerate(plant.network.units):
            busiest = max(self.periods, key=lambda period: self._activity(period.state, place))
            busiest.needed.add(unit.id)

    @staticmethod
    def _activity(state: PeriodState, place: int) -> tuple[float, float]:
        """Rank a period by the unit's duty in it, and then by what the unit could pass."""
        return float(state.values[place]), float(state.sheet.exchangers[place].passes_at(state.values))

    def settle_duties(self) -> None:
        """Find the best duties at the present flows."""
        reach = math.inf
        for number in range(MOST_ROUNDS):
            moved = 0.0
            for period, change in zip(self.periods, self._best_changes(reach), strict=True):
                state = period.state._replace(values=period.state.values + change.values)
                period.state = state._replace(values=state.sheet.values_at(state.duties, state.colds))
                moved = max(moved, np.abs(change.values).max(initial=0.0))
            if moved <= DUTY_PRECISION * self.size:
                return
            if number >= FREE_ROUNDS:
                reach = min(moved, reach) / 2

    def adjust_flows(self) -> None:
        """Move the fractions and the loop flows, together with the duties, until they come to rest."""
        for period in self.periods:
            period.flows = split_flows(self.plant.network, period.case)
            for model in MEDIUM_MODELS.values():
                period.flows += model.flows(period.case)
            period.reach = np.full(len(period.flows), FIRST_REACH)
            period.state = self._with_flows(period, [flow.value for flow in period.flows])
        if not any(period.flows for period in self.periods):
            return
        previous = [np.zeros(len(period.flows)) for period in self.periods]
        for number in range(MOST_ROUNDS):
            changes = self._best_changes(math.inf)
            moved = 0.0
            for period, change, before in zip(self.periods, changes, previous, strict=True):
                steps = np.abs(change.flows) / [flow.scale for flow in period.flows]
                moved = max(moved, steps.max(initial=0.0))
                self._move(period, change)
                period.reach[change.flows * before < 0] /= 2
                period.reach[(change.flows * before > 0) & (steps > 0.99 * period.reach)] *= REACH_GROWTH
                period.reach = np.minimum(period.reach, LARGEST_REACH * NARROWING ** max(number - NARROWING_ROUND, 0))
            previous = [change.flows for change in changes]
            if moved <= FLOW_PRECISION and number:  # the first round's tangents may have been taken far from the duties
                break
        for period in self.periods:
            period.flows = []

    def _move(self, period: MovingPeriod, change: _Change) -> None:
        period.flows = [
            flow._replace(value=min(max(flow.value + step, flow.low), flow.high))
            for flow, step in zip(period.flows, change.flows.tolist(), strict=True)
        ]
        period.state = period.state._replace(values=period.state.values + change.values)
        period.state = self._with_flows(period, [flow.value for flow in period.flows])

    def _with_flows(self, period: MovingPeriod, flows: Sequence[float]) -> PeriodState:
        """Return the period's state at other flows, with the same duties and cold temperatures of the loops."""
        remaining = iter(flows)
        network = with_fractions(period.state.sheet.network, remaining)
        for model in MEDIUM_MODELS.values():
            network = model.with_flows(network, remaining)
        return _period_state(self.plant, period.case, network, period.state.duties, period.state.colds)

    @property
    def states(self) -> list[PeriodState]:
        """The present state of each period."""
        return [period.state for period in self.periods]

    def missed(self) -> float:
        """Return the kW by which targets and rules are missed at present, beyond what is tolerated, in all periods."""
        excesses = [self._excess_co2()]
        for period in self.periods:
            excesses += [constraint.excess(period.state) for constraint in self.constraints(period)]
        return sum(max(excess, 0.0) for excess in excesses)

    def broken_rules(self) -> dict[str, float]:
        """Return the kW by which each rule is broken at present, by its name."""
        excesses = {CO2_CAP: self._excess_co2()}
        for period in self.periods:
            for rule in rules_of(self.plant, period.case.number, period.state):
                excesses[rule.name] = rule.excess(period.state)
        return {name: excess for name, excess in excesses.items() if excess > 0}

    def constraints(self, period: MovingPeriod) -> list[Constraint]:
        """Return what the operation has to keep to in that period, as it now stands."""
        return constraints_of(self.plant, period.case.number, period.state, period.needed)

    def _emissions(self) -> list[Vector]:
        """Return for each period the tonnes a year that one kW of each unit's duty emits."""
        cases = [period.case for period in self.periods]
        return [case.now.share * per_kilowatt(case.now.problem, case.network, lambda side: side.co2) for case in cases]

    def _excess_co2(self) -> float:
        """Return by how much the cap on CO₂ is exceeded, as kW of the duty that emits most."""
        cap = self.plant.problem.limits.max_co2
        if cap is None:
            return 0.0
        emissions = self._emissions()
        total = sum(rates @ period.state.duties for rates, period in zip(emissions, self.periods, strict=True))
        return float(total - cap) / _largest(emissions) - (self.plant.tolerated or {}).get(CO2_CAP, 0.0)

    def _best_changes(self, duty_reach: float) -> list[_Change]:
        """Solve one round's linear programme, in which no duty moves by more than `duty_reach` kW."""
        programme = LinearProgramme()
        value_columns = [self._add_values(programme, period, duty_reach) for period in self.periods]
        flow_columns = [self._add_flows(programme, period) for period in self.periods]
        for period, values, flows in zip(self.periods, value_columns, flow_columns, strict=True):
            self._add_constraints(programme, period, values, flows)
        self._add_flow_costs(programme, flow_columns)
        if self.plant.problem.limits.max_co2 is not None:
            emissions = self._emissions()
            terms = {
                column: rate / _largest(emissions)
                for columns, rates in zip(value_columns, emissions, strict=True)
                for column, rate in zip(columns, rates.tolist(), strict=False)
            }
            penalty = RULE if self.plant.tolerated is None else EASED_RULE
            programme.at_most(terms, -self._excess_co2() / self.heat_unit, penalty)
        solution = programme.solve()
        return [
            _Change(solution[values] * self.heat_unit, solution[flows])
            for values, flows in zip(value_columns, flow_columns, strict=True)
        ]

    def _add_values(self, programme: LinearProgramme, period: MovingPeriod, reach: float) -> list[int]:
        """Add a column for the change in each unknown of the flowsheet, and the heat balances that tie them."""
        sheet, values = period.state.sheet, period.state.values
        weight = max(period.state.now.share, LEAST_WEIGHT)
        columns = []
        for price, duty in zip(period.prices.tolist(), period.state.duties.tolist(), strict=True):
            low, high = -min(duty, reach) / self.heat_unit, reach / self.heat_unit
            columns.append(programme.column(weight * price / self.dearest, low, high))
        columns += [programme.column() for _ in values[len(columns) :]]
        for unknown in (*range(len(period.prices)), *(loop.cold for loop in sheet.circulations.values())):
            _discourage_change(programme, columns[unknown], RELUCTANCE)
        for balance in sheet.all_balances:
            error = sum(weight * values[unknown] for unknown, weight in balance.items())
            programme.equal({columns[unknown]: weight for unknown, weight in balance.items()}, -error / self.heat_unit)
        return columns

    def _add_flows(self, programme: LinearProgramme, period: MovingPeriod) -> list[int]:
        """Add a column for the change in each flow. The changes of one split's fractions cancel out."""
        columns = []
        splits = defaultdict(list)
        for flow, reach in zip(period.flows, period.reach.tolist(), strict=False):
            most = reach * flow.scale
            column = programme.column(0.0, max(flow.low - flow.value, -most), min(flow.high - flow.value, most))
            _discourage_change(programme, column, RELUCTANCE / HEAT_UNIT / flow.scale)
            columns.append(column)
            if flow.split is not None:
                splits[flow.split].append(column)
        for branches in splits.values():
            programme.equal(dict.fromkeys(branches, 1.0), 0.0)
        return columns

    def _add_constraints(
        self, programme: LinearProgramme, period: MovingPeriod, value_columns: list[int], flow_columns: list[int]
    ) -> None:
        """Add the tangent of each of one period's constraints."""
        state = period.state
        nudged = {}
        for place, flow in enumerate(period.flows):
            if flow.low < flow.high:
                values = [other.value for other in period.flows]
                values[place] += FLOW_NUDGE * flow.scale
                nudged[flow_columns[place]] = self._with_flows(period, values), FLOW_NUDGE * flow.scale
        for constraint in self.constraints(period):
            excess = constraint.excess(state)
            slopes = self._slopes(constraint, state, excess)
            terms = {value_columns[unknown]: slope for unknown, slope in slopes.items()}
            for column, (other, nudge) in nudged.items():
                if rise := constraint.excess(other) - excess:
                    terms[column] = rise / nudge / self.heat_unit
            programme.at_most(terms, -excess / self.heat_unit, constraint.penalty)

    def _slopes(self, constraint: Constraint, state: PeriodState, excess: float) -> dict[int, float]:
        """Return the derivatives of the constraint's excess by the unknowns."""
        slopes = dict(constraint.terms)
        nudge = DUTY_NUDGE * self.size
        for unknown in constraint.inputs:
            values = state.values.copy()
            values[unknown] += nudge
            slopes[unknown] = (constraint.excess(state._replace(values=values)) - excess) / nudge
        return slopes

    def _add_flow_costs(self, programme: LinearProgramme, flow_columns: list[list[int]]) -> None:
        """A loop costs the most that its flow asks in any period, so its cost is a column above all of those."""
        cost_columns: dict[str, int] = {}
        money_unit = self.dearest * self.heat_unit
        for period, columns in zip(self.periods, flow_columns, strict=True):
            for flow, column in zip(period.flows, columns, strict=True):
                if flow.cost is None:
                    continue
                if flow.medium not in cost_columns:
                    cost_columns[flow.medium] = programme.column(1.0)
                nudge = FLOW_NUDGE * flow.value
                try:
                    cost = flow.cost(flow.value)
                    slope = (flow.cost(flow.value + nudge) - cost) / nudge
                except formula.FormulaError:  # the check will name it, if the flow stays here
                    cost = slope = 0.0
                terms = {column: slope / money_unit, cost_columns[flow.medium]: -1.0}
                programme.strictly_at_most(terms, -cost / money_unit)


def _discourage_change(programme: LinearProgramme, column: int, cost: float) -> None:
    """Charge `cost` for each unit by which the column differs from 0, either way."""
    up, down = programme.column(cost, low=0.0), programme.column(cost, low=0.0)
    programme.equal({column: 1.0, up: -1.0, down: 1.0}, 0.0)


def _largest(emissions: Sequence[Vector]) -> float:
    return float(max(np.abs(rates).max(initial=0.0) for rates in emissions)) or 1.0
