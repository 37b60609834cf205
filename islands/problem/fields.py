"""The kinds of value that a problem's entries hold."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag

from islands.problem import formula

MAX_SHELLS = 1000
_SPACES = re.compile("[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")


def plain_spaces(text: str) -> str:
    """Word processors and web pages bring spaces that look like any other."""
    return _SPACES.sub(" ", text)


def _printable(name: str) -> str:
    # The two joiners are not printable, but belong to Persian and Indic words.
    if not name.strip() or not name.replace("\u200c", "").replace("\u200d", "").isprintable():
        raise ValueError("it is blank or has control characters. Give a name on one line.")
    return name


def ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"write the lower value first: [{pair[1]:g}, {pair[0]:g}].")
    return pair


def listed(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


def as_range(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


def _unit_formula(text: str) -> str:
    formula.parse(text)
    return text


def _loop_formula(text: str) -> str:
    formula.parse(text, formula.LOOP_NAMES)
    return text


def _change_formula(text: str) -> str:
    formula.parse(text, ("annuity",))
    return text


def _in_space(point: Any) -> Any:
    return (*point, 0.0) if isinstance(point, list | tuple) and len(point) == 2 else point


def _one_or_many(value: Any) -> str:
    return "list" if isinstance(value, list | tuple) else "number"


def value_in(value: float | tuple[float, ...], period: int) -> float:
    """A plain number stands for all periods."""
    return value[period] if isinstance(value, tuple) else value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e12, le=1e12)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=1e-12, le=1e12)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1e12)]
Temperature = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-273.15, le=1e4)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**6)]
Text = Annotated[str, AfterValidator(plain_spaces)]
Name = Annotated[str, Field(max_length=200), AfterValidator(plain_spaces), AfterValidator(_printable)]
Selector = Annotated[tuple[Text, ...], BeforeValidator(listed), Field(min_length=1)]
Point = Annotated[tuple[Number, Number, Number], BeforeValidator(_in_space)]
TemperatureRange = Annotated[tuple[Temperature, Temperature], AfterValidator(ascending)]
Kind = Literal["hot", "cold"]
UnitKind = Literal["exchanger", "heater", "cooler"]
Approach = Annotated[float, Field(strict=True, ge=0, le=1000)]
Shells = Annotated[int, Field(strict=True, ge=1, le=MAX_SHELLS)]
UnitFormula = Annotated[str, AfterValidator(_unit_formula)]
LoopFormula = Annotated[str, AfterValidator(_loop_formula)]
ChangeFormula = Annotated[str, AfterValidator(_change_formula)]
Finite = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e15, le=1e15)]
PerPeriod = Annotated[
    Annotated[Finite, Tag("number")] | Annotated[tuple[Finite, ...], Tag("list")], Discriminator(_one_or_many)
]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Unlike pydantic's own, this validates the changes, and carries no cached value over."""
        return self.model_validate({**self.model_dump(), **(update or {})})
