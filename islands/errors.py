"""The errors and notices that users see. Each message names the place and the remedy."""

import inspect
import logging
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

log = logging.getLogger("islands")

MOST_SUGGESTED = 20


class IslandsError(Exception):
    """Base of every error that islands raises on purpose. A command that fails with it ends with `exit_code`."""

    exit_code = 1


class InputError(IslandsError):
    """A file, an option or a run folder cannot be used as given."""

    exit_code = 2


@dataclass(frozen=True)
class ImportAnswer:
    """One way to settle an `ImportQuestion`. It has been tried, and gives a sound problem.

    Attributes:
        options: Keyword arguments for `import_table`. Each takes the place of the one that was given, if any.
        flags: What to add to the command `islands import`, to the same effect.
        outcome: What the problem then holds, in words, so that a person can tell the right answer from the others.
    """

    options: Mapping[str, Any]
    flags: str
    outcome: str


class ImportQuestion(InputError):
    """A source cannot be imported until the user says what it means, or corrects it.

    Attributes:
        question: The place in the source, and what is in doubt there.
        answers: The ways to settle it by options. If there are none, the source has to be corrected.
    """

    def __init__(self, question: str, answers: Sequence[ImportAnswer] = ()) -> None:
        super().__init__(question)
        self.question = question
        self.answers = tuple(answers)

    def __str__(self) -> str:
        if not self.answers:
            return self.question
        offers = "".join(f"\n  {answer.flags}\n      {answer.outcome}" for answer in self.answers)
        return f"{self.question} Or import it with:{offers}"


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
        self.folder = folder
        self.exit_code = 128 + signal  # as a shell reports a process that the signal ended


class InputWarning(UserWarning):
    """The input was used, but something in it deserves a look."""


def warn(*messages: str) -> None:
    """Give an InputWarning for each message, in the name of the line outside this package that called it."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "islands":
        frame = frame.f_back
        level += 1
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=level)


def reject(complaint: str) -> NoReturn:
    """Raise NetworkRejected with that complaint."""
    raise NetworkRejected(complaint)


def require(holds: object, complaint: str) -> None:
    """Raise NetworkRejected with that complaint unless `holds` is true."""
    if not holds:
        reject(complaint)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known word nearest to `word`, or lists some if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    names = list(by_lower_case.values())
    if not names:
        return "There is none to choose from."
    ending = ", ..." if len(names) > MOST_SUGGESTED else "."
    return f"Choose from: {', '.join(names[:MOST_SUGGESTED])}{ending}"
