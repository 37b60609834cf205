"""Results on standard output, and progress on standard error."""

import contextlib
import time
from collections.abc import Callable, Iterator

import click
from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table as RichTable
from rich.text import Text

from islands.archipelago.result import Result
from islands.archipelago.status import Status
from islands.network.design import Design
from islands.report import tables


def show_table(table: tables.Table) -> None:
    if not table.rows:
        return
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, spec in table.columns.items():
        # With the unit on a second line, the unit table fits a terminal.
        stacked = "\n".join(heading.rsplit(" ", 1)) if len(table.columns) > 8 else heading
        grid.add_column(Text(stacked), justify="right" if spec else "left", no_wrap=True)
    for row in table.formatted():
        grid.add_row(*map(Text, row))
    Console(width=1000).print(grid)  # a number is never cut short to fit
    click.echo()


def show_design(design: Design) -> None:
    show_table(tables.unit_table(design))
    show_table(tables.loop_table(design.loops, design.problem.degrees))
    show_table(tables.cost_table(design))
    click.echo("\n".join(tables.checks_passed(design)))


def show_result(result: Result) -> None:
    show_design(result.best)
    click.echo(f"\n{result.epochs:,} epochs, {result.seconds:,.1f} s of search, {result.candidates:,} candidates.")
    click.echo(f"Network:       {result.folder / 'best.json'}\nReport:        {result.folder / 'report.html'}")
    if result.alternatives:
        click.echo(f"Alternatives:  {result.folder / 'alternatives'}")


def progress_line(status: Status) -> str:
    best = "none yet" if status.best_cost is None else f"{status.best_cost:,.2f}"
    return (
        f"{status.seconds:7.1f} s  epoch {status.epoch}  best {best}  {status.candidates_per_second:,.0f} candidates/s"
    )


@contextlib.contextmanager
def live_progress() -> Iterator[Callable[[Status], None]]:
    """One line that updates on a terminal; otherwise plain lines, the rarer the longer the run."""
    console = Console(stderr=True)
    due, shown = 0.0, None

    def update(status: Status) -> None:
        nonlocal due, shown
        if status.state != "running":
            return
        if live.is_started:
            if time.monotonic() >= due:
                due = time.monotonic() + 0.2
                live.update(Text(progress_line(status)), refresh=True)
        elif time.monotonic() >= due or (shown is None and status.best_cost is not None):
            due, shown = time.monotonic() + min(2 + status.seconds / 10, 300), status.best_cost
            click.echo(progress_line(status), err=True)

    live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
    with live if console.is_terminal and not console.is_dumb_terminal else contextlib.nullcontext():
        yield update
