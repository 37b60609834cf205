"""The `islands` command: its subcommands, and how notices and errors reach the terminal."""

import contextlib
import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator

import click

from islands.cli import networks, problems, runs, workbench
from islands.errors import InputError, InputWarning, Interrupted, IslandsError, NetworkRejected, log
from islands.version import __version__

COMMANDS = (
    runs.run,
    runs.sweep,
    runs.resume,
    runs.status,
    networks.evaluate,
    networks.refine,
    networks.compare,
    networks.rate,
    networks.report,
    networks.retrofit,
    problems.problems,
    problems.init,
    problems.import_,
    problems.targets,
    workbench.serve,
)
CTRL_C_EXIT_CODE = 128 + signal.SIGINT  # as shells report a command that this signal has ended


@click.group(commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="islands")
def islands() -> None:
    """Design the cheapest heat exchanger network for a plant.

    Try 'islands run hrl'. For your own plant, start with 'islands serve', 'islands import' or 'islands init'.
    """


def main() -> None:
    """Run the command in `sys.argv` as a process of its own, and exit with its code."""
    # Files are replaced atomically, so leaving at once is safe. A run puts its own handler first, to save.
    signal.signal(signal.SIGINT, lambda number, frame: os._exit(CTRL_C_EXIT_CODE))
    # Idle helper threads of the linear algebra library would only take CPU from the islands.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A terminal that lacks signs such as ² or ° shows a question mark for them, rather than failing.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    sys.exit(execute())


def execute(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit code. An error that the user can mend is printed without a traceback."""
    try:
        with _notices_on_standard_error():
            return int(islands.main(arguments, "islands", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort as abort:  # what click makes of any KeyboardInterrupt
        interruption = abort.__cause__
        if not isinstance(interruption, Interrupted):
            return CTRL_C_EXIT_CODE
        _print_notice(interruption)
        return interruption.exit_code
    except IslandsError as error:
        label = "Rejected" if isinstance(error, NetworkRejected) else "Error"
        _print_notice(f"{label}: {error}")
        return error.exit_code
    except OSError as error:
        place = error.filename or "output"
        _print_notice(f"Error: {place}: {error.strerror}. Check the name, the permissions and the free space.")
        # A file that cannot be used is bad input. Without a name, it is the output that has failed.
        return InputError.exit_code if error.filename else IslandsError.exit_code


@contextlib.contextmanager
def _notices_on_standard_error() -> Iterator[None]:
    """Print the package's log and its input warnings within the block. Other warnings are not for the user."""
    handler = _NoticeHandler()
    previous_level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(action="default", category=InputWarning):
            warnings.showwarning = _show_warning
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(previous_level)


class _NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _print_notice(record.getMessage())


def _show_warning(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    if issubclass(category, InputWarning):
        _print_notice(f"Note: {message}")


def _print_notice(message: object) -> None:
    """Print to standard error. Messages quote the user's files, so control characters are shown as question marks."""
    text = "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in str(message))
    print(text, file=sys.stderr, flush=True)
