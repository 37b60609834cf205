"""evaluate, rate, report and retrofit: the commands that take a network."""

import json
import math
import warnings
from dataclasses import asdict
from pathlib import Path

import click

import islands


@click.command()
@click.argument("problem")
@click.argument("network", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the completed network file.")
def evaluate(problem: str, network: str | None, as_json: bool) -> None:
    """Check and cost any network. Exits with 1 if it breaks a rule.

    Without NETWORK, show the problem's plant as built, and where it breaks the rules.
    """
    from islands.cli.display import show_design
    from islands.network.files import network_text
    from islands.network.limits import overshoot_warnings

    design = islands.evaluate(problem, network)
    for message in overshoot_warnings(design):
        warnings.warn(message, islands.InputWarning, stacklevel=1)
    if as_json:
        click.echo(network_text(design).encode(), nl=False)
    else:
        show_design(design, is_baseline=network is None)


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
@click.argument("network", required=False)
@click.option("--set", "changes", type=parse_change, multiple=True, metavar="NAME.KEY=VALUE",
              help="Change a stream's supply, target, cp, duty or h; a utility's supply, target, price or h; "
              "or a loop's cp or h. May be repeated.")  # fmt: skip
@click.option("--period", metavar="NAME", help="Rate only this period.  [default: each]")
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
def rate(
    problem: str, network: str | None, changes: tuple[tuple[str, float], ...], period: str | None, as_json: bool
) -> None:
    """Show what a built network does when conditions change.

    Areas, split fractions and loop flows stay. Heaters and coolers at the stream ends hold the targets as far
    as their areas allow. Without NETWORK, it is the problem's plant as built.
    """
    from islands.cli.display import show_table
    from islands.report.tables import rating_tables

    rating = islands.rate(problem, network, dict(changes), period)
    if as_json:
        click.echo(json.dumps(_rating_record(rating), indent=2))
        return
    for part in rating.periods or (rating,):
        if part.design.period:
            click.echo(f"Period {part.design.period}")
        for table in rating_tables(part):
            show_table(table)
    designed, missed = rating.design.breakdown["utilities"], ", ".join(stream.name for stream in rating.missed)
    basis = ", were it all like this period" if period else ""
    click.echo(f"Utilities cost {rating.running_cost:,.2f} per year{basis}; as designed, {designed:,.2f}.")
    click.echo(f"Targets missed: {missed}." if missed else "Every target is met.")


def _rating_record(rating: "islands.Rating") -> dict[str, object]:
    from islands.network.files import known_fields

    record: dict[str, object] = {"period": rating.design.period} if rating.design.period else {}
    record |= {
        "running_cost": rating.running_cost,
        "utility_loads": rating.utility_loads,
        "missed": [stream.name for stream in rating.missed],
        "streams": [asdict(stream) for stream in rating.streams],
    }
    if rating.periods:
        return record | {"periods": list(map(_rating_record, rating.periods))}
    return record | {"units": list(map(known_fields, rating.units)), "loops": list(map(known_fields, rating.loops))}


@click.command()
@click.argument("problem")
@click.argument("network")
@click.option("--out", type=click.Path(path_type=Path), default="retrofit.toml", show_default=True, metavar="FILE",
              help="The problem file to write.")  # fmt: skip
def retrofit(problem: str, network: str, out: Path) -> None:
    """Write the problem again, with a network as its existing plant."""
    from islands.files import write_output
    from islands.problem.retrofit import PRICE_HINTS
    from islands.problem.writer import problem_data, toml_text

    data = problem_data(islands.retrofit(problem, network))
    unpriced = [hint for key, hint in PRICE_HINTS.items() if key not in data["retrofit"]]
    write_output(out, toml_text(data, {"retrofit": unpriced}), overwrite=False)
    click.echo(
        f"Wrote {out}." + " Price the changes in its [retrofit] table; see the commented lines." * bool(unpriced)
    )


@click.command()
@click.argument("source", metavar="DIR|PROBLEM")
@click.argument("network", required=False)
@click.option("--out", "files", multiple=True, metavar="FILE",
              help=".html for the report, .svg or .png for the diagram, .csv or .xlsx for the unit table. "
              "May be repeated.  [default: report.html, in DIR or here]")  # fmt: skip
@click.option("--period", metavar="NAME", help="The period that the diagram shows.  [default: the first]")
def report(source: str, network: str | None, files: tuple[str, ...], period: str | None) -> None:
    """Write the report, diagram or unit table.

    Give the folder of a run or a sweep, or a problem and a network.
    """
    if network is None and not Path(source).is_dir():
        raise islands.InputError(f"{source} is not a run folder. Give a run folder, or a problem and a network file.")
    subject = source if network is None else islands.evaluate(source, network)
    for file in files or (Path(source if network is None else ".", "report.html"),):
        islands.export(subject, file, period)
        click.echo(f"Wrote {file}")
