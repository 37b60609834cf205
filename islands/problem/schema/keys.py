"""Every key of the problem file, described from the schema.

The workbench's tables, the writer and the starter file take their labels, units, help and defaults from here. To add
a key, add a field with an `About` to its model, and explain it in docs/problem-file.md.
"""

import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal

from pydantic import BaseModel

from islands.problem.schema.fields import about, model_in
from islands.problem.schema.model import Problem
from islands.quantities import Quantity

# How a key's value is written in the file.
Form = Literal[
    "text",  # a name, a formula or one of a few choices
    "number",
    "flag",  # true or false
    "names",  # one name, or a list of them
    "range",  # [low, high]
    "point",  # two or three coordinates
    "per period",  # one number, or a list with one for each period
    "table",  # keys of its own
    "list",  # entries, each with keys of its own
    "mapping",  # a table whose keys the user chooses
]


@dataclass(frozen=True)
class Key:
    """All that the schema says about one key of the problem file. `About` explains the fields that it shares."""

    path: str  # from the top of the file, such as "streams.cp" or "limits.max_units"
    label: str
    help: str
    quantity: Quantity | None
    example: Any
    since: int
    form: Form
    choices: tuple[Any, ...]  # the only values allowed, or empty
    is_required: bool
    default: Any  # None where the key is required, or where leaving it out means that there is no such thing

    @property
    def name(self) -> str:
        """The key as the file spells it within its own table."""
        return self.path.rpartition(".")[2]

    @property
    def parent(self) -> str:
        """The path of the table or list that holds the key. It is empty at the top of the file."""
        return self.path.rpartition(".")[0]

    @property
    def heading(self) -> str:
        """The label with the unit, for a column of values.

        A formula is text and so has no unit there, and a label such as "Years" already is its unit.
        """
        if self.quantity is None or self.form == "text" or self.label.lower() == self.quantity.unit:
            return self.label
        return self.quantity.heading(self.label)


@cache
def describe_keys() -> Mapping[str, Key]:
    """Return every key of the problem file by its path. A table or list is followed by the keys inside it.

    Raise LookupError if a field of the schema has no `About`.
    """
    return {key.path: key for key in _keys_of(Problem, prefix="", enclosing=())}


@cache
def keys_in(parent: str) -> Mapping[str, Key]:
    """Return, by name, the keys that lie directly in the table or list of that path. The top of the file is ""."""
    return {key.name: key for key in describe_keys().values() if key.parent == parent}


def _keys_of(model: type[BaseModel], prefix: str, enclosing: tuple[type[BaseModel], ...]) -> Iterator[Key]:
    """Yield the keys of a model, and those of the models inside it.

    A model that is among those `enclosing` it is not entered again, since splits may nest without end.
    """
    if model in enclosing:
        return
    for name, field in model.model_fields.items():
        description = about(model, name)
        types = _alternatives(field.annotation)
        yield Key(
            path=prefix + name,
            label=description.label,
            help=description.help,
            quantity=description.quantity,
            example=description.example,
            since=description.since,
            form=_form_of(types),
            choices=typing.get_args(types[0]) if typing.get_origin(types[0]) is Literal else (),
            is_required=field.is_required(),
            default=None if field.is_required() else field.default,
        )
        if inner := model_in(field.annotation):
            yield from _keys_of(inner, f"{prefix}{name}.", (*enclosing, model))


def _alternatives(annotation: Any) -> list[Any]:
    """Return the types that a value may have, without None and without their validators."""
    origin = typing.get_origin(annotation)
    arguments = typing.get_args(annotation)
    if origin is Annotated:
        return _alternatives(arguments[0])
    if origin in (typing.Union, UnionType):
        return [alternative for member in arguments for alternative in _alternatives(member)]
    return [] if annotation is NoneType else [annotation]


def _form_of(types: list[Any]) -> Form:
    """Return how a value that may have those types is written."""
    if len(types) > 1:  # the schema's only union of types
        return "per period"
    (only,) = types
    origin = typing.get_origin(only)
    arguments = typing.get_args(only)
    if origin is dict:
        return "mapping"
    if model_in(only):
        return "list" if origin is tuple else "table"
    if origin is tuple:
        if _alternatives(arguments[0]) == [str]:
            return "names"
        return "range" if len(arguments) == 2 else "point"
    scalar = type(arguments[0]) if origin is Literal else only
    scalar_forms: dict[type, Form] = {str: "text", bool: "flag", int: "number", float: "number"}
    return scalar_forms[scalar]
