"""run, sweep, resume and status."""

import json
import math
import re
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import islands
from islands.errors import log
from islands.search.methods import METHODS

_SECONDS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_PART = r"(\d+\.?\d*|\.\d+) ?(sec|min|[smhd])"


def parse_duration(text: str) -> float:
    text = text.strip().lower()
    if re.fullmatch(r"\d+\.?\d*|\.\d+", text):
        text += "s"
    seconds = sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_PART, text))
    if re.sub(_PART, "", text).strip() or not seconds:
        raise click.BadParameter(f"{text!r} is not a length of time. Write it like 90s, 10m, 1h30m or 2d.")
    return seconds


def _names(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[str]:
    return [name.strip() for listed in given for name in listed.split(",") if name.strip()]


def _shared_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option("--in-process", is_flag=True, help="Run all islands in this process, without Ray."),
        click.option("--address", metavar="HOST:PORT", help="Join this Ray cluster ('auto' on one of its nodes)."),
        click.option("--epochs", type=int, help="Stop when the run has this many epochs in all."),
        click.option(
            "--time", type=parse_duration, metavar="TIME", help="Search this long in this call: 90s, 10m, 2h."
        ),
    ):
        command = option(command)
    return command


def _run_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed((
        click.option("--workers", type=int, help="The number of islands.  [default: the number of CPUs]"),
        _shared_options,
        click.option("--seed", type=int, default=0, show_default=True,
                     help="The same seed, workers and epochs give the same network."),
        click.option("--out", metavar="DIR", help="The run folder, new or empty.  [default: runs/NAME-N]"),
        click.option("--start-from", metavar="NETWORK",
                     help="Seed the islands with this network file, repaired if need be."),
        click.option("--keep", multiple=True, callback=_names, metavar="ID,...",
                     help="Lock these units of the start, with their duties and areas."),
        click.option("--drop", multiple=True, callback=_names, metavar="ID,...",
                     help="Take these units out of the start, and forbid their matches."),
        click.option("--no-split", multiple=True, callback=_names, metavar="STREAM,...",
                     help="Allow no split on these streams."),
        click.option("--method", type=click.Choice(list(METHODS)), default="full", show_default=True,
                     help="; ".join(f"{name}: {meaning}" for name, meaning in METHODS.items()) + "."),
        click.option("--effort", type=float,
                     help="Work per epoch.  [default: 1, about half a second; more past 128 islands]"),
        click.option("--migration-interval", type=int,
                     help="Epochs between migrations.  [default: 1]"),
        click.option("--migration-count", type=int, help="Elites sent to each neighbour.  [default: 1]"),
        click.option("--topology", metavar="[ring|grid|random|team|none]",
                     help="Who sends elites to whom.  [default: team]"),
    )):  # fmt: skip
        command = option(command)
    return command


@click.command()
@click.argument("problem", required=False)
@_run_options
def run(problem: str | None, **options: Any) -> None:
    """Search for the cheapest network.

    PROBLEM is a file or a bundled case; without it, problem.toml here or else the bundled hrl. With neither
    --time nor --epochs, the run ends once it stops improving. Ctrl-C saves it.
    """
    from islands.cli.display import live_progress, show_result

    if problem is None:
        problem = "problem.toml" if Path("problem.toml").exists() else "hrl"
        log.info(f"No problem was named, so this is {'the bundled case hrl' if problem == 'hrl' else problem}.")
    with live_progress() as progress:
        result = islands.solve(problem, progress=progress, **options)
    show_result(result)


def parse_variation(text: str) -> tuple[str, list[float]]:
    key, _, listed = text.rpartition("=")
    try:
        values = [float(word) for word in listed.split(",")]
        if key.strip() and all(map(math.isfinite, values)):
            return key.strip(), [int(value) if value.is_integer() else value for value in values]
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} is not a key with its values. Write it like limits.max_changes=0,2,4.")


@click.command()
@click.argument("problem")
@click.option("--vary", type=parse_variation, required=True, multiple=True, metavar="KEY=V1,V2,...",
              help="A top-level number such as min_approach, limits.NAME, or NAME.key as in HU.price.")  # fmt: skip
@_run_options
@click.option("--json", "as_json", is_flag=True, help="Print each point's value, cost and network file as JSON.")
def sweep(problem: str, vary: tuple[tuple[str, list[float]], ...], as_json: bool, **options: Any) -> None:
    """Design one network for each value of a number, and draw the curve.

    --time is for the whole sweep, and --epochs for each point. Ctrl-C saves it, and islands resume goes on.
    """
    from islands.cli.display import live_progress, show_sweep

    if len(vary) > 1:
        raise islands.InputError("--vary is given more than once. A sweep varies one number; run one for each.")
    with live_progress() as progress:
        result = islands.sweep(problem, *vary[0], progress=progress, **options)
    show_sweep(result, as_json)


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--json", "as_json", is_flag=True, help="Print the points of a sweep, or a run's best network, as JSON.")
@click.option("--workers", type=int, help="Grow or shrink the run to this many islands.")
@_shared_options
def resume(folder: str, as_json: bool, **options: Any) -> None:
    """Continue a run or a sweep from its newest sound checkpoint.

    With neither --time nor --epochs, it goes on towards its original stop.
    """
    from islands.cli.display import live_progress, show_result, show_sweep
    from islands.network.files import network_text

    with live_progress() as progress:
        result = islands.resume(folder, progress=progress, **options)
    if isinstance(result, islands.Sweep):
        show_sweep(result, as_json)
    elif as_json:
        click.echo(network_text(result.best).encode(), nl=False)
    else:
        show_result(result)


@click.command()
@click.argument("folder", metavar="DIR")
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
def status(folder: str, as_json: bool) -> None:
    """Show how a live or finished run stands."""
    from islands.cli.display import progress_line

    now = islands.status(folder)
    if as_json:
        click.echo(json.dumps(asdict(now), indent=2))
        return
    at_work = f" on {now.processes} processes" if now.state == "running" else ""
    size = f"{now.workers} island{'s' * (now.workers > 1)}"
    click.echo(f"{now.problem}: {now.state}, {size}{at_work}\n{progress_line(now).strip()}")
    if now.holder:
        click.echo(f"Held by {now.holder}.")
    if now.points and now.state != "running":
        click.echo(f"A sweep of {now.points} points. Its table and curve: {Path(folder, 'report.html')}")
    if now.state in ("stopped", "interrupted", "failed"):
        click.echo(f"Continue with: islands resume {folder}")
