"""The keys of a network file that hold an engineer's verdicts.

    "keep": ["E2"]                              locked units; each one's area stands with the unit
    "hold": {"E4": {"cold_outlet": 160}}        held figures
    "ban": [{"hot": "H1", "cold": "C2"}]        matches that no unit may have
    "no_split": ["H3"]                          streams that may not be split
    "drop": ["E-104"]                           installed units that stay out

A fault in one of them is only warned of, since it changes neither the network nor its cost.
"""

from typing import Any

from pydantic import TypeAdapter, ValidationError

from islands.errors import warn
from islands.network.model import HeldFigure, Hold, Network
from islands.problem.schema.fields import Entry, PerPeriod

MAX_AREA = 1e12  # m²; a stated area beyond this is no number to build on
_MISTAKEN_FOR_KEEP = ("keep", "kept", "lock", "locks", "locked")


class _Match(Entry):
    hot: str
    cold: str


# By key, what it has to be, and an example of that.
_FORMS: dict[str, tuple[TypeAdapter[Any], str]] = {
    "hold": (TypeAdapter(dict[str, dict[HeldFigure, PerPeriod]]), '{"E1": {"duty": 500}}'),
    "ban": (TypeAdapter(list[_Match]), '[{"hot": "H1", "cold": "C2"}]'),
    "no_split": (TypeAdapter(list[str]), '["H1", "C2"]'),
    "drop": (TypeAdapter(list[str]), '["E1", "E3"]'),
}


def verdict_data(network: Network) -> dict[str, Any]:
    """Return the network's verdicts as its file has them. A key that would be empty is left out."""
    data = {
        "keep": list(network.kept),
        "hold": {
            label: {figure: list(value) if isinstance(value, tuple) else value}
            for label, (figure, value) in network.held.items()
        },
        "ban": [{"hot": hot, "cold": cold} for hot, cold in network.banned],
        "no_split": list(network.unsplit),
        "drop": list(network.dropped),
    }
    return {key: value for key, value in data.items() if value}


def read_verdicts(data: dict[str, Any], network: Network, source: str) -> dict[str, Any]:
    """Return the verdicts in the content of a network file, as fields of its `network`."""
    return {
        "kept": _kept_units(data, network, source),
        "held": _held_figures(_value(data, "hold", source) or {}, network, source),
        "banned": tuple(dict.fromkeys((match.hot, match.cold) for match in _value(data, "ban", source) or ())),
        "unsplit": tuple(_value(data, "no_split", source) or ()),
        "dropped": tuple(_value(data, "drop", source) or ()),
    }


def _value(data: dict[str, Any], key: str, source: str) -> Any:
    """Return the value of that key, or None if it is missing or has the wrong form."""
    form, example = _FORMS[key]
    try:
        return form.validate_python(data[key]) if data.get(key) else None
    except ValidationError:
        warn(f'{source}: "{key}" is not heeded, since it is not written like {example}. Correct it.')
        return None


def _held_figures(given: dict[str, dict[HeldFigure, PerPeriod]], network: Network, source: str) -> dict[str, Hold]:
    ids = {unit.id for unit in network.units}
    held = {}
    for label, figures in given.items():
        if label not in ids:
            warn(f'{source}: "hold" names {label:.60}, but there is no such unit. Take it out.')
        elif len(figures) != 1:
            warn(f'{source}: "hold" must give {label} just one figure. Nothing of it is held.')
        else:
            held[label] = Hold(*next(iter(figures.items())))
    return held


def _kept_units(data: dict[str, Any], network: Network, source: str) -> dict[str, float | None]:
    """Return the units in the list "keep", each with the area that the file states for it, if any."""
    for key in data:
        if key != "keep" and str(key).lower() in _MISTAKEN_FOR_KEEP:
            warn(f'{source}: "{key}" means nothing in a network file, and locks no unit. Call that list "keep".')
    listed = data.get("keep") or []
    if not isinstance(listed, list | tuple):
        warn(f'{source}: "keep" must be a list of unit ids, such as ["E1", "E3"]. No unit is locked.')
        return {}
    ids = [unit.id for unit in network.units]
    for label in listed:
        if label not in ids:
            warn(f'{source}: "keep" names {label!s:.60}, but there is no such unit. Take it out of that list.')
    return {label: _stated_area(unit) for label, unit in zip(ids, data["units"], strict=True) if label in listed}


def _stated_area(unit: object) -> float | None:
    """Return the area at which a unit is locked. An installed unit's "area" is only the part that its duty needs."""
    if not isinstance(unit, dict):
        return None
    area = unit.get("locked_area", None if "installed_area" in unit else unit.get("area"))
    return area if isinstance(area, int | float) and 0 < area < MAX_AREA else None
