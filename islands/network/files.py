"""Network files in and out."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from islands.errors import InputError
from islands.network.design import Design, SizedLoop, SizedUnit
from islands.network.model import NETWORK_FORMAT, Network
from islands.problem.validation import validate
from islands.text import read_json


def read_network(path: Path) -> Network:
    data = read_json(path)
    if not isinstance(data, dict):
        raise InputError(f"{path} is not a network file. It must be a JSON object with units and paths.")
    version = data.get("format", NETWORK_FORMAT)
    if version != NETWORK_FORMAT:
        newer = isinstance(version, int) and version > NETWORK_FORMAT
        remedy = "Upgrade islands." if newer else f'Set "format" to {NETWORK_FORMAT}.'
        raise InputError(f"{path} has format {version!r:.40}, and this release reads {NETWORK_FORMAT}. {remedy}")
    return validate(Network, data, str(path))


def known_fields(record: SizedUnit | SizedLoop) -> dict[str, Any]:
    """Without those that do not apply; JSON has no infinity for the flow of a side that changes phase."""
    return {key: value for key, value in asdict(record).items() if value not in (None, math.inf)}


def network_text(design: Design) -> str:
    """The completed network file, one unit or path a line."""

    def compact(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(lines: list[str], brackets: str) -> str:
        return brackets[0] + ",".join(f"\n    {line}" for line in lines) + "\n  " * bool(lines) + brackets[1]

    paths = design.network.model_dump(mode="json")["paths"]
    fields = {
        "format": compact(NETWORK_FORMAT),
        "problem": compact(design.problem.name),
        "tac": compact(design.tac),
        "breakdown": compact(design.breakdown),
        "smallest_approach": compact(design.smallest_approach),
        "units": block([compact(known_fields(unit)) for unit in design.units], "[]"),
        "paths": block([f"{compact(name)}: {compact(path)}" for name, path in paths.items()], "{}"),
        "loops": block([compact(known_fields(loop)) for loop in design.loops], "[]"),
    }
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in fields.items()) + "\n}\n"
