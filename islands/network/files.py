"""Network files in and out."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from islands.errors import InputError
from islands.network.design import Design, SizedLoop, SizedPump, SizedUnit
from islands.network.model import NETWORK_FORMAT, NO_VERDICTS, Network
from islands.network.stored_verdicts import read_verdicts, verdict_data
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
    network = validate(Network, data | NO_VERDICTS, source)
    return network.with_verdicts(**read_verdicts(data, network, source))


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


def network_data(network: Network) -> dict[str, Any]:
    """Return the least that `parse_network` needs to give this network back, with its verdicts."""
    data = network.model_dump(mode="json", exclude_none=True, exclude={"tac"})
    for unit in data["units"]:
        if area := network.kept.get(unit["id"]):
            unit["locked_area"] = area
    return data | verdict_data(network)


def network_text(design: Design, others: Mapping[str, Any] = {}) -> str:
    """Return the completed network file, with each unit, path, loop and change on a line of its own.

    `others` are further keys, which a reader of the network passes over.
    """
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
    fields |= {key: _compact(value) for key, value in (verdict_data(design.network) | dict(others)).items()}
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
