"""The steps from a design to its grid diagram."""

from islands.network.design import Design
from islands.pinch.targets import period_targets
from islands.quantities import MONEY_PER_YEAR
from islands.report.drawing.scene import Scene
from islands.report.grid.layout import lay_out
from islands.report.grid.marks import Marks, all_marks
from islands.report.grid.packing import pack
from islands.report.grid.painter import Painter


def grid_svg(design: Design, period: str | None = None, marks: Marks | None = None) -> str:
    """Return the diagram of `grid_scene` as SVG."""
    return grid_scene(design, period, marks).svg()


def grid_scene(
    design: Design, period: str | None = None, marks: Marks | None = None, name: str = "", focus: str | None = None
) -> Scene:
    """Return the diagram of one period, by default the first.

    `marks` replace those of the design's own changes, and `name` replaces the problem's in the title. With a `focus`,
    only the medium of that name and its partners are shown.
    """
    now = design.operations[0] if period is None else design.in_period(period)
    pinches = period_targets(now.situation, with_mix=False).pinches
    pinch = pinches[0] if pinches else None
    shifted_pinch = sum(pinch) / 2 if pinch else None

    layout = lay_out(now, _with_partners(now, focus) if focus else None)
    pack(layout, shifted_pinch)

    title = f"{name or design.problem.name[:40]}: {MONEY_PER_YEAR.text(design.tac)}, {len(design.units)} units"
    if now.period:
        title += f"; period {now.period[:30]}"
    return Painter(now, layout, pinch, all_marks(design, now, marks, shifted_pinch)).scene(title)


def _with_partners(now: Design, name: str) -> set[str]:
    """Return the name, and those of the media with which it shares a unit."""
    names = {name}
    for unit in now.units:
        if name in (unit.hot, unit.cold):
            names |= {unit.hot, unit.cold}
    return names
