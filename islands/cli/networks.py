"""evaluate, refine, compare, rate, report and retrofit: the commands that take a network."""

import json
import math
import warnings
from dataclasses import asdict
from pathlib import Path

import click

import islands
from islands.errors import log
from islands.problem.files.bundled import bundled_cases


@click.command()
@click.argument("problem")
@click.argument("network", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the completed network file.")
def evaluate(problem: str, network: str | None, as_json: bool) -> None:
    """Check and cost any network. Exits with 1 if it breaks a rule.

    Without NETWORK, show the problem's plant as built, and where it breaks the rules.
    """
    from islands.cli.display import show_design
    from islands.network.check.doubts import design_warnings
    from islands.network.files import network_text
    from islands.network.retrofit.as_built import fouling_doubts

    design = islands.evaluate(problem, network)
    for message in (*design_warnings(design), *(() if network else fouling_doubts(design))):
        warnings.warn(message, islands.InputWarning, stacklevel=1)
    if as_json:
        click.echo(network_text(design).encode(), nl=False)
    else:
        show_design(design, is_baseline=network is None)


@click.command()
@click.argument("problem")
@click.argument("network", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), metavar="FILE",
              help="Where the result goes.  [default: NETWORK-refined.json; none with --json]")  # fmt: skip
@click.option("--json", "as_json", is_flag=True, help="Print the completed network file.")
def refine(problem: str, network: Path, out: Path | None, as_json: bool) -> None:
    """Keep a network's structure, and find its best duties and fractions.

    NETWORK may be edited by hand, with duties missing or wrong. Exits with 1 if the structure cannot work.
    """
    from islands.cli.display import show_design
    from islands.files import unused_name, write_output
    from islands.network.files import network_text

    design = islands.refine(problem, network)
    if out := out or (None if as_json else unused_name(network.with_name(f"{network.stem}-refined.json"))):
        write_output(out, network_text(design))
    if as_json:
        click.echo(network_text(design).encode(), nl=False)
    else:
        show_design(design)
        click.echo(f"\nWrote {out}")


@click.command()
@click.argument("problem")
@click.argument("a")
@click.argument("b")
@click.option("--out", metavar="FILE", help="Also draw both, with the differences marked: .html, .svg or .png.")
@click.option("--period", metavar="NAME", help="The period that the picture shows.  [default: the first]")
@click.option("--json", "as_json", is_flag=True, help="Print the ids and the change in cost as JSON.")
def compare(problem: str, a: str, b: str, out: str | None, period: str | None, as_json: bool) -> None:
    """Show what differs from network A to network B."""
    from islands.cli.display import show_table
    from islands.report.comparison import comparison_tables

    found = islands.compare(problem, a, b)
    if out:
        islands.export(found, out, period)
        log.info(f"Wrote {out}")
    if as_json:
        click.echo(json.dumps({key: getattr(found, key) for key in ("added", "removed", "changed", "cost_change")}))
        return
    for table in comparison_tables(found):
        show_table(table)
    click.echo(f"B costs {abs(found.cost_change):,.2f} a year {'less' if found.cost_change < 0 else 'more'} than A.")


def parse_change(text: str) -> tuple[str, float]:
    setting, _, number = text.rpartition("=")
    try:
        if setting and math.isfinite(value := float(number)):
            return setting.strip(), value
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} is not a change. Write it like H1.supply=150.")


@click.command()
@click.argument("problem")
@click.argument("network", required=False)
@click.option("--set", "changes", type=parse_change, multiple=True, metavar="NAME.KEY=VALUE",
              help="Change a stream's supply, target, cp, duty or h; a utility's supply, target, price or h; "
              "a loop's cp or h; or a unit's area or cleanliness. May be repeated.")  # fmt: skip
@click.option("--off", multiple=True, metavar="NAME", help="Stop a stream, utility or heat pump. May be repeated.")
@click.option("--period", metavar="NAME", help="Rate only this period.  [default: each]")
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
def rate(
    problem: str,
    network: str | None,
    changes: tuple[tuple[str, float], ...],
    off: tuple[str, ...],
    period: str | None,
    as_json: bool,
) -> None:
    """Show what a built network does when conditions change.

    Areas, split fractions and loop flows stay. Heaters and coolers at the stream ends hold the targets as far
    as their areas allow. Without NETWORK, it is the problem's plant as built.
    """
    from islands.cli.display import show_table
    from islands.report.tables import rating_tables

    rating = islands.rate(problem, network, dict(changes), period, off)
    if as_json:
        click.echo(json.dumps(_rating_record(rating), indent=2))
        return
    for part in rating.periods or (rating,):
        if part.design.period:
            click.echo(f"Period {part.design.period}")
        for table in rating_tables(part):
            show_table(table)
    costs = rating.design.breakdown
    designed, missed = costs["utilities"] + costs.get("power", 0.0), ", ".join(stream.name for stream in rating.missed)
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
    record |= {"heat_pumps": list(map(known_fields, rating.heat_pumps))} if rating.heat_pumps else {}
    return record | {"units": list(map(known_fields, rating.units)), "loops": list(map(known_fields, rating.loops))}


@click.command()
@click.argument("problem")
@click.argument("network")
@click.option("--out", type=click.Path(path_type=Path), default="retrofit.toml", show_default=True, metavar="FILE",
              help="The problem file to write.")  # fmt: skip
def retrofit(problem: str, network: str, out: Path) -> None:
    """Write the problem again, with a network as its existing plant."""
    from islands.files import write_output
    from islands.problem.files.writer import problem_data, toml_text
    from islands.problem.schema.retrofit import PRICE_HINTS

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

    Give the folder of a run or a sweep, a problem and a network, or a problem alone for its plant as built.
    """
    is_run = network is None and Path(source).is_dir()
    if network is None and not is_run and not Path(source).is_file() and source not in bundled_cases():
        raise islands.InputError(f"{source} is not a run folder. Give a run folder, or a problem and a network file.")
    subject = source if is_run else islands.evaluate(source, network)
    for file in files or (Path(source if is_run else ".", "report.html"),):
        islands.export(subject, file, period)
        click.echo(f"Wrote {file}")
