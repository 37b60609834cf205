"""What the user says about a source where the source itself leaves room for doubt, and how the user is asked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from islands.errors import InputError
from islands.system import quoted

DECIMAL_MARKS = {"point": ".", "comma": ","}

# Some fields of ImportOptions with their values, such as {"units": {"duty": "MW"}}.
Answer = Mapping[str, Any]


@dataclass(frozen=True)
class ImportOptions:
    """How to read a source. All fields but the last two are the arguments of `islands.import_table`."""

    columns: Mapping[str, str] = field(default_factory=dict)  # the field that each heading gives, or "ignore"
    units: Mapping[str, str] = field(default_factory=dict)  # by field; they replace the source's own
    temperature_unit: str | None = None  # of temperatures that name none
    decimal: Literal["point", "comma"] | None = None
    hours: float | None = None  # of operation, per year
    costs: Literal["capital", "annual"] | None = None  # what OpenPinch's cost figures are
    min_approach: float | None = None  # K; shifted temperatures are put back by half of it
    varying_cp: bool = False  # whether a stream derived from a survey gets a segment for each exchanger
    sheets_as_periods: bool = False
    join: bool = True  # whether consecutive rows may be the segments of one stream

    default_units: Mapping[str, str] = field(default_factory=dict)  # by field; a tool's own, where its file names none
    may_ask: bool = True  # false for a table that a problem file names, since nobody is there to answer

    @property
    def decimal_mark(self) -> str | None:
        """Return "." or ",", or None if the user has not said."""
        return DECIMAL_MARKS[self.decimal] if self.decimal else None

    def answered(self, answer: Answer) -> ImportOptions:
        """Return these options with the answer added."""
        return replace(self, **merged(vars(self), answer))


class Question(InputError):
    """A fault of the source that one of `answers` might mend. `import` tries each answer before it offers it."""

    def __init__(self, message: str, answers: Sequence[Answer] = ()) -> None:
        super().__init__(message)
        self.answers = answers


class NotationError(ValueError):
    """A number or a unit cannot be read. Whoever knows its place raises a Question from it, with these `answers`."""

    def __init__(self, message: str, answers: Sequence[Answer] = ()) -> None:
        super().__init__(message)
        self.answers = answers


def merged(earlier: Answer, later: Answer) -> Answer:
    """Return both answers as one. The later wins where they differ, column by column and unit by unit."""
    both = {**earlier, **later}
    for key in ("columns", "units"):
        if key in earlier and key in later:
            both[key] = {**earlier[key], **later[key]}
    return both


def as_flags(answer: Answer) -> str:
    """Return the answer as it is typed after `islands import`."""
    flags = []
    for heading, name in answer.get("columns", {}).items():
        flags.append(f"--column {quoted(f'{heading}={name}')}")
    for name, unit in answer.get("units", {}).items():
        flags.append(f"--unit {quoted(f'{name}={unit}')}")
    if "decimal" in answer:
        flags.append(f"--decimal {answer['decimal']}")
    if answer.get("varying_cp"):
        flags.append("--varying-cp")
    if answer.get("sheets_as_periods"):
        flags.append("--sheets-as-periods")
    return " ".join(flags)
