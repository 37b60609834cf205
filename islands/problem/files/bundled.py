"""The problem files that come with islands: the bundled cases, and the starter."""

from pathlib import Path


def bundled_cases() -> dict[str, Path]:
    """Return the file of each bundled case by the case's name, in alphabetical order."""
    package = Path(__file__).parents[1]
    folder = package / "cases"  # where a wheel has them
    if not folder.is_dir():
        folder = package.parents[1] / "problems"  # where a checkout has them
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def starter_text() -> str:
    """Return the text of the commented starter file."""
    # Imported late, since it loads the schema, and `islands --help` loads this module.
    from islands.problem.files.starter import explained_starter

    return explained_starter()
