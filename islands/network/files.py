"""Network files in and out."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from islands.errors import InputError, warn
from islands.network.design import Design, SizedLoop, SizedPump, SizedUnit
from islands.network.model import NETWORK_FORMAT, Network
from islands.problem.schema.validation import validate
from islands.text import read_json

Record = SizedUnit | SizedLoop | SizedPump

# With periods, these fields are written as lists, one value for each period: the key in the file, and the field.
_UNIT_STATE = ("duty", "t_hot_in", "t_hot_out", "t_cold_in", "t_cold_out", "cp_hot", "cp_cold", "u", "ft")
_BY_PERIOD: dict[type, dict[str, str]] = {
    SizedUnit: {"areas": "area"} | {key: key for key in _UNIT_STATE},
    SizedLoop: {key: key for key in ("cp", "cold", "hot", "duty")},
    SizedPump: {key: key for key in ("evaporating", "condensing", "cop", "heat", "power")},
}
_USUAL = {"co2": 0.0, "cleanliness": 1.0, "cleaned": False, "investment": 0.0}  # values that a file leaves out
_NEVER_WRITTEN = ("cuts", "passages")
_MISTAKEN_FOR_KEEP = ("keep", "kept", "lock", "locks", "locked")
MAX_AREA = 1e12  # m²; a stated area beyond this is no number to build on


def read_network(path: Path, *, needs_duties: bool = True) -> Network:
    """Return the network in a file. Raise InputError if it is none, or of a newer format.

    Without `needs_duties`, duties and fractions may be missing, as in a file that was edited by hand.
    """
    data = read_json(path)
    if not isinstance(data, dict):
        raise InputError(f"{path} is not a network file. It must be a JSON object with units and paths.")
    version = data.get("format", NETWORK_FORMAT)
    if version not in range(1, NETWORK_FORMAT + 1):
        is_newer = isinstance(version, int) and version > NETWORK_FORMAT
        remedy = "Upgrade islands." if is_newer else f'Set "format" to {NETWORK_FORMAT}.'
        raise InputError(f"{path} has format {version!r:.40}, and this release reads up to {NETWORK_FORMAT}. {remedy}")
    return parse_network(data, str(path), needs_duties=needs_duties)


def parse_network(data: dict[str, Any], source: str, *, needs_duties: bool = True) -> Network:
    """Return the network whose file would hold `data`. `source` names it in messages."""
    if not needs_duties:
        data = _with_blanks_filled(data)
    network = validate(Network, data | {"kept": {}, "held": {}, "banned": (), "unsplit": (), "dropped": ()}, source)
    return network.model_copy(update={"kept": _kept_units(data, network, source)})


def _kept_units(data: dict[str, Any], network: Network, source: str) -> dict[str, float | None]:
    """Return the units in the list "keep", each with the area that the file states for it, if any.

    A fault in that list is only warned of, since it changes neither the network nor its cost.
    """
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


def _with_blanks_filled(data: Any) -> Any:
    """Return the data of a network in which each missing duty is 0, and each missing fraction an equal share.

    The data has not been validated yet, so this goes through whatever shape it has.
    """
    if isinstance(data, list):
        return [_with_blanks_filled(item) for item in data]
    if not isinstance(data, dict):
        return data
    filled = {key: _with_blanks_filled(value) for key, value in data.items() if value is not None}
    branches = filled.get("split")
    if isinstance(branches, list):
        for branch in branches:
            if isinstance(branch, dict):
                branch.setdefault("fraction", 1 / len(branches))
    is_unit = filled.keys() >= {"id", "hot", "cold"}
    return {"duty": 0.0} | filled if is_unit else filled


def known_fields(record: Record) -> dict[str, Any]:
    """Return the record's fields for a file, without those that do not apply or have their usual value.

    The flow of a side that keeps one temperature is left out too, since JSON has no infinity.
    """
    return {
        key: value
        for key, value in vars(record).items()
        if key not in _NEVER_WRITTEN and value not in (_USUAL.get(key), None, math.inf)
    }


def network_text(design: Design) -> str:
    """Return the completed network file, with each unit, path, loop and change on a line of its own."""
    fields = {
        "format": _compact(_oldest_format(design)),
        "problem": _compact(design.problem.name),
        "tac": _compact(design.tac),
        "breakdown": _compact(design.breakdown),
        "smallest_approach": _compact(design.smallest_approach),
    }
    if design.periods:
        fields["periods"] = _compact([now.period for now in design.periods])
    if design.co2:
        fields["co2"] = _compact(design.co2)
    paths = design.network.model_dump(mode="json")["paths"]
    units = _records(design, "units")
    for unit in units:
        if area := design.network.kept.get(unit["id"]):
            unit.setdefault("locked_area", area)
    fields["units"] = _list_block(units)
    fields["paths"] = _block("{", [f"{_compact(name)}: {_compact(path)}" for name, path in paths.items()], "}")
    fields["loops"] = _list_block(_records(design, "loops"))
    if design.heat_pumps:
        fields["heat_pumps"] = _list_block(_records(design, "heat_pumps"))
    if design.changes:
        fields["changes"] = _list_block([asdict(change) for change in design.changes])
    if design.faults:
        fields["faults"] = _list_block(design.faults)
    if design.network.kept:
        fields["keep"] = _compact(list(design.network.kept))
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in fields.items()) + "\n}\n"


def _oldest_format(design: Design) -> int:
    """Return the oldest format that holds the design, so that earlier releases read what they can."""
    if design.heat_pumps or any(unit.cleaned for unit in design.units):
        return 3
    if design.periods or any(unit.shells for unit in design.units):
        return 2
    return 1


def _records(design: Design, field: str) -> list[dict[str, Any]]:
    """Return the design's units, loops or heat pumps for a file. What differs between the periods becomes a list."""
    records = []
    for place, record in enumerate(getattr(design, field)):
        known = known_fields(record)
        periods = [known_fields(getattr(now, field)[place]) for now in design.periods]
        for key, name in _BY_PERIOD[type(record)].items():
            if periods and name in known:
                known[key] = [period.get(name) for period in periods]
        records.append(known)
    return records


def _compact(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _list_block(items: Sequence[Any]) -> str:
    return _block("[", [_compact(item) for item in items], "]")


def _block(opening: str, lines: list[str], closing: str) -> str:
    if not lines:
        return opening + closing
    return opening + ",".join(f"\n    {line}" for line in lines) + f"\n  {closing}"
