"""Data reconciliation: the duties and split fractions that close every balance and fit the readings best.

Each reading's misfit is divided by its usual error, and the sum of their squares is made as small as it can be.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from islands.problem.physics.curve import HeatCurve
from islands.problem.schema.fields import all_values
from islands.problem.schema.paths import Branch, Path, map_path, normalised, splits_in, unit_ids
from islands.quantities import HEAT_FLOW, SHARE, TEMPERATURE, TEMPERATURE_DIFFERENCE
from islands.tables.exchangers import SurveyedUnit
from islands.tables.options import Answer, Question

# How well a plant measures.
KELVIN_ERROR = 1.0
DUTY_ERROR = 0.02  # relative

# How far a reading may be moved before it counts as wrong. A temperature may move by the larger of its two limits.
MOST_KELVIN = 4.0
MOST_OF_CHANGE = 0.05  # of the change of temperature in its unit
MOST_OF_DUTY = 0.08

LEAST_SEVERITY_NAMED = 0.0125  # which is 0.05 K, or 0.1% of a duty
MOST_ADJUSTMENTS_NAMED = 40

_BALANCE_WEIGHT = 1e5  # so large that a stream's balance closes, whatever the readings say
_GUESS_WEIGHT = 1e-3  # so small that it only holds what no reading fixes, at its first guess


@dataclass
class SurveyedStream:
    """A stream as the survey shows it, before reconciliation."""

    side: str  # hot or cold
    path: Path
    curve: HeatCurve
    total_duty: float | None  # kW that its units must add up to; None if they need not take it to a fixed target
    is_derived: bool  # then its flow is unknown too, and its curve is only a first guess


class Adjustment(NamedTuple):
    """A reading, and the value that takes its place."""

    unit: SurveyedUnit
    field: str  # "duty", or a temperature such as "hot_inlet"
    reading: float
    value: float

    @property
    def misfit(self) -> float:
        """Return how far the reading moves, in usual errors and with its sign."""
        usual_error = DUTY_ERROR * self.reading if self.field == "duty" else KELVIN_ERROR
        return (self.value - self.reading) / usual_error

    @property
    def severity(self) -> float:
        """Return how far the reading moves, over how far it may. Above 1, it counts as wrong."""
        if self.field == "duty":
            return abs(self.value / self.reading - 1) / MOST_OF_DUTY
        side = self.field.partition("_")[0]
        change = abs(self.unit.values.get(f"{side}_inlet", 0.0) - self.unit.values.get(f"{side}_outlet", 0.0))
        return float(abs(self.value - self.reading) / max(MOST_KELVIN, MOST_OF_CHANGE * change))

    def __str__(self) -> str:
        if self.field == "duty":
            change = SHARE.text(self.value / self.reading - 1, "+.1%")
            return f"{HEAT_FLOW.number(self.reading, ',.6g')} to {HEAT_FLOW.text(self.value, ',.5g')} ({change})"
        change = TEMPERATURE_DIFFERENCE.text(self.value - self.reading, "+.1f")
        return f"{TEMPERATURE.number(self.reading, 'g')} to {TEMPERATURE.number(self.value)} ({change})"


class Reconciled(NamedTuple):
    """A consistent state of the plant, and what it makes of each reading."""

    duties: dict[str, float]  # kW, by unit
    paths: dict[str, Path]  # by stream
    flow_factors: dict[str, float]  # by stream, on the first guess of its flow; 1 unless it is derived
    adjustments: list[Adjustment]


def fraction_of(branch: Branch) -> float:
    """Return a branch's fraction as a plain number. A survey has one period, so there is only one."""
    return float(np.max(branch.fraction))


def reconcile(
    units: Sequence[SurveyedUnit], guessed_duties: Sequence[float], streams: Mapping[str, SurveyedStream]
) -> Reconciled:
    """Return the state of the plant that fits the readings best. The streams' paths keep their structure."""
    fit = _Fit(units, guessed_duties, streams)
    unknowns = np.zeros(fit.count_unknowns())
    if np.abs(fit.residuals(unknowns)).max() < 1e-6:  # exact figures stay as they are
        return fit.state(unknowns)
    return fit.state(least_squares(fit.residuals, unknowns, method="lm", xtol=1e-13).x)


@dataclass
class _Fit:
    """The least-squares problem.

    Its unknowns are the logarithms of factors on the first guesses, which keeps all values positive. First come the
    units' duties. Then, for each stream, come the fractions of its branches, and its flow if it is derived.
    """

    units: Sequence[SurveyedUnit]
    guessed_duties: Sequence[float]
    streams: Mapping[str, SurveyedStream]

    def count_unknowns(self) -> int:
        count = len(self.units)
        for stream in self.streams.values():
            count += sum(len(split.split) for split in splits_in(stream.path))
            if stream.is_derived:
                count += 1
        return count

    def state(self, unknowns: np.ndarray) -> Reconciled:
        """Return the state of the plant that these unknowns stand for."""
        factors = iter(np.exp(np.clip(unknowns, -20, 20)).tolist())
        state = Reconciled(duties={}, paths={}, flow_factors={}, adjustments=[])
        for unit, guess in zip(self.units, self.guessed_duties, strict=True):
            state.duties[unit.id] = guess * next(factors)
            if reading := unit.values.get("duty"):
                state.adjustments.append(Adjustment(unit, "duty", reading, state.duties[unit.id]))
        by_id = {unit.id: unit for unit in self.units}
        for name, stream in self.streams.items():
            state.paths[name] = _scaled(stream.path, factors)
            state.flow_factors[name] = next(factors) if stream.is_derived else 1.0
            for unit_id, end, heat in _heat_at_ends(state.paths[name], state.duties, 0.0, state.flow_factors[name]):
                unit = by_id[unit_id]
                field = f"{stream.side}_{end}"
                if field in unit.values:
                    temperature = stream.curve.temperature_at(heat)
                    state.adjustments.append(Adjustment(unit, field, unit.values[field], temperature))
        return state

    def residuals(self, unknowns: np.ndarray) -> np.ndarray:
        """Return the weighted misfits of the readings, of the streams' balances, and of the first guesses."""
        state = self.state(unknowns)
        misfits = [adjustment.misfit for adjustment in state.adjustments]
        for name, stream in self.streams.items():
            if stream.total_duty:
                total = sum(state.duties[unit_id] for unit_id in unit_ids(stream.path)) / state.flow_factors[name]
                misfits.append(_BALANCE_WEIGHT * (total / stream.total_duty - 1))
        return np.concatenate([misfits, _GUESS_WEIGHT * unknowns])


def _scaled(path: Path, factors: Iterator[float]) -> Path:
    """Return the path with each fraction times the next factor, and each split then scaled to add up to 1."""
    return map_path(path, fraction=lambda fraction: max(all_values(fraction)) * next(factors), split=normalised)


def _heat_at_ends(
    path: Path, duties: Mapping[str, float], heat: float, flow: float
) -> Iterator[tuple[str, str, float]]:
    """Yield each unit's id with "inlet" and with "outlet", and the kW along the stream's curve at which that end lies.

    The path begins at `heat` on the curve, and carries `flow` times the flow that the curve is for.
    """
    for step in path:
        heat_after = heat + sum(duties[unit_id] for unit_id in unit_ids((step,))) / flow
        if isinstance(step, str):
            yield step, "inlet", heat
            yield step, "outlet", heat_after
        else:
            for branch in step.split:
                yield from _heat_at_ends(branch.path, duties, heat, flow * fraction_of(branch))
        heat = heat_after


def check_adjustments(adjustments: Sequence[Adjustment], answers: Sequence[Answer]) -> None:
    """Raise a Question with these answers if a reading had to move so far that it counts as wrong."""
    worst, *others = _worst_first(adjustments)
    if worst.severity > 1:
        message = (
            f"{worst.unit.place(worst.field)}: this reading does not fit the others. To close the balances it would "
            f"go from {worst}. Correct it, or leave it blank."
        )
        suspects = [f"{other.unit.place(other.field)}: {other}" for other in others[:3] if other.severity > 0.5]
        if suspects:
            message = "\n  ".join([f"{message} Next worst:", *suspects])
        raise Question(message, answers)


def describe_adjustments(adjustments: Sequence[Adjustment]) -> str | None:
    """Return a note that lists the readings that moved noticeably, or None if none did."""
    lines = [
        f"{adjustment.unit.id} {adjustment.field.replace('_', ' ')}: {adjustment}"
        for adjustment in _worst_first(adjustments)
        if adjustment.severity > LEAST_SEVERITY_NAMED
    ]
    if not lines:
        return None
    if len(lines) > MOST_ADJUSTMENTS_NAMED:
        lines[MOST_ADJUSTMENTS_NAMED:] = [f"and {len(lines) - MOST_ADJUSTMENTS_NAMED} smaller ones"]
    return "\n  ".join(["To close the balances, these readings moved:", *lines])


def _worst_first(adjustments: Sequence[Adjustment]) -> list[Adjustment]:
    return sorted(adjustments, key=lambda adjustment: -adjustment.severity)
