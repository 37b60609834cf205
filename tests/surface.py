"""The public surface of a release, as a list of facts. Run it in that release to write its file in data/surfaces."""

import dataclasses
import inspect
import json
import typing

import click
import pydantic

import islands
from islands.cli.main import islands as commands


def parameters(function):
    """Name, kind and default. A positional one also has its place."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = place if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else parameter.kind.name.lower()
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"({where}) {parameter.name}{default}"


def classes_in(annotation):
    if inspect.isclass(annotation) and annotation.__module__.startswith("islands"):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from classes_in(inner)


def class_facts(name, kind, seen):
    """Also of every class that its fields hold, since a program reaches those too."""
    if issubclass(kind, pydantic.BaseModel):
        fields = {key: field.annotation for key, field in kind.model_fields.items()}
    else:
        fields = typing.get_type_hints(kind) if dataclasses.is_dataclass(kind) else {}
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}({place}) {field.name}" for place, field in enumerate(dataclasses.fields(kind)))
    own = {key for base in kind.__mro__ if base.__module__.startswith("islands") for key in vars(base)}
    for key in sorted({*fields, *own}):
        if not key.startswith(("_", "model_")):
            yield f"{name}.{key}"
            if inspect.isfunction(member := inspect.getattr_static(kind, key, None)):
                yield from (f"{name}.{key}{fact}" for fact in parameters(member))
    for inner in (inner for annotation in fields.values() for inner in classes_in(annotation)):
        if inner not in seen:
            seen.add(inner)
            yield from class_facts(inner.__name__, inner, seen)


def surface():
    facts, seen = set(), set()
    for name in islands.__all__:
        facts.add(name)
        if inspect.isfunction(member := getattr(islands, name)):
            facts.update(name + fact for fact in parameters(member))
        elif inspect.isclass(member):
            facts.update(class_facts(name, member, seen))
            facts.update(f"{name} is a {base.__name__}" for base in member.__mro__ if issubclass(base, BaseException))
    for name, command in commands.commands.items():
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        facts.update(f"islands {name} takes argument {place}" for place in range(len(arguments)))
        for option in (each for each in command.params if isinstance(each, click.Option)):
            flags = [f"islands {name} {flag}" for flag in (*option.opts, *option.secondary_opts)]
            facts.update(flags, (f"{flags[0]} {choice}" for choice in getattr(option.type, "choices", ())))
    return sorted(facts)


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0))
