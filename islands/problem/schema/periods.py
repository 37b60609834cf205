"""Operating periods, and the settings of the form NAME.key = value by which a period changes a medium."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from islands.errors import InputError, suggestion
from islands.problem.schema.fields import About, Entry, Name, NonNegative, Text, listed
from islands.problem.schema.media import Loop, Medium, Stream, Utility
from islands.problem.schema.pumps import HeatPump
from islands.problem.schema.validation import validate
from islands.quantities import RATIO

MAX_PERIODS = 100

# The keys that a setting may change, for each kind of medium.
SETTABLE: dict[type[Medium], tuple[str, ...]] = {
    Stream: ("supply", "target", "cp", "duty", "h", "segments"),
    Utility: ("supply", "target", "price", "h", "max_duty", "co2"),
    Loop: ("cp", "h"),
    HeatPump: (
        "power_price", "co2", "h", "max_heat", "cop", "cost", "evaporating_range", "condensing_range", "lift_range",
    ),
}  # fmt: skip

# Setting one of these keys removes the others, which would contradict it.
_REPLACES = {"cp": ("duty",), "duty": ("cp",), "segments": ("target", "cp", "duty")}


def _flattened(settings: Any) -> Any:
    """Turn {"H1": {"cp": 3}} into {"H1.cp": 3}. TOML gives the first where H1.cp is written without quotes."""
    if not isinstance(settings, dict):
        return settings
    flat = {name: value for name, value in settings.items() if not isinstance(value, dict)}
    for name, table in settings.items():
        if isinstance(table, dict):
            flat |= {f"{name}.{key}": value for key, value in table.items()}
    return flat


class Period(Entry):
    """A part of the year in which the plant runs under other conditions, such as a season or a shift."""

    name: Annotated[Name, About("Name", "The name by which reports and commands refer to the period.")]
    share: Annotated[
        NonNegative, About("Share", "Its weight among the periods, such as the hours or months that it lasts.", RATIO)
    ]
    set: Annotated[
        dict[Text, Any],
        BeforeValidator(_flattened),
        About("Values", "The values that differ in this period, each under a key of the form NAME.key."),
    ] = {}  # noqa: RUF012 (pydantic copies it)
    off: Annotated[
        tuple[Text, ...],
        BeforeValidator(listed),
        About("Off", "The streams, utilities and heat pumps that are absent in this period."),
    ] = ()


def by_medium(settings: Mapping[str, Any], media: Mapping[str, Medium], place: str) -> dict[str, dict[str, Any]]:
    """Turn {"H1.cp": 3} into {"H1": {"cp": 3}}.

    Raise InputError, beginning with `place`, if a setting names no medium, or a key that cannot be set.
    """
    edits: dict[str, dict[str, Any]] = defaultdict(dict)
    for setting, value in settings.items():
        name, _, key = setting.rpartition(".")
        if name not in media:
            raise InputError(
                f"{place}{setting}: write NAME.key with a name from the problem. {suggestion(name or key, media)}"
            )
        settable = SETTABLE[type(media[name])]
        if key not in settable:
            raise InputError(f"{place}{setting}: '{key}' cannot be changed. {suggestion(key, settable)}")
        edits[name][key] = value
    return edits


def edited(medium: Medium, edits: Mapping[str, Any], place: str) -> Medium:
    """Return the medium as if those keys had been edited in the file.

    A new cp replaces a duty and the reverse, and new segments replace both and the target. Raise InputError, beginning
    with `place`, if the result is not valid or a stream would turn from hot to cold or back.
    """
    changes = dict(edits)
    if isinstance(medium, Loop) and "cp" in changes:
        # A loop has no cp of its own, since the search chooses it. A range of no width leaves it no choice.
        cp = changes.pop("cp")
        changes["cp_range"] = (cp, cp)
    data = medium.model_dump(exclude_none=True)
    for key in changes:
        for replaced in _REPLACES.get(key, ()):
            data.pop(replaced, None)
    result = validate(type(medium), data | changes, f"{place}{medium.name}")
    if isinstance(result, Stream) and isinstance(medium, Stream) and result.is_hot != medium.is_hot:
        raise InputError(
            f"{place}{medium.name}: it would turn from {'hot to cold' if medium.is_hot else 'cold to hot'}. "
            "Make that a stream of its own."
        )
    return result
