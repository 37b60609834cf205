"""The report: one HTML file that needs no network and no script."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import jinja2

from islands.network.design import Design
from islands.network.targets import pinch_targets
from islands.report import tables
from islands.report.grid import grid_svg
from islands.version import __version__

if TYPE_CHECKING:
    import numpy as np

    from islands.archipelago.settings import Settings
    from islands.archipelago.status import Status


@dataclass(frozen=True)
class RunRecord:
    """What a run adds to the report of its best network."""

    status: "Status"
    settings: "Settings"
    history: "np.ndarray | None"
    alternatives: dict[str, Design]  # by file name


def report_html(design: Design, run: RunRecord | None) -> str:
    from islands.report import charts, site_plan

    problem, targets = design.problem, pinch_targets(design.problem)
    figures = {
        "composites": charts.composite_curves(targets, problem.degrees),
        "layout": site_plan.plant_layout(design),
        "convergence": charts.convergence(run.history) if run and run.history is not None else None,
    }
    alternatives = run.alternatives if run else {}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("islands.report", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("page.html").render(
        design=design,
        problem=problem,
        targets=targets,
        run=run,
        version=__version__,
        diagram=grid_svg(design),
        figures={name: figure and charts.inline_svg(figure) for name, figure in figures.items()},
        costs=tables.cost_table(design),
        energy=tables.energy_table(design, targets),
        units=tables.unit_table(design),
        loops=tables.loop_table(design.loops, problem.degrees),
        checks=tables.checks_passed(design),
        comparison=tables.alternatives_table(design, alternatives),
        alternatives=[(name, other, grid_svg(other)) for name, other in alternatives.items()],
    )
