"""Network files in and out."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from islands.errors import InputError
from islands.network.design import Design, SizedLoop, SizedUnit
from islands.network.model import NETWORK_FORMAT, Network
from islands.problem.validation import validate
from islands.text import read_json

_OPERATING: dict[type, dict[str, str]] = {
    SizedUnit: {"areas": "area"}
    | {
        key: key for key in ("duty", "t_hot_in", "t_hot_out", "t_cold_in", "t_cold_out", "cp_hot", "cp_cold", "u", "ft")
    },
    SizedLoop: {key: key for key in ("cp", "cold", "hot", "duty")},
}


def read_network(path: Path) -> Network:
    data = read_json(path)
    if not isinstance(data, dict):
        raise InputError(f"{path} is not a network file. It must be a JSON object with units and paths.")
    version = data.get("format", NETWORK_FORMAT)
    if version not in range(1, NETWORK_FORMAT + 1):
        newer = isinstance(version, int) and version > NETWORK_FORMAT
        remedy = "Upgrade islands." if newer else f'Set "format" to {NETWORK_FORMAT}.'
        raise InputError(f"{path} has format {version!r:.40}, and this release reads up to {NETWORK_FORMAT}. {remedy}")
    return validate(Network, data, str(path))


def known_fields(record: SizedUnit | SizedLoop) -> dict[str, Any]:
    """Without those that do not apply; JSON has no infinity for the flow of a side that changes phase."""
    values = {
        key: value for key, value in vars(record).items() if key not in ("cuts", "passages") and (value or key != "co2")
    }
    return {key: value for key, value in values.items() if value not in (None, math.inf)}


def _by_period(record: SizedUnit | SizedLoop, periods: Sequence[SizedUnit | SizedLoop]) -> dict[str, Any]:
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
    needs_format_2 = design.periods or any(unit.shells for unit in design.units)
    units = [_by_period(unit, [now.units[k] for now in design.periods]) for k, unit in enumerate(design.units)]
    loops = [_by_period(loop, [now.loops[k] for now in design.periods]) for k, loop in enumerate(design.loops)]
    extras = {
        "periods": [now.period for now in design.periods],
        "co2": design.co2,
    }
    lists: dict[str, list[Any]] = {"changes": list(map(asdict, design.changes)), "faults": list(design.faults)}
    fields = {
        "format": compact(NETWORK_FORMAT if needs_format_2 else 1),  # so that earlier releases read what they can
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
