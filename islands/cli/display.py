"""Results on standard output, and progress on standard error."""

import contextlib
import json
import time
from collections.abc import Callable, Iterator

import click
from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table as RichTable
from rich.text import Text

from islands.archipelago.results import Result, Sweep
from islands.archipelago.status import Status
from islands.errors import NoFeasibleNetwork, log
from islands.network.design import Design
from islands.network.savings import savings_of
from islands.network.targets import Targets
from islands.problem.model import Problem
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


def show_table(table: tables.Table, *, titled: bool = False) -> None:
    if not table.rows:
        return
    if titled:
        click.echo(table.title)
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading, spec in table.columns.items():
        # With the unit on a second line, the unit table fits a terminal.
        stacked = "\n".join(heading.rsplit(" ", 1)) if len(table.columns) > 8 else heading
        grid.add_column(Text(stacked), justify="right" if spec else "left", no_wrap=True)
    for row in table.formatted():
        grid.add_row(*map(Text, row))
    Console(width=1000).print(grid)  # a number is never cut short to fit
    click.echo()


def show_design(design: Design, *, is_baseline: bool = False) -> None:
    show_table(tables.unit_table(design))
    show_table(tables.period_table(design))
    show_table(tables.loop_table(design.loops, design.problem.degrees))
    show_table(tables.pump_table(design.heat_pumps, design.problem.degrees))
    show_table(tables.utility_table(design))
    show_table(tables.cost_table(design))
    show_table(tables.layout_table(design))
    if design.problem.retrofit and not is_baseline:
        savings = savings_of(design)
        show_table(work_table(design))
        show_table(project_table(design, savings), titled=True)
        show_table(savings_table(savings))
        click.echo("".join(f"{note}\n" for note in savings_notes(design, savings)), nl=False)
    if design.faults:
        click.echo("\n  ".join(("The plant as built breaks these rules, which a retrofit will keep:", *design.faults)))
    else:
        click.echo("\n".join(filter(None, (*tables.checks_passed(design), tables.bound_sentence(design)))))


def show_sweep(sweep: Sweep, as_json: bool) -> None:
    for point in sweep.points:
        if point.note:
            log.warning(f"{sweep.key}={point.value:g}: {point.note}")
    if as_json:
        click.echo(
            json.dumps(
                [{"value": p.value, "tac": p.tac, "network": p.network and str(p.network)} for p in sweep.points],
                indent=2,
            )
        )
    else:
        click.echo(f"Cost against {sweep.key}")
        show_table(sweep_table(sweep))
        if note := break_even_note(sweep):
            click.echo(note)
        click.echo(f"Report:  {sweep.folder / 'report.html'}")
    if not any(point.design for point in sweep.points):
        raise NoFeasibleNetwork("No point of the sweep has a network.")


def show_result(result: Result) -> None:
    show_design(result.best)
    for note in pump_notes(result.best, result.alternatives):
        click.echo(note)
    if result.alternatives:
        click.echo()
        named = {f"alternative-{number}.json": other for number, other in enumerate(result.alternatives, 1)}
        show_table(tables.alternatives_table(result.best, named))
    click.echo(f"\n{result.epochs:,} epochs, {result.seconds:,.1f} s of search, {result.candidates:,} candidates.")
    click.echo(f"Network:       {result.folder / 'best.json'}\nReport:        {result.folder / 'report.html'}")
    if result.alternatives:
        click.echo(f"Alternatives:  {result.folder / 'alternatives'}")


def show_targets(found: Targets, problem: Problem) -> None:
    degrees = problem.degrees
    for table in (
        *([period_targets_table(found, degrees)] if found.periods else curve_tables(found, degrees)),
        estimate_table(found.estimates),
        site_table(found),
        placement_table(found, degrees),
    ):
        show_table(table, titled=True)
    click.echo("".join(f"{name:18}{text}\n" for name, text in summary_table(found, problem).rows), nl=False)
    for note in (*target_notes(found, problem), *([estimate_note(found)] if found.estimates else ())):
        click.echo(f"\n{note}")


def progress_line(status: Status) -> str:
    best = "none yet" if status.best_cost is None else f"{status.best_cost:,.2f}"
    at = f" at {status.point}" if status.point else ""
    return (
        f"{status.seconds:7.1f} s  epoch {status.epoch}  best {best}{at}  {status.candidates_per_second:,.0f} "
        f"candidates/s"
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
