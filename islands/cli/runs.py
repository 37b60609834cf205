"""The commands run, sweep, resume and status.

Each imports `display` only when it is called, so that --help does not have to load the tables and their libraries.
"""

import json
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import click

import islands
from islands.errors import log
from islands.search.methods import METHODS

_SECONDS_PER_UNIT = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_NUMBER = r"\d+\.?\d*|\.\d+"
_NUMBER_WITH_UNIT = rf"({_NUMBER}) ?(sec|min|[smhd])"

_Command = Callable[..., None]
_Option = Callable[[_Command], _Command]


class KeyWithValues(NamedTuple):
    """What --vary gives."""

    key: str
    values: list[float]


def parse_duration(text: str) -> float:
    """Return the seconds in a text such as 90s, 10m or 1h30m. A bare number is seconds, and zero is refused."""
    text = text.strip().lower()
    if re.fullmatch(_NUMBER, text):
        text += "s"
    seconds = sum(float(number) * _SECONDS_PER_UNIT[unit] for number, unit in re.findall(_NUMBER_WITH_UNIT, text))
    not_understood = re.sub(_NUMBER_WITH_UNIT, "", text).strip()
    if not_understood or not seconds:
        raise click.BadParameter(f"{text!r} is not a length of time. Write it like 90s, 10m, 1h30m or 2d.")
    return seconds


def parse_variation(text: str) -> KeyWithValues:
    """Read a text such as min_approach=5,10,20. Whole numbers become integers, since some keys take nothing else."""
    refusal = click.BadParameter(f"{text!r} is not a key with its values. Write it like limits.max_changes=0,2,4.")
    key, _, listed = text.rpartition("=")
    try:
        values = [float(word) for word in listed.split(",")]
    except ValueError:
        raise refusal from None
    if not key.strip() or not all(map(math.isfinite, values)):
        raise refusal
    return KeyWithValues(key.strip(), [int(value) if value.is_integer() else value for value in values])


def _names_option(flag: str, metavar: str, help_text: str) -> _Option:
    """Return an option that takes a list of names, separated by commas or by giving the option again."""

    def split(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[str]:
        names = [name.strip() for name in ",".join(given).split(",")]
        return [name for name in names if name]

    return click.option(flag, multiple=True, callback=split, metavar=metavar, help=help_text)


def _with_options(options: Sequence[_Option]) -> _Option:
    """Return a decorator that adds the options to a command, so that --help lists them in this order."""

    def decorate(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


# These may differ between the calls of one run, so resume has them too.
_OPTIONS_OF_A_CALL = (
    click.option("--time", type=parse_duration, metavar="TIME", help="Search this long in this call: 90s, 10m, 2h."),
    click.option("--epochs", type=int, help="Stop when the run has this many epochs in all."),
    click.option("--address", metavar="HOST:PORT", help="Join this Ray cluster ('auto' on one of its nodes)."),
    click.option("--in-process", is_flag=True, help="Run all islands in this process, without Ray."),
)
# Each is passed on as the keyword of `islands.solve` with the same name.
_OPTIONS_OF_A_NEW_RUN = (
    click.option("--workers", type=int, help="The number of islands.  [default: the number of CPUs]"),
    *_OPTIONS_OF_A_CALL,
    click.option(
        "--seed",
        type=int,
        default=0,
        show_default=True,
        help="The same seed, workers and epochs give the same network.",
    ),
    click.option("--out", metavar="DIR", help="The run folder, new or empty.  [default: runs/NAME-N]"),
    click.option(
        "--start-from", metavar="NETWORK", help="Start from this network file, repaired if need be. Its locks hold."
    ),
    _names_option("--keep", "ID,...", "Lock these units of the start, with their duties and areas."),
    _names_option("--drop", "ID,...", "Take these units out of the start, and forbid their matches."),
    _names_option("--no-split", "STREAM,...", "Allow no split on these streams."),
    click.option(
        "--method",
        type=click.Choice(list(METHODS)),
        default="full",
        show_default=True,
        help="; ".join(f"{name}: {method.summary}" for name, method in METHODS.items()) + ".",
    ),
    click.option(
        "--effort", type=float, help="Work per epoch.  [default: 1, about half a second; more past 128 islands]"
    ),
    click.option("--migration-interval", type=int, help="Epochs between migrations.  [default: 1]"),
    click.option("--migration-count", type=int, help="Elites sent to each neighbour.  [default: 1]"),
    click.option(
        "--topology", metavar="[ring|grid|random|team|none]", help="Who sends elites to whom.  [default: team]"
    ),
)


@click.command()
@click.argument("problem", required=False)
@_with_options(_OPTIONS_OF_A_NEW_RUN)
def run(problem: str | None, **options: Any) -> None:
    """Search for the cheapest network.

    PROBLEM is a file or a bundled case; without it, problem.toml here or else the bundled hrl. With neither
    --time nor --epochs, the run ends once it stops improving. Ctrl-C saves it.
    """
    from islands.cli.display import live_progress, show_result

    if problem is None:
        problem = _choose_default_problem()
    with live_progress() as progress:
        result = islands.solve(problem, progress=progress, **options)
    show_result(result)


def _choose_default_problem() -> str:
    """Return the problem for a run that names none, and say which it is."""
    if Path("problem.toml").exists():
        log.info("No problem was named, so this is problem.toml.")
        return "problem.toml"
    log.info("No problem was named, so this is the bundled case hrl.")
    return "hrl"


@click.command()
@click.argument("problem")
@click.option(
    "--vary",
    "variations",
    type=parse_variation,
    required=True,
    multiple=True,  # or click would keep the last one in silence
    metavar="KEY=V1,V2,...",
    help="A top-level number such as min_approach, limits.NAME, or NAME.key as in HU.price.",
)
@_with_options(_OPTIONS_OF_A_NEW_RUN)
@click.option("--json", "as_json", is_flag=True, help="Print each point's value, cost and network file as JSON.")
def sweep(problem: str, variations: tuple[KeyWithValues, ...], as_json: bool, **options: Any) -> None:
    """Design one network for each value of a number, and draw the curve.

    --time is for the whole sweep, and --epochs for each point. Ctrl-C saves it, and islands resume goes on.
    """
    from islands.cli.display import live_progress, show_sweep

    if len(variations) > 1:
        raise islands.InputError("--vary is given more than once. A sweep varies one number; run one for each.")
    key, values = variations[0]
    with live_progress() as progress:
        result = islands.sweep(problem, key, values, progress=progress, **options)
    show_sweep(result, as_json)


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--json", "as_json", is_flag=True, help="Print the points of a sweep, or a run's best network, as JSON.")
@click.option("--workers", type=int, help="Grow or shrink the run to this many islands.")
@_with_options(_OPTIONS_OF_A_CALL)
def resume(folder: str, as_json: bool, **options: Any) -> None:
    """Continue a run or a sweep from its newest sound checkpoint.

    With neither --time nor --epochs, it goes on towards its original stop.
    """
    from islands.cli.display import live_progress, show_network_file, show_result, show_sweep

    with live_progress() as progress:
        result = islands.resume(folder, progress=progress, **options)
    if isinstance(result, islands.Sweep):
        show_sweep(result, as_json)
    elif as_json:
        show_network_file(result.best)
    else:
        show_result(result)


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
def status(folder: str, as_json: bool) -> None:
    """Show how a live or finished run stands."""
    from islands.cli.display import show_status

    current = islands.status(folder)
    if as_json:
        click.echo(json.dumps(asdict(current), indent=2))
    else:
        show_status(current, folder)
