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
    """Yield a fact for each parameter: its place if it is positional or else its kind, its name and its default."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = place if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else parameter.kind.name.lower()
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"({where}) {parameter.name}{default}"


def classes_in(annotation):
    """Yield the classes of islands that a type annotation names, at any depth."""
    if inspect.isclass(annotation) and annotation.__module__.startswith("islands"):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from classes_in(inner)


def fields_of(kind):
    """Return the annotation of each field of a pydantic model or a dataclass. Other classes have none."""
    if issubclass(kind, pydantic.BaseModel):
        return {key: field.annotation for key, field in kind.model_fields.items()}
    if dataclasses.is_dataclass(kind):
        return typing.get_type_hints(kind)
    return {}


def class_facts(name, kind, seen):
    """Yield the facts of a class, and of every class that its fields hold, since a program reaches those too."""
    if dataclasses.is_dataclass(kind):
        for place, field in enumerate(dataclasses.fields(kind)):
            yield f"{name}({place}) {field.name}"

    fields = fields_of(kind)
    attributes = set(fields)
    for base in kind.__mro__:
        if base.__module__.startswith("islands"):
            attributes.update(vars(base))
    for key in sorted(attributes):
        if key.startswith(("_", "model_")):
            continue
        yield f"{name}.{key}"
        member = inspect.getattr_static(kind, key, None)
        if inspect.isfunction(member):
            yield from (f"{name}.{key}{fact}" for fact in parameters(member))

    for annotation in fields.values():
        for inner in classes_in(annotation):
            if inner not in seen:
                seen.add(inner)
                yield from class_facts(inner.__name__, inner, seen)


def api_facts():
    """Yield the facts of all that `import islands` offers."""
    seen = set()
    for name in islands.__all__:
        yield name
        member = getattr(islands, name)
        if inspect.isfunction(member):
            yield from (name + fact for fact in parameters(member))
        elif inspect.isclass(member):
            yield from class_facts(name, member, seen)
            yield from (f"{name} is a {base.__name__}" for base in member.__mro__ if issubclass(base, BaseException))


def command_facts():
    """Yield a fact for each argument, flag and choice of each command."""
    for name, command in commands.commands.items():
        arguments = [each for each in command.params if isinstance(each, click.Argument)]
        options = [each for each in command.params if isinstance(each, click.Option)]
        for place in range(len(arguments)):
            yield f"islands {name} takes argument {place}"
        for option in options:
            for flag in (*option.opts, *option.secondary_opts):
                yield f"islands {name} {flag}"
            for choice in getattr(option.type, "choices", ()):
                yield f"islands {name} {option.opts[0]} {choice}"


def surface():
    return sorted({*api_facts(), *command_facts()})


if __name__ == "__main__":
    print(json.dumps(surface(), indent=0))
