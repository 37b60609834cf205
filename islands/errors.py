"""The errors and notices that users see. Each message names the place and the remedy."""

import logging
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import NoReturn

log = logging.getLogger("islands")


class IslandsError(Exception):
    """Base of every error that islands raises on purpose."""

    exit_code = 1


class InputError(IslandsError):
    """A file, an option or a run folder cannot be used as given."""

    exit_code = 2


class NetworkRejected(IslandsError):
    """A network breaks a rule of its problem."""


class NoFeasibleNetwork(IslandsError):
    """The search ended without a network that keeps every rule."""


class RunFailed(IslandsError):
    """A run could not go on. Its checkpoints are sound."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM stopped a run. Its work is saved in `folder`."""

    def __init__(self, signal: int, folder: Path, message: str) -> None:
        super().__init__(message)
        self.folder, self.exit_code = folder, 128 + signal


class InputWarning(UserWarning):
    """The input was used, but something in it deserves a look."""


def reject(complaint: str) -> NoReturn:
    raise NetworkRejected(complaint)


def require(holds: object, complaint: str) -> None:
    if not holds:
        reject(complaint)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or lists some."""
    by_lower = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), by_lower, n=1):
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    names = list(by_lower.values())
    if not names:
        return "There is none to choose from."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"
