"""The building blocks of the schema: the types that a key's value may have, and `About`, which describes a key.

A validator's message is shown after the place of the fault, so it begins in lower case and ends with the remedy.
"""

import re
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag

from islands.problem.physics import formula
from islands.quantities import Quantity

MAX_SHELLS = 1000
MAX_NAME_LENGTH = 200
LEAST_POSITIVE = 1e-12  # stands for "greater than 0", and keeps reciprocals finite

_UNUSUAL_SPACES = re.compile("[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")


@dataclass(frozen=True)
class About:
    """What a person is told about one key of the problem file. Every field of the schema is annotated with one.

    Neither the label nor the help spells a unit or restates the default: those come from `quantity` and the field.
    """

    label: str  # short enough to head a column
    help: str  # plain, whole sentences
    quantity: Quantity | None = None  # of the number, or of the formula's result
    example: Any = None  # a typical value, as the file would give it
    since: int = 1  # the first format of the problem file that has the key


def about(model: type[BaseModel], key: str) -> About:
    """Return the description of one key of `model`. Raise LookupError if its field has none."""
    for annotation in model.model_fields[key].metadata:
        if isinstance(annotation, About):
            return annotation
    raise LookupError(f"{model.__name__}.{key} has no label and no help. Annotate it with About.")


def model_in(annotation: Any) -> type[BaseModel] | None:
    """Return the model that a field of this type holds, alone or in a collection, or None if it holds none."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in typing.get_args(annotation):
        if model := model_in(argument):
            return model
    return None


class Entry(BaseModel):
    """A table of keys and values in a user's file. It is immutable, and an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Return a copy with the changes in `update`.

        Unlike pydantic's own method, this validates the changes and carries no cached property over.
        """
        return self.model_validate({**self.model_dump(), **(update or {})})


def plain_spaces(text: str) -> str:
    """Replace the look-alike spaces that text from word processors and web pages has by ordinary ones."""
    return _UNUSUAL_SPACES.sub(" ", text)


def _printable(name: str) -> str:
    # The two zero-width joiners are not printable, but belong to Persian and Indic words.
    without_joiners = name.replace("\u200c", "").replace("\u200d", "")
    if not name.strip() or not without_joiners.isprintable():
        raise ValueError("it is blank or has control characters. Give a name on one line.")
    return name


def ascending(pair: tuple[float, float]) -> tuple[float, float]:
    """Return the two ends of a range. Raise ValueError if the higher one comes first."""
    if pair[0] > pair[1]:
        raise ValueError(f"write the lower value first: [{pair[1]:g}, {pair[0]:g}].")
    return pair


def listed(value: Any) -> Any:
    """Let a single name stand for a list of that one name."""
    return (value,) if isinstance(value, str) else value


def as_range(value: Any) -> Any:
    """Let a single value stand for a range whose two ends are that value."""
    return value if isinstance(value, list | tuple) else (value, value)


def formula_in(names: tuple[str, ...]) -> AfterValidator:
    """Return a validator that accepts the text of a formula whose variables are all among `names`."""

    def check(text: str) -> str:
        formula.parse(text, names)
        return text

    return AfterValidator(check)


def _with_height(point: Any) -> Any:
    """Put a point that has only two coordinates at height 0."""
    if isinstance(point, list | tuple) and len(point) == 2:
        return (*point, 0.0)
    return point


def _list_or_number(value: Any) -> str:
    return "list" if isinstance(value, list | tuple) else "number"


def value_in(value: float | tuple[float, ...], period: int) -> float:
    """Return what a `PerPeriod` value is in the period of that index. A plain number holds in all periods."""
    return value[period] if isinstance(value, tuple) else value


def all_values(value: float | tuple[float, ...] | None) -> tuple[float, ...]:
    """Return every number that a `PerPeriod` value has, which is none if the value is not given."""
    if value is None:
        return ()
    return value if isinstance(value, tuple) else (value,)


# Numbers. They are strict, so that "10" in quotes is refused and not converted.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e12, le=1e12)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=LEAST_POSITIVE, le=1e12)]
NonNegative = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1e12)]
Finite = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e15, le=1e15)]
Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]
Temperature = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-273.15, le=1e4)]
Approach = Annotated[float, Field(strict=True, ge=0, le=1000)]
Overshoot = Annotated[float, Field(strict=True, ge=0, le=1e4)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**6)]
CountFromZero = Annotated[int, Field(strict=True, ge=0, le=10**6)]
Shells = Annotated[int, Field(strict=True, ge=1, le=MAX_SHELLS)]
Flag = Annotated[bool, Field(strict=True)]

# Several numbers
Point = Annotated[tuple[Number, Number, Number], BeforeValidator(_with_height)]
TemperatureRange = Annotated[tuple[Temperature, Temperature], AfterValidator(ascending)]
PerPeriod = Annotated[  # one number for all periods, or a list with one for each
    Annotated[Finite, Tag("number")] | Annotated[tuple[Finite, ...], Tag("list")], Discriminator(_list_or_number)
]

# Words
Text = Annotated[str, AfterValidator(plain_spaces)]
Name = Annotated[str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(plain_spaces), AfterValidator(_printable)]
Selector = Annotated[tuple[Text, ...], BeforeValidator(listed), Field(min_length=1)]  # names, plants or globs
Kind = Literal["hot", "cold"]
UnitKind = Literal["exchanger", "heater", "cooler"]

# Formulas, by the variables that they may use
UnitFormula = Annotated[str, formula_in(formula.UNIT_NAMES)]
LoopFormula = Annotated[str, formula_in(formula.LOOP_NAMES)]
ChangeFormula = Annotated[str, formula_in(formula.CHANGE_NAMES)]
