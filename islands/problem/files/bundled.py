"""The problem files that come with islands: the bundled cases, and the starter."""

import tomllib
from pathlib import Path
from typing import NamedTuple


class CaseSummary(NamedTuple):
    """What a list of the bundled cases says of one."""

    name: str
    streams: int
    description: str


def bundled_cases() -> dict[str, Path]:
    """Return the file of each bundled case by the case's name, in alphabetical order."""
    package = Path(__file__).parents[1]
    folder = package / "cases"  # where a wheel has them
    if not folder.is_dir():
        folder = package.parents[1] / "problems"  # where a checkout has them
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def case_summaries() -> list[CaseSummary]:
    """Return a summary of each bundled case, without loading it as a problem."""
    summaries = []
    for name, file in bundled_cases().items():
        data = tomllib.loads(file.read_text("utf-8"))
        summaries.append(CaseSummary(name, len(data["streams"]), data.get("description", "")))
    return summaries


def starter_text() -> str:
    """Return the text of the commented starter file."""
    # Imported late, since it loads the schema, and `islands --help` loads this module.
    from islands.problem.files.starter import explained_starter

    return explained_starter()
