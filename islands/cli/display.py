"""What the commands print: results on standard output, and progress on standard error.

The tables and notes come from `islands.report`, so that the terminal and the report page say the same.
"""

import contextlib
import json
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import click
from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table as RichTable
from rich.text import Text

from islands import Design, Problem, Result, Status, Sweep, Targets, savings
from islands.api.designs import file_text
from islands.errors import NoFeasibleNetwork, log
from islands.quantities import LARGE_COUNT, MONEY, SECONDS
from islands.report import tables
from islands.report.pumps import break_even_note, pump_notes
from islands.report.retrofit import project_table, savings_notes, savings_table, work_table
from islands.report.sweep import sweep_table
from islands.report.targets import (
    curve_tables,
    estimate_note,
    estimate_table,
    period_targets_table,
    placement_table,
    site_table,
    summary_table,
    target_notes,
)

MOST_WIDE_HEADINGS = 8  # in a table with more columns, each heading's last word, its unit, goes on a second line
REDRAW_SECONDS = 0.2  # of the progress line on a terminal
SHORTEST_LOG_SECONDS = 2  # between two lines of progress elsewhere, as in a log file
LONGEST_LOG_SECONDS = 300


def show_table(table: tables.Table, *, titled: bool = False) -> None:
    """Print the table and a blank line, or nothing if it has no rows."""
    if not table.rows:
        return
    if titled:
        click.echo(table.title)
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, number_format in table.columns.items():
        if len(table.columns) > MOST_WIDE_HEADINGS:
            heading = "\n".join(heading.rsplit(" ", 1))
        grid.add_column(Text(heading), justify="right" if number_format else "left", no_wrap=True)
    for row in table.formatted():
        grid.add_row(*map(Text, row))  # as Text, or brackets in a name would be read as markup
    Console(width=1000).print(grid)  # a number is never cut short to fit
    click.echo()


def show_design(design: Design, *, is_baseline: bool = False) -> None:
    """Print a design's units and costs, and the checks that it passed or the rules that it breaks.

    A retrofit also gets its work list and savings, unless `is_baseline` says that this is the plant as built.
    """
    show_table(tables.unit_table(design))
    show_table(tables.period_table(design))
    for table in tables.state_tables(design):
        show_table(table)
    show_table(tables.utility_table(design))
    show_table(tables.cost_table(design))
    show_table(tables.layout_table(design))
    if design.problem.retrofit and not is_baseline:
        _show_work_and_savings(design)
    if design.faults:
        click.echo("The plant as built breaks these rules, which a retrofit will have to meet:")
        for fault in design.faults:
            click.echo(f"  {fault}")
    else:
        sentences = [*tables.checks_passed(design), tables.bound_sentence(design)]
        click.echo("\n".join(sentence for sentence in sentences if sentence))


def _show_work_and_savings(design: Design) -> None:
    gains = savings(design)
    show_table(work_table(design))
    show_table(project_table(design, gains), titled=True)
    show_table(savings_table(gains))
    for note in savings_notes(design, gains):
        click.echo(note)


def show_network_file(design: Design) -> None:
    """Print the design's network file."""
    click.echo(file_text(design).encode(), nl=False)  # as bytes, so that it is UTF-8 on any terminal


def show_sweep(sweep: Sweep, as_json: bool) -> None:
    """Print the cost at each point. After that, raise NoFeasibleNetwork if no point has a network."""
    for point in sweep.points:
        if point.note:
            log.warning(f"{sweep.key}={point.value:g}: {point.note}")
    if as_json:
        records = [
            {"value": point.value, "tac": point.tac, "network": str(point.network) if point.network else None}
            for point in sweep.points
        ]
        click.echo(json.dumps(records, indent=2))
    else:
        click.echo(f"Cost against {sweep.key}")
        show_table(sweep_table(sweep))
        if note := break_even_note(sweep):
            click.echo(note)
        click.echo(f"Report:  {sweep.folder / 'report.html'}")
    if not any(point.design for point in sweep.points):
        raise NoFeasibleNetwork("No point of the sweep has a network.")


def show_result(result: Result) -> None:
    """Print a run's best design, its alternatives, and where its files are."""
    show_design(result.best)
    for note in pump_notes(result.best, result.alternatives):
        click.echo(note)
    if result.alternatives:
        click.echo()
        by_file = {f"alternative-{number}.json": other for number, other in enumerate(result.alternatives, 1)}
        show_table(tables.alternatives_table(result.best, by_file))
    searched = SECONDS.text(result.seconds, ",.1f")
    click.echo(f"\n{result.epochs:,} epochs, {searched} of search, {LARGE_COUNT.text(result.candidates)} candidates.")
    click.echo(f"Network:       {result.folder / 'best.json'}")
    click.echo(f"Report:        {result.folder / 'report.html'}")
    if result.alternatives:
        click.echo(f"Alternatives:  {result.folder / 'alternatives'}")


def show_targets(found: Targets, problem: Problem) -> None:
    """Print the pinch targets: the tables behind them, then the summary and its notes."""
    degrees = problem.degrees
    if found.periods:
        show_table(period_targets_table(found, degrees), titled=True)
    else:
        for table in curve_tables(found, degrees):
            show_table(table, titled=True)
    show_table(estimate_table(found.estimates), titled=True)
    show_table(site_table(found), titled=True)
    show_table(placement_table(found, degrees), titled=True)
    for name, text in summary_table(found, problem).rows:
        click.echo(f"{name:18}{text}")
    for note in target_notes(found, problem):
        click.echo(f"\n{note}")
    if found.estimates:
        click.echo(f"\n{estimate_note(found)}")


def show_status(status: Status, folder: str) -> None:
    """Print how the run in `folder` stands, and how to continue it if it has ended early."""
    size = "1 island" if status.workers == 1 else f"{status.workers} islands"
    processes = "1 process" if status.processes == 1 else f"{status.processes} processes"
    at_work = f" on {processes}" if status.state == "running" else ""
    click.echo(f"{status.problem}: {status.state}, {size}{at_work}")
    click.echo(_progress_line(status).strip())
    if status.holder:
        click.echo(f"Held by {status.holder}.")
    if status.points and status.state != "running":
        click.echo(f"A sweep of {status.points} points. Its table and curve: {Path(folder, 'report.html')}")
    if status.state in ("stopped", "interrupted", "failed"):
        click.echo(f"Continue with: islands resume {folder}")


@contextlib.contextmanager
def live_progress() -> Iterator[Callable[[Status], None]]:
    """Yield a `progress` function for a search. A terminal gets one line that is redrawn, and a file gets a log."""
    console = Console(stderr=True)
    if console.is_terminal and not console.is_dumb_terminal:
        with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:
            yield _RedrawnProgress(live).show
    else:
        yield _LoggedProgress().show


class _RedrawnProgress:
    """One line of progress that is kept up to date, and vanishes when the search ends."""

    def __init__(self, live: Live) -> None:
        self._live = live
        self._due = 0.0

    def show(self, status: Status) -> None:
        if status.state == "running" and time.monotonic() >= self._due:
            self._due = time.monotonic() + REDRAW_SECONDS
            self._live.update(Text(_progress_line(status)), refresh=True)


class _LoggedProgress:
    """Plain lines of progress, the rarer the longer the run. The first feasible network gets a line at once."""

    def __init__(self) -> None:
        self._due = 0.0
        self._has_shown_cost = False

    def show(self, status: Status) -> None:
        if status.state != "running":
            return
        has_cost = status.best_cost is not None
        if time.monotonic() >= self._due or (has_cost and not self._has_shown_cost):
            self._due = time.monotonic() + min(SHORTEST_LOG_SECONDS + status.seconds / 10, LONGEST_LOG_SECONDS)
            self._has_shown_cost = has_cost
            click.echo(_progress_line(status), err=True)


def _progress_line(status: Status) -> str:
    best = "none yet" if status.best_cost is None else MONEY.text(status.best_cost, ",.2f")
    at_point = f" at {status.point}" if status.point else ""
    speed = f"{LARGE_COUNT.text(round(status.candidates_per_second))} candidates/s"
    return f"{status.seconds:7.1f} s  epoch {status.epoch}  best {best}{at_point}  {speed}"
