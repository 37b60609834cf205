"""What a built plant does while its controls are left as they are.

Bypasses, split fractions and loop flows stay. Heaters and coolers at the end of a stream are throttled to hold its
target, and can give at most what their area passes at the design flow of utility. All other units pass what their
areas give, as in the paper's explicit temperature solution, and never more than a condensing or boiling stream holds.
A heat pump holds its temperatures, and throttles the side that could pass more.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr, splu

from islands.errors import reject
from islands.network.design import Design
from islands.network.simulate.exchanger import Vector
from islands.network.simulate.flowsheet import Flowsheet, Machine, Terms
from islands.network.simulate.media import MEDIUM_MODELS, flowsheet_of
from islands.network.simulate.period import Case, PeriodState
from islands.network.simulate.plant import BuiltPlant

MOST_STEPS = 200
HALVINGS = 8  # of a Newton step that makes things worse
# Errors, relative to the largest duty:
PRECISION = 1e-10  # at which Newton's method stops
ACCEPTED_ERROR = 1e-7  # that may be left when it runs out of steps
MACHINE_PRECISION = 1e-8  # of a machine's balance, relative to its capacity


def steady_state(plant: BuiltPlant, case: Case, designed: Design) -> PeriodState:
    """Return the state of one period, with the controls as in `designed`, which is that period without any changes.

    Raise NetworkRejected if none is found.
    """
    # A unit that is bypassed so far as to pass just its duty acts like one with just the area that this duty needs.
    sheet = flowsheet_of(case.now, case.network, [unit.area for unit in designed.units])
    for model in MEDIUM_MODELS.values():
        model.hold_controls(plant, sheet, designed)
    for label, factor in case.area_factors.items():
        sheet.exchangers[sheet.places[label]].area *= factor
    return PeriodState(sheet, _solve_with_machines(sheet, plant.pump_capacities))


def _solve_with_machines(sheet: Flowsheet, capacities: Mapping[str, float]) -> Vector:
    """Return the unknowns, after solving and throttling the machines in turn until each of them balances."""
    for _ in range(MOST_STEPS):
        values = _solve(sheet)
        errors = [_throttle(sheet, machine, values, capacities[name]) for name, machine in sheet.machines.items()]
        if max(errors, default=0.0) < MACHINE_PRECISION:
            break
    return values


def _throttle(sheet: Flowsheet, machine: Machine, values: Vector, capacity: float) -> float:
    """Throttle both sides of a machine to the heat that the weaker allows. Return how far off they were, as a share."""
    sides = (machine.taking, machine.giving)
    # Each side is measured by the heat that the machine would give with it.
    passing = (values[machine.taking].sum() / machine.share_taken, values[machine.giving].sum())
    possible = [
        now / (sheet.exchangers[units[0]].throttle or 1.0) if units else 0.0
        for units, now in zip(sides, passing, strict=True)
    ]
    heat = max(min(*possible, capacity), 0.0)
    for units, most in zip(sides, possible, strict=True):
        for place in units:
            sheet.exchangers[place].throttle = heat / most if most > 0 else 0.0
    return float(max(abs(now - heat) for now in passing)) / (capacity or 1.0)


def _solve(sheet: Flowsheet) -> Vector:
    """Return the unknowns at which every unit passes its duty, by Newton's method.

    Straight counterflow units need one step, and one more for each that comes to be throttled.
    """
    count = len(sheet.exchangers)
    balances = _matrix(sheet.balances, len(sheet.guess))
    values = np.array(sheet.guess)
    passed = _passed(sheet, values)
    for _ in range(MOST_STEPS):
        errors = np.concatenate([values[:count] - passed, balances @ values])
        scale = np.abs(values[:count]).max(initial=1.0)
        if np.abs(errors).max() <= PRECISION * scale:
            return values
        step = _newton_step(sparse.vstack([_slopes(sheet, values, passed), balances], format="csc"), errors)
        for length in 0.5 ** np.arange(HALVINGS):
            trial = values + length * step
            passed = _passed(sheet, trial)
            if np.linalg.norm(trial[:count] - passed) + np.linalg.norm(balances @ trial) < np.linalg.norm(errors):
                break
        values = trial
    if np.abs(errors).max() > ACCEPTED_ERROR * scale:
        reject("With these changes the network finds no steady state. Try smaller ones.")
    return values


def _newton_step(jacobian: Any, errors: Vector) -> Vector:
    try:
        return np.asarray(splu(jacobian).solve(-errors))
    except RuntimeError:  # singular: a loop whose temperature nothing fixes
        return np.asarray(lsqr(jacobian, -errors, atol=1e-14, btol=1e-14)[0])


def _passed(sheet: Flowsheet, values: Vector) -> Vector:
    return np.array([exchanger.passes_at(values) for exchanger in sheet.exchangers])


def _slopes(sheet: Flowsheet, values: Vector, passed: Vector) -> Any:
    """Return the derivatives, by the unknowns, of each unit's duty less what it passes."""
    rows = []
    for place, unit in enumerate(sheet.exchangers):
        hot, cold = unit.hot.start(values), unit.cold.start(values)
        nudge = 1e-6 * (abs(passed[place]) or 1.0)
        row = {place: 1.0}
        if unit.hot.position is not None:
            row[unit.hot.position] = (passed[place] - unit.passes(hot + nudge, cold)) / nudge
        if unit.cold.position is not None:
            row[unit.cold.position] = (passed[place] - unit.passes(hot, cold + nudge)) / nudge
        rows.append(row)
    return _matrix(rows, len(values))


def _matrix(rows: Sequence[Terms], columns: int) -> Any:
    weights = [weight for terms in rows for weight in terms.values()]
    row_numbers = [number for number, terms in enumerate(rows) for _ in terms]
    column_numbers = [column for terms in rows for column in terms]
    return sparse.csr_array((weights, (row_numbers, column_numbers)), (len(rows), columns))
