"""The `islands` command, and how errors leave it."""

import logging
import os
import signal
import sys
import warnings

import click

from islands.cli import networks, problems, runs, workbench
from islands.errors import InputWarning, Interrupted, IslandsError, NetworkRejected, log
from islands.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="islands")
def islands() -> None:
    """Design the cheapest heat exchanger network for a plant.

    Try 'islands run hrl'. For your own plant, start with 'islands serve', 'islands import' or 'islands init'.
    """


for _command in (
    runs.run, runs.sweep, runs.resume, runs.status,
    networks.evaluate, networks.refine, networks.compare, networks.rate, networks.report, networks.retrofit,
    problems.problems, problems.init, problems.import_, problems.targets, workbench.serve,
):  # fmt: skip
    islands.add_command(_command)


def tell(message: object) -> None:
    """To standard error. Messages quote the user's files, whose control characters must not reach the terminal."""
    text = "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in str(message))
    print(text, file=sys.stderr, flush=True)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def _show_warning(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    if issubclass(category, InputWarning):
        tell(f"Note: {message}")


def execute(arguments: list[str] | None = None) -> int:
    """Run one command and return its exit code."""
    handler, level = _Notices(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings(action="default", category=InputWarning):
            warnings.showwarning = _show_warning
            return int(islands.main(arguments, "islands", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort as abort:  # what click makes of KeyboardInterrupt
        if not isinstance(stop := abort.__cause__, Interrupted):
            return 128 + signal.SIGINT
        tell(stop)
        return stop.exit_code
    except IslandsError as error:
        tell(f"{'Rejected' if isinstance(error, NetworkRejected) else 'Error'}: {error}")
        return error.exit_code
    except OSError as error:
        tell(
            f"Error: {error.filename or 'output'}: {error.strerror}. Check the "
            "name, the permissions and the free space."
        )
        return 2 if error.filename else 1
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def main() -> None:
    # Files are replaced atomically, so leaving at once is safe. A run puts its own handler first, to save.
    signal.signal(signal.SIGINT, lambda number, frame: os._exit(128 + number))
    # Idle helper threads of the linear algebra library would only take CPU from the islands.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    sys.exit(execute())
