"""What a source lacks for a complete problem. Each gap becomes a commented line, for the user to fill in."""

from collections.abc import Iterator
from typing import NamedTuple

from islands.importers.partial import PartialProblem, missing_keys
from islands.problem.files.writer import toml_text, toml_value
from islands.problem.schema.model import Problem
from islands.problem.schema.retrofit import PRICE_HINTS
from islands.quantities import CELSIUS, FILM_COEFFICIENT, MONEY_PER_YEAR, TEMPERATURE_DIFFERENCE
from islands.tables.streams.entry import TableEntry

_MOST_NAMED = 8


class Gap(NamedTuple):
    """One thing that the source lacks."""

    key: str  # of the problem file, where the comment goes
    what: str  # in words
    comment: str


def problem_text(partial: PartialProblem) -> str:
    """Return the problem file, with a commented line for each gap."""
    data = partial.data()
    comments: dict[str, list[str]] = {key: [] for key in data}
    for gap in gaps_in(partial):
        comments.setdefault(gap.key, []).append(gap.comment)
    return toml_text(data, comments)


def gaps_in(partial: PartialProblem) -> Iterator[Gap]:
    """Yield all that the source lacks, in the order of the problem file."""
    if partial.scale is None:
        comment = f'temperature_unit = "K"  # if the temperatures are not in {CELSIUS.unit}'
        yield Gap("temperature_unit", f"the temperature unit ({CELSIUS.unit} applies until you set it)", comment)
    if "min_approach" not in partial.settings:
        default = TEMPERATURE_DIFFERENCE.text(Problem.model_fields["min_approach"].default)
        comment = f"min_approach = ?  # {TEMPERATURE_DIFFERENCE.unit}"
        yield Gap("min_approach", f"min_approach ({default} applies until you set it)", comment)
    yield from _gaps_in_utilities(partial)
    yield from _gaps_in_costs(partial)
    if "retrofit" in partial.settings:
        for key, comment in PRICE_HINTS.items():
            yield Gap("retrofit", f"the price '{key}' of changes to the plant", comment)


def _gaps_in_utilities(partial: PartialProblem) -> Iterator[Gap]:
    for utility in partial.utilities:
        if missing := missing_keys(utility):
            given = toml_value(utility.values).removesuffix(" }")
            blanks = "".join(f", {key} = ?" for key in missing)
            what = f"the {' and '.join(missing)} of utility {utility.values['name']}"
            yield Gap("utilities", what, given + blanks + " },")
    for name in partial.unpriced:
        yield Gap("utilities", f"the price of {name} (0 applies until you set it)", f"Set the price of {name}.")
    for kind, name in (("hot", "HU"), ("cold", "CU")):
        # A utility that lacks its kind may turn out to be of either.
        if not any(utility.values.get("kind") in (kind, None) for utility in partial.utilities):
            comment = f'{{ name = "{name}", kind = "{kind}", supply = ?, target = ?, h = ?, price = ? }},'
            yield Gap("utilities", f"a {kind} utility", comment)


def _gaps_in_costs(partial: PartialProblem) -> Iterator[Gap]:
    rules_for_all = [rule for rule in partial.settings.get("costs", []) if not rule.keys() & {"hot", "cold", "unit"}]
    if not any("formula" in rule for rule in rules_for_all):
        comment = f'{{ formula = "? + ? * area^?" }},  # {MONEY_PER_YEAR.unit}; put it first'
        yield Gap("costs", "the cost of an exchanger", comment)
    without_h = [entry.values["name"] for entry in partial.entries if not _has_film_coefficient(entry)]
    if without_h and not any("u" in rule for rule in rules_for_all):
        names = ", ".join(without_h[:_MOST_NAMED])
        if len(without_h) > _MOST_NAMED:
            names += ", ..."
        comment = f"{{ u = ? }},  # {FILM_COEFFICIENT.unit}; or give h to {names}"
        yield Gap("costs", f"the film coefficient h of {names}", comment)


def _has_film_coefficient(entry: TableEntry) -> bool:
    if "h" in entry.values:
        return True
    return "segments" in entry.values and all("h" in segment for segment in entry.values["segments"])
