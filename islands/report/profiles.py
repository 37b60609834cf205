"""The temperature-heat diagram of one unit, which shows its zones and where it pinches."""

from islands.network.design import SizedUnit
from islands.network.sizing import Cut
from islands.quantities import HEAT_FLOW, TEMPERATURE, TEMPERATURE_DIFFERENCE, THREE_DIGITS
from islands.report.drawing.colours import COLD, FAINT, HOT, PINCH
from islands.report.drawing.scene import Scene
from islands.report.drawing.shapes import Group, Label, Line, Shape

WIDTH = 300.0
HEIGHT = 210.0
# The edges of the area in which the curves run.
LEFT = 44.0
RIGHT = 290.0
TOP = 44.0
BOTTOM = 176.0
MOST_ZONE_LINES = 12
_ZONE_LINE = "#cccccc"


def profile_svg(unit: SizedUnit, degrees: str, period: str) -> str:
    """Return the diagram of a unit that runs, with its hot end on the right. `period` is named in it, unless empty."""
    title = f"{unit.id}: {unit.hot} with {unit.cold}"
    plot = _Plot(unit)
    shapes = [
        Label(6, 16, title[:38], size=11, anchor="start", bold=True),
        Label(6, 31, _subtitle(unit, period), FAINT, anchor="start"),
        *plot.axes(degrees),
        *plot.curves(),
    ]
    return Scene(title, WIDTH, HEIGHT, [Group(shapes)], "profile").svg()


def _subtitle(unit: SizedUnit, period: str) -> str:
    count = len(unit.cuts) - 1
    zones = f"{count} zones" if count > 1 else f"{count} zone"
    when = f"; {period[:14]}" if period else ""
    return f"{zones}, closest {TEMPERATURE_DIFFERENCE.text(unit.approach, '.1f')}{when}"


class _Plot:
    """The unit's temperatures against its heat, scaled to fill the area."""

    def __init__(self, unit: SizedUnit) -> None:
        self._unit = unit
        self._lowest = unit.cuts[-1].cold
        self._highest = unit.cuts[0].hot

    def axes(self, degrees: str) -> list[Shape]:
        """Return the two axes with their labels."""
        shapes: list[Shape] = [Line(((LEFT - 4, TOP), (LEFT - 4, BOTTOM + 4), (RIGHT, BOTTOM + 4)), FAINT)]
        for level in (self._lowest, (self._lowest + self._highest) / 2, self._highest):
            shapes.append(Label(LEFT - 7, self._y(level) + 3, TEMPERATURE.number(level, ".0f"), FAINT, anchor="end"))
        return [
            *shapes,
            Label(LEFT - 4, BOTTOM + 17, "0", FAINT),
            Label((LEFT + RIGHT) / 2, BOTTOM + 17, f"{degrees} against {HEAT_FLOW.unit}", FAINT),
            Label(RIGHT, BOTTOM + 17, HEAT_FLOW.number(self._unit.duty, THREE_DIGITS), FAINT, anchor="end"),
        ]

    def curves(self) -> list[Shape]:
        """Return the lines between the zones, that of the closest approach, and the hot and the cold curve."""
        cuts = self._unit.cuts
        inner_cuts = cuts[1:-1] if len(cuts) <= MOST_ZONE_LINES else ()
        closest = min(cuts, key=lambda cut: cut.hot - cut.cold)
        return [
            *(self._line_at(cut, _ZONE_LINE, 1) for cut in inner_cuts),
            self._line_at(closest, PINCH, 2.5),
            Line(tuple((self._x(cut), self._y(cut.hot)) for cut in cuts), HOT, 2),
            Line(tuple((self._x(cut), self._y(cut.cold)) for cut in cuts), COLD, 2),
        ]

    def _line_at(self, cut: Cut, colour: str, width: float) -> Line:
        return Line(((self._x(cut), self._y(cut.hot)), (self._x(cut), self._y(cut.cold))), colour, width)

    def _x(self, cut: Cut) -> float:
        return RIGHT - (RIGHT - LEFT) * cut.heat / self._unit.duty

    def _y(self, temperature: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (temperature - self._lowest) / (self._highest - self._lowest or 1.0)
