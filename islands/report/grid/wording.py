"""The longer texts of the grid diagram: its title, the label of the pinch, and what appears under the pointer."""

from collections.abc import Sequence

from islands.network.design import Design, SizedUnit
from islands.pinch.of_design import Pinch
from islands.problem.schema.model import Problem
from islands.quantities import AREA, CORRECTION_FACTOR, HEAT_FLOW, MONEY_PER_YEAR, TEMPERATURE_DIFFERENCE, THREE_DIGITS
from islands.report.grid.marks import TRACE, MarkStyle
from islands.report.media.interface import Lane


def title_of(design: Design, period: str, name: str, *, misses_targets: bool) -> str:
    """Return the diagram's title. It gives no cost for a network that does not do its job."""
    units = "1 unit" if len(design.units) == 1 else f"{len(design.units)} units"
    facts = f"{units}, not all targets met" if misses_targets else f"{MONEY_PER_YEAR.text(design.tac)}, {units}"
    when = f"; period {period[:30]}" if period else ""
    return f"{name or design.problem.name[:40]}: {facts}{when}"


def heat_label(duty: float) -> str:
    """Return a duty in kW as the diagram writes it, with no unit."""
    return "≈0" if duty < TRACE else HEAT_FLOW.number(duty, THREE_DIGITS)


def pinch_label(pinch: Pinch, problem: Problem) -> str:
    """Return words such as "Pinch 130.0 / 120.0 °C at 10 K approach"."""
    scale = problem.temperature_scale
    hot, cold = pinch.temperatures
    approach = TEMPERATURE_DIFFERENCE.text(pinch.approach, ".1f" if pinch.widening else None)
    whose = ", this design's own" if pinch.widening else ""
    return f"Pinch {scale.number(hot)} / {scale.text(cold)} at {approach} approach{whose}"


def lane_details(lane: Lane, problem: Problem) -> str:
    """Return the text that appears when the pointer is on a side."""
    scale = problem.temperature_scale
    lines = [f"{lane.side.path_name}: {scale.number(lane.inlet, '.2f')} → {scale.text(lane.outlet, '.2f')}"]
    if lane.on_utilities:
        lines.append(f"{HEAT_FLOW.text(lane.on_utilities)} left to {'coolers' if lane.side.is_hot else 'heaters'}")
    if lane.unserved:
        fault = "that nothing serves" if lane.unserved > 0 else "more than it needs"
        lines.append(f"{HEAT_FLOW.text(abs(lane.unserved))} {fault}")
    return "\n".join(lines)


def unit_details(unit: SizedUnit, marks: Sequence[MarkStyle], problem: Problem) -> str:
    """Return the text that appears when the pointer is on a unit."""
    if not unit.duty:
        return f"{unit.id}: idle in this period"
    stage = f", stage {unit.stage}" if unit.stage else ""
    shells = ""
    if unit.shells and unit.ft is not None:
        shells = f" in {unit.shells} shells, Ft {CORRECTION_FACTOR.text(unit.ft)}"
    meanings = "".join(f", {style.meaning}" for style in marks)
    scale = problem.temperature_scale
    return (
        f"{unit.id}: {unit.kind}, {unit.hot} → {unit.cold}{stage}\n"
        f"Duty {HEAT_FLOW.text(unit.duty, ',.2f')}, needs {AREA.text(unit.area, ',.2f')}{shells}{meanings}\n"
        f"Hot {scale.number(unit.t_hot_in, '.2f')} → {scale.number(unit.t_hot_out, '.2f')}, "
        f"cold {scale.number(unit.t_cold_in, '.2f')} → {scale.text(unit.t_cold_out, '.2f')}\n"
        f"Approach {TEMPERATURE_DIFFERENCE.text(unit.approach, '.2f')}"
    )
