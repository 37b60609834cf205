"""problems, init, import and targets: the commands that come before a search."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import islands
from islands.errors import InputError, log, suggestion
from islands.files import write_output
from islands.problem.files.bundled import bundled_cases, case_summaries, starter_text

_OUT = click.Path(path_type=Path)


@click.command()
@click.argument("name", required=False)
@click.option("--out", type=_OUT, metavar="FILE", help="Where the copy goes.  [default: NAME.toml]")
def problems(name: str | None, out: Path | None) -> None:
    """List the bundled cases, or copy the one called NAME out."""
    if name is None:
        for case in case_summaries():
            click.echo(f"{case.name:18} {case.streams:3} streams  {case.description}")
        return
    cases = bundled_cases()
    if name not in cases:
        raise InputError(f"There is no bundled case {name}. {suggestion(name, cases)}")
    if out is None:
        out = Path(cases[name].name)
    elif out.is_dir():
        out = out / cases[name].name
    write_output(out, cases[name].read_bytes(), overwrite=False)
    click.echo(f"Wrote {out}")


@click.command()
@click.argument("file", type=_OUT, required=False)
@click.option("--out", type=_OUT, metavar="FILE", help="The same as FILE.")
def init(file: Path | None, out: Path | None) -> None:
    """Write a commented starter problem, by default to problem.toml."""
    file = file or out or Path("problem.toml")
    write_output(file, starter_text(), overwrite=False)
    click.echo(f"Wrote {file}. Put your streams in it, then: islands run {file}")


def _pair(text: str) -> tuple[str, str]:
    """Return the two sides of KEY=VALUE. The key may hold further equals signs, as a heading can."""
    key, _, value = text.rpartition("=")
    if not key.strip() or not value.strip():
        raise click.BadParameter(f"{text!r} needs a word on each side of =.")
    return key.strip(), value.strip()


@click.command("import")
@click.argument("source")
@click.option(
    "--out", type=_OUT, default="problem.toml", show_default=True, metavar="FILE", help="The problem file to write."
)
@click.option("--temperature-unit", type=click.Choice(["C", "K", "F"], case_sensitive=False),
              help="The unit of temperatures for which the source names none.")  # fmt: skip
@click.option("--column", "columns", type=_pair, multiple=True, metavar="HEADING=FIELD",
              help="What a column gives: name, supply, target, cp, duty, h, price and so on, or ignore.")  # fmt: skip
@click.option("--unit", "units", type=_pair, multiple=True, metavar="FIELD=UNIT",
              help="The unit of a field, such as duty=MW. It replaces the source's.")  # fmt: skip
@click.option(
    "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark, where a table leaves it open."
)
@click.option(
    "--hours", type=click.FloatRange(1, 8784), help="Hours of operation a year, for prices per MWh and duties per year."
)
@click.option("--costs", type=click.Choice(["capital", "annual"]),
              help="OpenPinch's figures: per MWh and as capital, or else already per year.")  # fmt: skip
@click.option("--min-approach", type=click.FloatRange(0, 1000), metavar="K",
              help="The minimum approach. Shifted temperatures are put back by half of it.")  # fmt: skip
@click.option("--varying-cp", is_flag=True, help="Give the streams that a survey shows a segment for each exchanger.")
@click.option("--sheets-as-periods", is_flag=True, help="Each sheet of streams is one period.")
@click.option("--join/--no-join", default=True, help="Read consecutive rows of one stream as its segments.")
def import_(
    source: str, out: Path, columns: Sequence[tuple[str, str]], units: Sequence[tuple[str, str]], **options: Any
) -> None:
    """Turn a stream table, a plant survey or another tool's files, into a problem file.

    SOURCE is a CSV file or a workbook (book.xlsx#Sheet picks a sheet), or a file or folder of OpenHENS, OpenPinch,
    EPTHenOpt or CompHENS. What it lacks is left as a commented line for you to fill in.
    """
    from islands.cli.display import show_table
    from islands.report.tables import column_table

    imported = islands.import_table(source, out=out, columns=dict(columns), units=dict(units), **options)
    show_table(column_table(imported.columns))
    for note in imported.notes:
        log.info(f"Note: {note}")
    streams = len(imported.problem.streams)
    utilities = len(imported.problem.utilities) + len(imported.incomplete_utilities)
    click.echo(f"Wrote {out} from {imported.origin}: {streams} streams and {utilities} utilities.")
    if imported.missing:
        click.echo(f"The source lacks the following; see the commented lines in {out}:")
        for what in imported.missing:
            click.echo(f"  - {what}")


@click.command()
@click.argument("problem")
@click.option("--min-approach", type=float, metavar="K", help="In kelvin.  [default: the problem's]")
@click.option("--out", type=_OUT, metavar="FILE", help="Also draw the curves, as .svg or .png.")
@click.option("--json", "as_json", is_flag=True, help="Print it as JSON.")
@click.option("--period", metavar="NAME", help="Only this period.  [default: each, and their mean]")
def targets(problem: str, min_approach: float | None, period: str | None, out: Path | None, as_json: bool) -> None:
    """Show minimum heating and cooling, the pinch, the composite curves and the cheapest utilities."""
    from islands.api.inputs import problem_from
    from islands.cli.display import show_targets

    if out and out.suffix.lower() not in (".svg", ".png"):
        raise InputError(f"{out}: end the name in .svg or .png.")
    loaded = problem_from(problem, needs_costs=False)
    found = islands.targets(loaded, min_approach, period)
    if out:
        _draw_curves(found, loaded, out)
    if as_json:
        click.echo(json.dumps(asdict(found)))
    else:
        show_targets(found, loaded)


def _draw_curves(found: islands.Targets, problem: islands.Problem, out: Path) -> None:
    """Write the picture of the composite curves. Of several periods it shows the first."""
    from islands.report import charts

    drawn = found.periods[0] if found.periods else found
    situation = problem.situations[problem.period_number(drawn.period) if drawn.period else 0]
    figure = charts.composite_curves(drawn, situation.problem)
    write_output(out, charts.render(figure, out.suffix[1:].lower()))
    log.info(f"Wrote {out}, of period {drawn.period}" if drawn.period else f"Wrote {out}")
