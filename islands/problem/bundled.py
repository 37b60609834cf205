"""The cases that come with islands."""

from pathlib import Path


def bundled_cases() -> dict[str, Path]:
    """They lie inside the package in a wheel, and at the top of the repository in a checkout."""
    here = Path(__file__).parent
    folder = here / "cases" if (here / "cases").is_dir() else here.parents[1] / "problems"
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def starter_text() -> str:
    return Path(__file__).with_name("starter.toml").read_text("utf-8")
