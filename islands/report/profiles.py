"""The temperature-heat diagram of one unit, which shows its zones and where it pinches."""

from islands.network.design import SizedUnit
from islands.report.scene import COLD, FAINT, HOT, Group, Label, Line, Scene, Shape
from islands.report.tables import amount

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 300.0, 210.0, 44.0, 290.0, 44.0, 176.0
MOST_ZONE_LINES = 12


def profile_svg(unit: SizedUnit, degrees: str, period: str) -> str:
    cuts, title = unit.cuts, f"{unit.id}: {unit.hot} with {unit.cold}"
    low, high = cuts[-1].cold, cuts[0].hot
    xs = [RIGHT - (RIGHT - LEFT) * cut.heat / unit.duty for cut in cuts]

    def y(temperature: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (temperature - low) / (high - low or 1.0)

    def across(k: int, colour: str, width: float) -> Line:
        return Line(((xs[k], y(cuts[k].hot)), (xs[k], y(cuts[k].cold))), colour, width)

    note = f"{len(cuts) - 1} zone{'s' * (len(cuts) > 2)}, closest {unit.approach:.1f} K" + (
        f"; {period[:14]}" if period else ""
    )
    shapes: list[Shape] = [
        Label(6, 16, title[:38], size=11, anchor="start", bold=True),
        Label(6, 31, note, FAINT, anchor="start"),
        Line(((LEFT - 4, TOP), (LEFT - 4, BOTTOM + 4), (RIGHT, BOTTOM + 4)), FAINT),
        *(
            Label(LEFT - 7, y(level) + 3, f"{level:.0f}", FAINT, anchor="end")
            for level in (low, (low + high) / 2, high)
        ),
        Label(LEFT - 4, BOTTOM + 17, "0", FAINT),
        Label((LEFT + RIGHT) / 2, BOTTOM + 17, f"{degrees} against kW", FAINT),
        Label(RIGHT, BOTTOM + 17, amount(unit.duty), FAINT, anchor="end"),
        *(across(k, "#cccccc", 1) for k in range(1, len(cuts) - 1) if len(cuts) <= MOST_ZONE_LINES),
        across(min(range(len(cuts)), key=lambda k: cuts[k].hot - cuts[k].cold), "#8a5a00", 2.5),
        Line(tuple((x, y(cut.hot)) for x, cut in zip(xs, cuts, strict=True)), HOT, 2),
        Line(tuple((x, y(cut.cold)) for x, cut in zip(xs, cuts, strict=True)), COLD, 2),
    ]
    return Scene(title, WIDTH, HEIGHT, [Group(shapes)], "profile").svg()
