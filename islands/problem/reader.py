"""Problem files in: TOML, with streams and utilities inline or in tables beside it."""

import tomllib
from pathlib import Path
from typing import Any

from islands.errors import InputError, suggestion
from islands.problem.bundled import bundled_cases
from islands.problem.consistency import check_consistency, check_costs
from islands.problem.model import PROBLEM_FORMAT, Problem
from islands.problem.validation import validate
from islands.tables.entries import read_entries
from islands.tables.sheets import WORKBOOK_SUFFIXES
from islands.text import read_text

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)


def locate(source: str | Path) -> Path:
    """A file of that name, or else a bundled case."""
    path, cases = Path(source), bundled_cases()
    try:
        if path.is_file():
            return path
        found = path.exists()
    except (OSError, ValueError):
        return path
    if str(source) in cases:
        return cases[str(source)]
    if not found and not path.suffix and len(path.parts) == 1:
        raise InputError(f"{source} is neither a file nor a bundled case. {suggestion(str(source), cases)}")
    return path


def read_problem(source: str | Path, *, needs_costs: bool = True) -> Problem:
    path = locate(source)
    if path.suffix.lower() in TABLE_SUFFIXES:
        raise InputError(
            f"{path} is a table. Turn it into a problem file first: islands import {path} --out problem.toml"
        )
    return parse_problem(read_text(path), path, needs_costs=needs_costs)


def parse_problem(text: str, path: Path, *, needs_costs: bool = True) -> Problem:
    try:
        data: dict[str, Any] = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {str(error)[:200]}. Correct it there: text needs straight quotes, "
            "decimals a point, and list entries a comma between them."
        ) from None
    if isinstance(version := data.get("format"), int) and version > PROBLEM_FORMAT:
        raise InputError(
            f"{path} has format {version}, and this release reads up to {PROBLEM_FORMAT}. Upgrade islands."
        )
    data.setdefault("name", "".join(filter(str.isprintable, path.stem)).strip()[:200] or "problem")
    places: dict[tuple[str, int], str] = {}
    for key in ("streams", "utilities"):
        if isinstance(data.get(key), str):
            unit = "K" if data.get("temperature_unit") == "K" else "C"
            entries = read_entries(path.parent / data[key].replace("\\", "/"), key, unit)
            data[key] = [entry.values for entry in entries]
            places |= {(key, number): entry.place for number, entry in enumerate(entries)}
    problem = validate(Problem, data, str(path), places)
    check_consistency(problem, str(path))
    if needs_costs:
        check_costs(problem, str(path))
    return problem
