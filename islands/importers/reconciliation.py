"""The duties and split fractions that fit a survey's readings best, by least squares, and close every balance."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from islands.problem.curve import HeatCurve
from islands.problem.paths import Branch, Path, Split, normalised, splits_in, unit_ids
from islands.tables.exchangers import SurveyedUnit
from islands.tables.options import Answer, Question

# How well a plant measures, and how far a reading may be moved before it counts as wrong.
KELVIN_ERROR, DUTY_ERROR = 1.0, 0.02
MOST_KELVIN, MOST_OF_CHANGE, MOST_OF_DUTY = 4.0, 0.05, 0.08
MOST_MOVES_NAMED = 40


@dataclass
class Line:
    """A stream in the survey."""

    side: str  # hot or cold
    path: Path
    curve: HeatCurve
    duty: float | None  # that its units must add up to, if they take it to its target
    is_derived: bool  # its flow is not known either, and its curve only a first guess


class Move(NamedTuple):
    unit: SurveyedUnit
    field: str
    reading: float
    value: float

    @property
    def excess(self) -> float:
        """Above 1, the reading is wrong."""
        if self.field == "duty":
            return abs(self.value / self.reading - 1) / MOST_OF_DUTY
        side = self.field.partition("_")[0]
        change = abs(self.unit.values.get(f"{side}_inlet", 0.0) - self.unit.values.get(f"{side}_outlet", 0.0))
        return float(abs(self.value - self.reading) / max(MOST_KELVIN, MOST_OF_CHANGE * change))


class Reconciled(NamedTuple):
    duties: dict[str, float]
    paths: dict[str, Path]
    flow_factors: dict[str, float]  # on each derived stream's first guess
    moves: list[Move]


def reconcile(units: Sequence[SurveyedUnit], guesses: Sequence[float], lines: Mapping[str, Line]) -> Reconciled:
    """The unknowns are the logarithms of factors on the first guesses."""
    by_id = {unit.id: unit for unit in units}
    count = len(units) + sum(
        line.is_derived + sum(len(s.split) for s in splits_in(line.path)) for line in lines.values()
    )

    def state(unknowns: np.ndarray) -> Reconciled:
        factors = iter(np.exp(np.clip(unknowns, -20, 20)).tolist())
        found = Reconciled(
            {unit.id: guess * next(factors) for unit, guess in zip(units, guesses, strict=True)}, {}, {}, []
        )
        found.moves.extend(Move(u, "duty", u.values["duty"], found.duties[u.id]) for u in units if u.values.get("duty"))
        for name, line in lines.items():
            found.paths[name] = _scaled(line.path, factors)
            found.flow_factors[name] = next(factors) if line.is_derived else 1.0
            for label, end, heat in _heats(found.paths[name], found.duties, 0.0, found.flow_factors[name]):
                if (reading := by_id[label].values.get(field := f"{line.side}_{end}")) is not None:
                    found.moves.append(Move(by_id[label], field, reading, line.curve.temperature_at(heat)))
        return found

    def misfits(unknowns: np.ndarray) -> np.ndarray:
        found = state(unknowns)
        errors = [
            (m.value - m.reading) / (DUTY_ERROR * m.reading if m.field == "duty" else KELVIN_ERROR) for m in found.moves
        ]
        for name, line in ((name, line) for name, line in lines.items() if line.duty):
            total = sum(found.duties[label] for label in unit_ids(line.path)) / found.flow_factors[name]
            errors.append(1e5 * (total / (line.duty or 1.0) - 1))
        return np.concatenate([errors, 1e-3 * unknowns])  # what nothing fixes stays as guessed

    start = np.zeros(count)
    return state(
        start if np.abs(misfits(start)).max() < 1e-6 else least_squares(misfits, start, method="lm", xtol=1e-13).x
    )


def _scaled(path: Path, factors: Iterator[float]) -> Path:
    return tuple(
        normalised(
            [
                Branch(fraction=float(np.max(b.fraction)) * next(factors), path=_scaled(b.path, factors))
                for b in step.split
            ]
        )
        if isinstance(step, Split)
        else step
        for step in path
    )


def _heats(path: Path, duties: Mapping[str, float], heat: float, share: float) -> Iterator[tuple[str, str, float]]:
    """Where on the stream's curve each unit begins and ends."""
    for step in path:
        after = heat + sum(duties[label] for label in unit_ids((step,))) / share
        if isinstance(step, str):
            yield from ((step, "inlet", heat), (step, "outlet", after))
        for branch in step.split if isinstance(step, Split) else ():
            yield from _heats(branch.path, duties, heat, share * float(np.max(branch.fraction)))
        heat = after


def moves_in_words(moves: list[Move], answers: Sequence[Answer]) -> list[str]:
    """A note, if any reading moved. One that is wrong raises a Question, with those answers."""

    def words(move: Move) -> str:
        if move.field == "duty":
            return f"{move.reading:,.6g} to {move.value:,.5g} kW ({move.value / move.reading - 1:+.1%})"
        return f"{move.reading:g} to {move.value:.1f} ({move.value - move.reading:+.1f} K)"

    moves = sorted(moves, key=lambda move: -move.excess)
    if moves[0].excess > 1:
        others = "".join(f"\n  {m.unit.place(m.field)}: {words(m)}" for m in moves[1:4] if m.excess > 0.5)
        raise Question(
            f"{moves[0].unit.place(moves[0].field)}: this reading does not fit the others. To close the balances "
            f"it would go from {words(moves[0])}. Correct it, "
            f"or leave it blank.{' Next worst:' * bool(others)}{others}",
            answers,
        )
    moved = [f"{m.unit.id} {m.field.replace('_', ' ')}: {words(m)}" for m in moves if m.excess > 0.0125]
    rest = [f"and {len(moved) - MOST_MOVES_NAMED} smaller ones"] * (len(moved) > MOST_MOVES_NAMED)
    return ["\n  ".join(["To close the balances, these readings moved:", *moved[:MOST_MOVES_NAMED], *rest])] * bool(
        moved
    )
