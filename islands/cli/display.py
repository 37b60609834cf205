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

from islands.archipelago.points import Sweep
from islands.archipelago.result import Result
from islands.archipelago.status import Status
from islands.errors import NoFeasibleNetwork, log
from islands.network.design import Design
from islands.network.savings import savings_of
from islands.network.targets import Targets
from islands.problem.model import Problem
from islands.report import tables
from islands.report.retrofit import savings_notes, savings_table, work_table
from islands.report.sweep import sweep_table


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


def show_design(design: Design, *, is_baseline: bool = False) -> None:
    show_table(tables.unit_table(design))
    show_table(tables.period_table(design))
    show_table(tables.loop_table(design.loops, design.problem.degrees))
    show_table(tables.utility_table(design))
    show_table(tables.cost_table(design))
    if design.problem.retrofit and not is_baseline:
        savings = savings_of(design)
        show_table(work_table(design))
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
        click.echo(f"Report:  {sweep.folder / 'report.html'}")
    if not any(point.design for point in sweep.points):
        raise NoFeasibleNetwork("No point of the sweep has a network.")


def show_result(result: Result) -> None:
    show_design(result.best)
    click.echo(f"\n{result.epochs:,} epochs, {result.seconds:,.1f} s of search, {result.candidates:,} candidates.")
    click.echo(f"Network:       {result.folder / 'best.json'}\nReport:        {result.folder / 'report.html'}")
    if result.alternatives:
        click.echo(f"Alternatives:  {result.folder / 'alternatives'}")


def show_targets(found: Targets, problem: Problem) -> None:
    degrees = problem.degrees
    if not found.periods:
        for table in (
            tables.curve_table("Hot composite curve", found.hot_composite, f"Temperature {degrees}"),
            tables.curve_table("Cold composite curve", found.cold_composite, f"Temperature {degrees}"),
            tables.curve_table("Grand composite curve", found.grand_composite, f"Shifted {degrees}"),
        ):
            click.echo(table.title)
            show_table(table)
    if found.estimates:
        table, best = tables.estimate_table(found.estimates), min(found.estimates, key=lambda each: each.total_cost)
        click.echo(table.title + (f", in period {found.periods[0].period}" if found.periods else ""))
        show_table(table)
        click.echo(
            f"The estimate is least at {best.min_approach:g} K. Set min_approach to that or less: the search "
            f"chooses each "
            "unit's own approach above it.\n"
        )
    for part in (*found.periods, found):
        pinches = "; ".join(f"{hot:g} {degrees} hot, {cold:g} {degrees} cold" for hot, cold in part.pinches)
        mix = ", ".join(f"{name} {load:,.2f} kW" for name, load in part.utilities.items() if load) or "none needed"
        unserved = "none: these utilities cannot serve the streams; islands run says why"
        lines = {
            "Period": part.period or ("all, as the mean over the year" if part.periods else ""),
            "Minimum approach": f"{part.min_approach:g} K",
            "Minimum heating": f"{part.heating:,.2f} kW",
            "Minimum cooling": f"{part.cooling:,.2f} kW",
            "Heat recovery": f"{part.recovery:,.2f} kW at most",
            "Pinch": ""
            if part.periods
            else pinches or "none: a threshold problem, which needs at most one kind of utility",
            "Cheapest mix": (unserved if part.utility_cost is None else mix) if problem.utilities else "",
            "Its cost": f"{part.utility_cost:,.2f} per year" if part.utility_cost else "",
        }
        click.echo("".join(f"{name:18}{text}\n" for name, text in lines.items() if text), nl=part is not found)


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
