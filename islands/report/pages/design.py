"""The report of one design. Each function here returns the values for one part of templates/design.html."""

from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from islands.network.check.doubts import design_warnings
from islands.network.design import Design
from islands.network.investment import investment_of
from islands.network.retrofit.as_built import fouling_doubts
from islands.network.retrofit.savings import Savings, savings_of
from islands.pinch.of_design import pinch_of
from islands.pinch.targets import pinch_targets
from islands.report import tables
from islands.report.caption import NO_CAPTION, Caption
from islands.report.grid import block_scenes, grid_scene, marks_of
from islands.report.grid.marks import Marks
from islands.report.grid.wording import pinch_label
from islands.report.media import MEDIUM_REPORTS, state_tables
from islands.report.pages.summary import summary_of
from islands.report.pages.templating import filled_template
from islands.report.profiles import profile_svg
from islands.report.retrofit import pinch_table, project_table, savings_notes, savings_table, work_table
from islands.report.tabular import Table
from islands.report.targets import site_table, target_notes

if TYPE_CHECKING:
    import numpy as np

    from islands.archipelago.settings import Settings
    from islands.archipelago.status import Status

# The page stays small however large the plant. The workbook and the report of one period have the rest.
MOST_UNITS_DRAWN = 2500  # in the diagrams of the periods and of the alternatives together
MOST_PERIOD_ROWS = 3000
MOST_PROFILES = 60

_Values = dict[str, object]


@dataclass(frozen=True)
class RunRecord:
    """What a run adds to the report of its best network."""

    status: Status
    settings: Settings
    history: np.ndarray | None
    alternatives: dict[str, Design]  # by file name


class _Drawing(NamedTuple):
    svg: str
    width: float
    blocks: list[str]  # of a large diagram, each as a picture of its own


class _PeriodPart(NamedTuple):
    design: Design
    diagram: _Drawing | None  # None once the page has enough of them
    tables: list[Table]


def report_html(design: Design, run: RunRecord | None, period: str | None = None, caption: Caption = NO_CAPTION) -> str:
    """Return the page. `period` is the one that the first diagram and the curves show, by default the first."""
    savings = savings_of(design) if design.problem.retrofit else None
    warnings = [*design.faults, *design_warnings(design)]
    if savings:
        warnings += fouling_doubts(savings.baseline)
    alternatives = list(run.alternatives.values()) if run else None
    sections = [report.section(design, alternatives) for report in MEDIUM_REPORTS]
    return filled_template(
        "design.html",
        caption=caption,
        design=design,
        problem=design.problem,
        summary=summary_of(design, savings),
        warnings=warnings,
        sections=[section for section in sections if section],
        retrofit=_retrofit_values(design, savings, period) if savings else None,
        run=_run_values(design, run, period) if run else None,
        **_network_values(design, period),
        **_target_values(design, period),
        **_period_values(design, diagrams_elsewhere=len(alternatives or ())),
    )


def _drawing(design: Design, period: str | None, marks: Marks | None = None, *, by_block: bool = False) -> _Drawing:
    scene = grid_scene(design, period, marks)
    blocks = block_scenes(design, period, marks) if by_block else []
    return _Drawing(scene.svg(), scene.width, [block.svg() for block in blocks])


def _network_values(design: Design, period: str | None) -> _Values:
    from islands.report import charts

    site_plan = charts.plant_layout(design)
    zoned = ((unit, now.period) for now in design.operations for unit in now.units if len(unit.cuts) > 2)
    return {
        "diagram": _drawing(design, period, by_block=True),
        "layout": tables.layout_table(design),
        "investment": investment_of(design),
        "costs": tables.cost_table(design),
        "utilities": tables.utility_table(design),
        "units": tables.unit_table(design),
        "profiles": [profile_svg(unit, design.problem.degrees, when) for unit, when in islice(zoned, MOST_PROFILES)],
        "checks": tables.checks_passed(design),
        "site_plan": charts.inline_svg(site_plan) if site_plan else None,
    }


def _target_values(design: Design, period: str | None) -> _Values:
    from islands.report import charts

    targets = pinch_targets(design.problem)
    shown = design.operations[0] if period is None else design.in_period(period)
    of_shown = next((each for each in targets.periods if each.period == shown.period), targets)
    pinch = pinch_of(shown)
    return {
        "targets": targets,
        "pinch": pinch,
        "pinch_label": pinch_label(pinch, shown.problem) if pinch else "",
        "composites": charts.inline_svg(charts.composite_curves(of_shown, shown.problem, shown.heat_pumps)),
        "energy": tables.energy_table(design, targets),
        "bound": tables.bound_sentence(design),
        "site": site_table(targets),
        "target_notes": target_notes(targets, design.problem),
    }


def _period_values(design: Design, diagrams_elsewhere: int) -> _Values:
    most_diagrams = MOST_UNITS_DRAWN // max(len(design.units), 1) - diagrams_elsewhere
    parts = []
    for number, now in enumerate(design.periods):
        diagram = _drawing(design, now.period) if number < most_diagrams else None
        parts.append(_PeriodPart(now, diagram, state_tables(now)))
    fits = len(design.units) * len(design.periods) <= MOST_PERIOD_ROWS
    return {"periods": parts, "period_table": tables.period_table(design) if fits else None}


def _retrofit_values(design: Design, savings: Savings, period: str | None) -> _Values:
    changes_to_installed = [change for change in design.changes if change.kind != "new"]
    return {
        "is_baseline": design.network == savings.baseline.network,
        "before": _drawing(savings.baseline, period, marks_of(changes_to_installed), by_block=True),
        "projects": project_table(design, savings),
        "work": work_table(design),
        "summary": savings_table(savings),
        "notes": savings_notes(design, savings),
        "pinch": pinch_table(design, savings.baseline),
    }


def _run_values(design: Design, run: RunRecord, period: str | None) -> _Values:
    from islands.report import charts

    convergence = None
    search = None
    if run.history is not None:
        convergence = charts.convergence_chart(run.history)
        search = tables.operator_table(run.history)
    return {
        "status": run.status,
        "seed": run.settings.seed,
        "comparison": tables.alternatives_table(design, run.alternatives),
        "alternatives": [(name, other, _drawing(other, period)) for name, other in run.alternatives.items()],
        "convergence": charts.inline_svg(convergence) if convergence else None,
        "search": search,
    }
