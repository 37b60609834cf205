"""The report: one HTML file that needs no network and no script."""

from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

import jinja2

from islands.network.check.doubts import design_warnings
from islands.network.design import Design
from islands.network.investment import investment_of
from islands.network.retrofit.as_built import fouling_doubts
from islands.network.retrofit.savings import Savings, savings_of
from islands.pinch.targets import pinch_targets
from islands.report import tables
from islands.report.grid import grid_svg, marks_of
from islands.report.profiles import profile_svg
from islands.report.pumps import pump_notes
from islands.report.retrofit import pinch_table, project_table, savings_notes, savings_table, work_table
from islands.report.targets import site_table, target_notes
from islands.version import __version__

if TYPE_CHECKING:
    import numpy as np

    from islands.archipelago.settings import Settings
    from islands.archipelago.status import Status


# The page stays small however large the plant. The workbook and `--period` have the rest.
MOST_UNITS_DRAWN, MOST_PERIOD_ROWS, MOST_PROFILES = 2500, 3000, 60


@dataclass(frozen=True)
class RunRecord:
    """What a run adds to the report of its best network."""

    status: "Status"
    settings: "Settings"
    history: "np.ndarray | None"
    alternatives: dict[str, Design]  # by file name


def render(template: str, **values: object) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("islands.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template(template).render(version=__version__, **values)


def report_html(design: Design, run: RunRecord | None, period: str | None = None) -> str:
    """`period` is the one that the first diagram and the curves show."""
    from islands.report import charts, site_plan

    problem, targets = design.problem, pinch_targets(design.problem)
    shown = design.operations[0] if period is None else design.in_period(period)
    own = next((each for each in targets.periods if each.period == shown.period), targets)
    figures = {
        "composites": charts.composite_curves(own, shown.problem, shown.heat_pumps),
        "layout": site_plan.plant_layout(design),
        "convergence": charts.convergence(run.history) if run and run.history is not None else None,
    }
    alternatives, savings = run.alternatives if run else {}, savings_of(design) if problem.retrofit else None
    zoned = ((unit, now.period) for now in design.operations for unit in now.units if len(unit.cuts) > 2)
    drawn = max(MOST_UNITS_DRAWN // (len(design.units) or 1) - len(alternatives), 0)
    is_large = len(design.units) * len(design.periods) > MOST_PERIOD_ROWS
    return render(
        "page.html",
        design=design,
        problem=problem,
        targets=targets,
        has_pinch=bool(own.pinches),
        run=run,
        diagram=grid_svg(design, period),
        figures={name: figure and charts.inline_svg(figure) for name, figure in figures.items()},
        costs=tables.cost_table(design),
        energy=tables.energy_table(design, targets),
        utilities=tables.utility_table(design),
        bound=tables.bound_sentence(design),
        units=tables.unit_table(design),
        loops=tables.loop_table(design.loops, problem.degrees),
        pumps=tables.pump_table(design.heat_pumps, problem.degrees),
        pump_notes=pump_notes(design, alternatives.values() if run else None),
        layout=tables.layout_table(design),
        investment=investment_of(design),
        site=site_table(targets),
        target_notes=target_notes(targets, problem),
        search=tables.operator_table(run.history) if run and run.history is not None else None,
        profiles=[profile_svg(unit, problem.degrees, when) for unit, when in islice(zoned, MOST_PROFILES)],
        periods=[
            (
                now,
                grid_svg(design, now.period) if number < drawn else None,
                (tables.loop_table(now.loops, problem.degrees), tables.pump_table(now.heat_pumps, problem.degrees)),
            )
            for number, now in enumerate(design.periods)
        ],
        period_table=None if is_large else tables.period_table(design),
        retrofit=savings and _retrofit_parts(design, savings, period),
        checks=tables.checks_passed(design),
        warnings=[*design.faults, *design_warnings(design), *(fouling_doubts(savings.baseline) if savings else ())],
        comparison=tables.alternatives_table(design, alternatives),
        alternatives=[(name, other, grid_svg(other, period)) for name, other in alternatives.items()],
    )


def _retrofit_parts(design: Design, savings: Savings, period: str | None) -> dict[str, object]:
    return {
        "savings": savings,
        "is_baseline": design.network == savings.baseline.network,
        "before": grid_svg(savings.baseline, period, marks_of(c for c in design.changes if c.kind != "new")),
        "projects": project_table(design, savings),
        "work": work_table(design),
        "summary": savings_table(savings),
        "notes": savings_notes(design, savings),
        "pinch": pinch_table(design, savings.baseline),
    }
