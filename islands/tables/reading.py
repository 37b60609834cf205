"""What the user says about a source, where the source itself leaves room for doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from islands.errors import InputError
from islands.system import quoted


@dataclass(frozen=True)
class Reading:
    temperature_unit: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)  # by field; they replace the source's
    columns: Mapping[str, str] = field(default_factory=dict)  # fields by heading; "ignore" leaves one out
    decimal: str | None = None  # the mark
    hours: float | None = None  # of operation, a year
    costs: Literal["capital", "annual"] | None = None  # what OpenPinch's figures are
    joins: bool = True  # whether consecutive rows may be one stream's segments
    sheets_are_periods: bool = False
    default_units: Mapping[str, str] = field(default_factory=dict)  # those that a tool's files have unless they say
    min_approach: float | None = None  # K; it also undoes shifted temperatures
    varying_cp: bool = False  # of the streams that a survey gives
    may_ask: bool = True  # a table that a problem file names has no way to answer, so it gets a warning instead

    def answered(self, answer: "Answer") -> "Reading":
        merged = {key: {**getattr(self, key), **answer[key]} for key in ("columns", "units") if key in answer}
        return replace(self, **{**answer, **merged})


Answer = Mapping[str, Any]  # some fields of a Reading


class Question(InputError):
    """A fault that one of these answers might mend. `import` tries each before it offers it."""

    def __init__(self, message: str, answers: Sequence[Answer] = ()) -> None:
        super().__init__(message)
        self.answers = answers


def as_options(answer: Answer) -> str:
    """As typed after `islands import`."""
    words = [f"--column {quoted(f'{heading}={name}')}" for heading, name in answer.get("columns", {}).items()]
    words += [f"--unit {quoted(f'{name}={unit}')}" for name, unit in answer.get("units", {}).items()]
    words += [f"--decimal {'point' if answer['decimal'] == '.' else 'comma'}"] if "decimal" in answer else []
    words += [f"--{key.replace('_', '-')}" for key in ("varying_cp",) if answer.get(key)]
    words += ["--sheets-as-periods"] * bool(answer.get("sheets_are_periods"))
    return " ".join(words)
