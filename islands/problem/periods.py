"""Operating periods, and values replaced by NAME.key."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator

from islands.errors import InputError, suggestion
from islands.problem.fields import Entry, Name, NonNegative, Text, listed
from islands.problem.media import Loop, Medium, Stream, Utility
from islands.problem.pumps import HeatPump
from islands.problem.validation import validate

MAX_PERIODS = 100
SETTABLE: dict[type[Medium], tuple[str, ...]] = {
    Stream: ("supply", "target", "cp", "duty", "h", "segments"),
    Utility: ("supply", "target", "price", "h", "max_duty", "co2"),
    Loop: ("cp", "h"),
    HeatPump: (
        "power_price", "co2", "h", "max_heat", "cop", "cost", "evaporating_range", "condensing_range", "lift_range",
    ),
}  # fmt: skip


def _flattened(settings: Any) -> Any:
    """TOML reads H1.cp = 3 without quotes as a table inside a table."""
    if not isinstance(settings, dict):
        return settings
    nested = {
        f"{name}.{key}": value
        for name, inner in settings.items()
        if isinstance(inner, dict)
        for key, value in inner.items()
    }
    return {name: value for name, value in settings.items() if not isinstance(value, dict)} | nested


class Period(Entry):
    name: Name
    share: NonNegative
    set: Annotated[dict[Text, Any], BeforeValidator(_flattened)] = {}  # noqa: RUF012 (pydantic copies it)
    off: Annotated[tuple[Text, ...], BeforeValidator(listed)] = ()


def by_medium(settings: Mapping[str, Any], media: Mapping[str, Medium], place: str) -> dict[str, dict[str, Any]]:
    """Sort NAME.key settings by name, refusing those that name nothing."""
    edits: dict[str, dict[str, Any]] = defaultdict(dict)
    for setting, value in settings.items():
        name, _, key = setting.rpartition(".")
        if name not in media:
            raise InputError(
                f"{place}{setting}: write NAME.key with a name from the problem. {suggestion(name or key, media)}"
            )
        if key not in (keys := SETTABLE[type(media[name])]):
            raise InputError(f"{place}{setting}: '{key}' cannot be changed. {suggestion(key, keys)}")
        edits[name][key] = value
    return edits


def edited(medium: Medium, edits: Mapping[str, Any], place: str) -> Medium:
    """As if edited in the file. A new cp replaces a duty and the reverse, and segments replace both and the target."""
    data = medium.model_dump(exclude_none=True)
    if isinstance(medium, Loop) and "cp" in edits:  # otherwise the search's to choose
        edits = {key: value for key, value in edits.items() if key != "cp"} | {"cp_range": (edits["cp"],) * 2}
    for key, replaces in (("cp", ("duty",)), ("duty", ("cp",)), ("segments", ("target", "cp", "duty"))):
        for other in replaces if key in edits else ():
            data.pop(other, None)
    result = validate(type(medium), data | dict(edits), f"{place}{medium.name}")
    if isinstance(result, Stream) and isinstance(medium, Stream) and result.is_hot != medium.is_hot:
        raise InputError(
            f"{place}{medium.name}: it would turn from {'hot to cold' if medium.is_hot else 'cold to hot'}. "
            "Make that a stream of its own."
        )
    return result
