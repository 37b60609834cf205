"""What the user says about a source, where the source itself leaves room for doubt."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal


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
