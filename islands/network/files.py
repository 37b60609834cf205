"""Network files in and out."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from islands.errors import InputError
from islands.network.design import Design, SizedLoop, SizedPump, SizedUnit
from islands.network.model import NETWORK_FORMAT, Network
from islands.problem.schema.validation import validate
from islands.text import read_json

_OPERATING: dict[type, dict[str, str]] = {
    SizedUnit: {"areas": "area"}
    | {
        key: key for key in ("duty", "t_hot_in", "t_hot_out", "t_cold_in", "t_cold_out", "cp_hot", "cp_cold", "u", "ft")
    },
    SizedLoop: {key: key for key in ("cp", "cold", "hot", "duty")},
    SizedPump: {key: key for key in ("evaporating", "condensing", "cop", "heat", "power")},
}


_USUAL = {"co2": 0.0, "cleanliness": 1.0, "cleaned": False, "investment": 0.0}  # left out of a file
Record = SizedUnit | SizedLoop | SizedPump


def read_network(path: Path, *, needs_duties: bool = True) -> Network:
    data = read_json(path)
    if not isinstance(data, dict):
        raise InputError(f"{path} is not a network file. It must be a JSON object with units and paths.")
    version = data.get("format", NETWORK_FORMAT)
    if version not in range(1, NETWORK_FORMAT + 1):
        newer = isinstance(version, int) and version > NETWORK_FORMAT
        remedy = "Upgrade islands." if newer else f'Set "format" to {NETWORK_FORMAT}.'
        raise InputError(f"{path} has format {version!r:.40}, and this release reads up to {NETWORK_FORMAT}. {remedy}")
    return validate(Network, data if needs_duties else with_blanks_filled(data), str(path))


def with_blanks_filled(data: Any) -> Any:
    """A network edited by hand: a missing duty becomes 0, and a missing fraction an equal share."""
    if isinstance(data, list):
        return list(map(with_blanks_filled, data))
    if not isinstance(data, dict):
        return data
    data = {key: with_blanks_filled(value) for key, value in data.items() if value is not None}
    for branch in (branches := data.get("split")) if isinstance(data.get("split"), list) else ():
        if isinstance(branch, dict):
            branch.setdefault("fraction", 1 / len(branches or ()))
    return {"duty": 0.0} | data if data.keys() >= {"id", "hot", "cold"} else data


def known_fields(record: Record) -> dict[str, Any]:
    """Without those that do not apply; JSON has no infinity for the flow of a side that changes phase."""
    values = {
        key: value
        for key, value in vars(record).items()
        if key not in ("cuts", "passages") and value != _USUAL.get(key)
    }
    return {key: value for key, value in values.items() if value not in (None, math.inf)}


def _by_period(record: Record, periods: Sequence[Record]) -> dict[str, Any]:
    """What differs between the periods becomes a list."""
    known = known_fields(record)
    for key, name in _OPERATING[type(record)].items():
        if periods and name in known:
            known[key] = [known_fields(now).get(name) for now in periods]
    return known


def network_text(design: Design) -> str:
    """The completed network file, one unit or path a line."""

    def compact(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(lines: list[str], brackets: str) -> str:
        return brackets[0] + ",".join(f"\n    {line}" for line in lines) + "\n  " * bool(lines) + brackets[1]

    paths = design.network.model_dump(mode="json")["paths"]
    pumps = [_by_period(p, [now.heat_pumps[k] for now in design.periods]) for k, p in enumerate(design.heat_pumps)]
    version = 2 if design.periods or any(unit.shells for unit in design.units) else 1
    version = 3 if pumps or any(unit.cleaned for unit in design.units) else version
    units = [_by_period(unit, [now.units[k] for now in design.periods]) for k, unit in enumerate(design.units)]
    loops = [_by_period(loop, [now.loops[k] for now in design.periods]) for k, loop in enumerate(design.loops)]
    extras = {
        "periods": [now.period for now in design.periods],
        "co2": design.co2,
    }
    lists: dict[str, list[Any]] = {
        "heat_pumps": pumps,
        "changes": list(map(asdict, design.changes)),
        "faults": list(design.faults),
    }
    fields = {
        "format": compact(version),  # so that earlier releases read what they can
        "problem": compact(design.problem.name),
        "tac": compact(design.tac),
        "breakdown": compact(design.breakdown),
        "smallest_approach": compact(design.smallest_approach),
        **{key: compact(value) for key, value in extras.items() if value},
        "units": block(list(map(compact, units)), "[]"),
        "paths": block([f"{compact(name)}: {compact(path)}" for name, path in paths.items()], "{}"),
        "loops": block(list(map(compact, loops)), "[]"),
        **{key: block(list(map(compact, items)), "[]") for key, items in lists.items() if items},
    }
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in fields.items()) + "\n}\n"
