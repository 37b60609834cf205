"""Reading problem files: TOML, whose streams and utilities stand in it or in tables beside it."""

import tomllib
from pathlib import Path
from typing import Any

from islands.errors import InputError, suggestion
from islands.problem.checks.consistency import check_consistency, check_costs
from islands.problem.files.bundled import bundled_cases
from islands.problem.schema.fields import MAX_NAME_LENGTH
from islands.problem.schema.model import PROBLEM_FORMAT, Problem
from islands.problem.schema.validation import validate
from islands.tables.entries import read_entries
from islands.tables.sheets import WORKBOOK_SUFFIXES
from islands.text import read_text

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)


def locate(source: str | Path) -> Path:
    """Return the file of that name, or else the bundled case of that name.

    Raise InputError for a bare word that is neither. Any other path is returned, so that reading it reports its fault.
    """
    path = Path(source)
    try:
        if path.is_file():
            return path
        exists = path.exists()
    except OSError, ValueError:
        return path
    cases = bundled_cases()
    if str(source) in cases:
        return cases[str(source)]
    is_bare_word = not path.suffix and len(path.parts) == 1
    if is_bare_word and not exists:
        raise InputError(f"{source} is neither a file nor a bundled case. {suggestion(str(source), cases)}")
    return path


def read_problem(source: str | Path, *, needs_costs: bool = True) -> Problem:
    """Return the problem in a file or a bundled case, checked as `parse_problem` does."""
    path = locate(source)
    if path.suffix.lower() in TABLE_SUFFIXES:
        raise InputError(
            f"{path} is a table. Turn it into a problem file first: islands import {path} --out problem.toml"
        )
    return parse_problem(read_text(path), path, needs_costs=needs_costs)


def parse_problem(text: str, path: Path, *, needs_costs: bool = True) -> Problem:
    """Return the problem that `text` describes, as the content of the file `path`. Raise InputError if it is unsound.

    Without `needs_costs`, matches may lack a cost or a film coefficient, which pinch targets can do without.
    """
    data = _parse_toml(text, path)
    version = data.get("format")
    if isinstance(version, int) and version > PROBLEM_FORMAT:
        raise InputError(
            f"{path} has format {version}, and this release reads up to {PROBLEM_FORMAT}. Upgrade islands."
        )
    if file_name := _name_from(path):
        data.setdefault("name", file_name)
    places = _fill_in_tables(data, path.parent)
    problem = validate(Problem, data, str(path), places)
    check_consistency(problem, str(path))
    if needs_costs:
        check_costs(problem, str(path))
    return problem


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {str(error)[:200]}. Correct it there: text needs straight quotes, "
            "decimals a point, and list entries a comma between them."
        ) from None


def _name_from(path: Path) -> str:
    """Return as much of the file's name as a problem's name may hold, which can be nothing."""
    printable = "".join(letter for letter in path.stem if letter.isprintable())
    return printable.strip()[:MAX_NAME_LENGTH]


def _fill_in_tables(data: dict[str, Any], folder: Path) -> dict[tuple[str, int], str]:
    """Where `streams` or `utilities` names a table in `folder`, replace that name in `data` by the table's entries.

    Return the place in its table of each such entry, by the key and the entry's index, for messages.
    """
    scale = "K" if data.get("temperature_unit") == "K" else "C"
    places = {}
    for key in ("streams", "utilities"):
        if not isinstance(data.get(key), str):
            continue
        table = folder / data[key].replace("\\", "/")  # so that a file written on Windows works anywhere
        entries = read_entries(table, key, scale)
        data[key] = [entry.values for entry in entries]
        for index, entry in enumerate(entries):
            places[key, index] = entry.place
    return places
