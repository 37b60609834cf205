"""The errors that users see. Each message names the place and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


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


class InputWarning(UserWarning):
    """The input was used, but something in it deserves a look."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or lists some."""
    by_lower = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), by_lower, n=1):
        return f"Did you mean '{by_lower[nearest[0]]}'?"
    names = list(by_lower.values())
    if not names:
        return "There is none to choose from."
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"
