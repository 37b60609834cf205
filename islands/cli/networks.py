"""The commands that take a network: evaluate, refine, compare, rate, report and retrofit.

Each imports what it needs only when it is called, so that --help answers at once.
"""

import json
import math
from pathlib import Path

import click

import islands
from islands.errors import log, warn
from islands.files import unused_name, write_output
from islands.problem.files.bundled import bundled_cases


@click.command()
@click.argument("problem")
@click.argument("network", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the completed network file.")
def evaluate(problem: str, network: str | None, as_json: bool) -> None:
    """Check and cost any network. Exits with 1 if it breaks a rule.

    Without NETWORK, show the problem's plant as built, and where it breaks the rules.
    """
    from islands.api.designs import doubts_about
    from islands.cli.display import show_design, show_network_file

    design = islands.evaluate(problem, network)
    warn(*doubts_about(design, is_as_built=network is None))
    if as_json:
        show_network_file(design)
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

    NETWORK may be edited by hand, with duties missing or wrong. Units that it locks stay as they are. Exits with 1
    if the structure cannot work.
    """
    from islands.api.designs import file_text
    from islands.cli.display import show_design, show_network_file

    design = islands.refine(problem, network)
    if out is None and not as_json:
        out = unused_name(network.with_name(f"{network.stem}-refined.json"))
    if out:
        write_output(out, file_text(design))
    if as_json:
        show_network_file(design)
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
    from islands.report.comparison import comparison_tables, comparison_verdict

    found = islands.compare(problem, a, b)
    if out:
        islands.export(found, out, period)
        log.info(f"Wrote {out}")
    if as_json:
        click.echo(json.dumps({key: getattr(found, key) for key in ("added", "removed", "changed", "cost_change")}))
        return
    for table in comparison_tables(found):
        show_table(table)
    click.echo(comparison_verdict(found, a, b))


def parse_change(text: str) -> tuple[str, float]:
    """Return the setting and its new value in a text such as H1.supply=150."""
    refusal = click.BadParameter(f"{text!r} is not a change. Write it like H1.supply=150.")
    setting, _, number = text.rpartition("=")
    try:
        value = float(number)
    except ValueError:
        raise refusal from None
    if not setting or not math.isfinite(value):
        raise refusal
    return setting.strip(), value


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
    from islands.report.rating import rating_record, rating_summary
    from islands.report.tables import rating_tables

    rating = islands.rate(problem, network, dict(changes), period, off)
    if as_json:
        click.echo(json.dumps(rating_record(rating), indent=2))
        return
    for part in rating.periods or (rating,):
        if part.design.period:
            click.echo(f"Period {part.design.period}")
        for table in rating_tables(part):
            show_table(table)
    for sentence in rating_summary(rating):
        click.echo(sentence)


@click.command()
@click.argument("problem")
@click.argument("network")
@click.option("--out", type=click.Path(path_type=Path), default="retrofit.toml", show_default=True, metavar="FILE",
              help="The problem file to write.")  # fmt: skip
def retrofit(problem: str, network: str, out: Path) -> None:
    """Write the problem again, with a network as its existing plant."""
    from islands.problem.files.writer import problem_data, toml_text
    from islands.problem.schema.retrofit import PRICE_HINTS

    data = problem_data(islands.retrofit(problem, network))
    unpriced = [hint for key, hint in PRICE_HINTS.items() if key not in data["retrofit"]]
    write_output(out, toml_text(data, {"retrofit": unpriced}), overwrite=False)
    if unpriced:
        click.echo(f"Wrote {out}. Some kinds of change have no price yet; see the commented lines under [retrofit].")
    else:
        click.echo(f"Wrote {out}.")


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
