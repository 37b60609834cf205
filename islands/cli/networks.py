"""evaluate, rate and report: the commands that take a network."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import click

import islands


@click.command()
@click.argument("problem")
@click.argument("network")
@click.option("--json", "as_json", is_flag=True, help="Print the completed network file.")
def evaluate(problem: str, network: str, as_json: bool) -> None:
    """Check and cost any network. Exits with 1 if it breaks a rule."""
    from islands.cli.display import show_design
    from islands.network.files import network_text

    design = islands.evaluate(problem, network)
    if as_json:
        click.echo(network_text(design).encode(), nl=False)
    else:
        show_design(design)


def parse_change(text: str) -> tuple[str, float]:
    setting, _, number = text.rpartition("=")
    try:
        if setting and math.isfinite(value := float(number)):
            return setting.strip(), value
    except ValueError:
        pass
    raise ValueError(f"{text!r} is not a change. Write it like H1.supply=150.")


@click.command()
@click.argument("problem")
@click.argument("network")
@click.option("--set", "changes", type=parse_change, multiple=True, metavar="NAME.KEY=VALUE",
              help="Change a stream's supply, target, cp, duty or h; a utility's supply, target, price or h; "
              "or a loop's cp or h. May be repeated.")  # fmt: skip
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
def rate(problem: str, network: str, changes: tuple[tuple[str, float], ...], as_json: bool) -> None:
    """Show what a built network does when conditions change.

    Areas, split fractions and loop flows stay. Heaters and coolers at the stream ends hold the targets as far
    as their areas allow.
    """
    from islands.cli.display import show_table
    from islands.network.files import known_fields
    from islands.report.tables import rating_tables

    rating = islands.rate(problem, network, dict(changes))
    missed = [stream.name for stream in rating.missed]
    if as_json:
        record = {
            "running_cost": rating.running_cost,
            "utility_loads": rating.utility_loads,
            "missed": missed,
            "streams": [asdict(stream) for stream in rating.streams],
            "units": [known_fields(unit) for unit in rating.units],
            "loops": [known_fields(loop) for loop in rating.loops],
        }
        click.echo(json.dumps(record, indent=2))
        return
    for table in rating_tables(rating):
        show_table(table)
    click.echo(
        f"Utilities cost {rating.running_cost:,.2f} per year; as designed, {rating.design.breakdown['utilities']:,.2f}."
    )
    click.echo(f"Targets missed: {', '.join(missed)}." if missed else "Every target is met.")


@click.command()
@click.argument("source", metavar="DIR|PROBLEM")
@click.argument("network", required=False)
@click.option("--out", "files", multiple=True, metavar="FILE",
              help=".html for the report, .svg or .png for the diagram, .csv or .xlsx for the unit table. "
              "May be repeated.  [default: report.html, in DIR or here]")  # fmt: skip
def report(source: str, network: str | None, files: tuple[str, ...]) -> None:
    """Write the report, diagram or unit table.

    Give a run folder, or a problem and a network.
    """
    if network is None and not Path(source).is_dir():
        raise islands.InputError(f"{source} is not a run folder. Give a run folder, or a problem and a network file.")
    subject = source if network is None else islands.evaluate(source, network)
    for file in files or (Path(source if network is None else ".", "report.html"),):
        islands.export(subject, file)
        click.echo(f"Wrote {file}")
