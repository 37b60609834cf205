"""The grid diagram: hot streams over cold, with loops and heat pumps between them. Report and workbench share it."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from islands.network.design import Change, Design, SizedUnit
from islands.pinch.crossing import heat_across_pinch
from islands.pinch.targets import period_targets
from islands.problem.schema.media import Loop
from islands.problem.schema.pumps import HeatPump
from islands.report.grid_layout import RADIUS, TAG_SIZE, Layout, Mark, Track, half_width, lay_out
from islands.report.scene import COLD, FAINT, HOT, INK, LOOP, PUMP, Box, Group, Label, Line, Scene, Shape, text_width
from islands.report.tables import amount

ROW, TOP, PINCH = 50.0, 88.0, "#8a5a00"
ACROSS = 0.02  # of a unit's duty, from where its heat across the pinch is marked
_FILL = {"exchanger": "white", "heater": "#fbd9d3", "cooler": "#d3e5f7"}
# A unit's marks: the sign above it, its colour, and what the key calls it.
_MARKS = {
    "remove": ("×", "#c8402f", "removed"),
    "new": ("N", "#1b8060", "new"),
    "move": ("M", "#7b3fb3", "moved"),
    "enlarge": ("+", "#b36b00", "enlarged"),
    "clean": ("C", "#0b7f99", "cleaned"),
    "changed": ("Δ", "#b36b00", "changed"),
    "locked": ("L", INK, "locked"),
    "across": ("↓", PINCH, "heat across the pinch"),
}
_RINGLESS = ("locked", "across")

Marks = Mapping[str, Sequence[str]]  # by unit


def marks_of(changes: Iterable[Change]) -> Marks:
    marks = defaultdict(list)
    for change in changes:
        marks[change.unit or ""].append(change.kind)
    return marks


def grid_svg(design: Design, period: str | None = None, marks: Marks | None = None) -> str:
    return grid_scene(design, period, marks).svg()


def grid_scene(
    design: Design, period: str | None = None, marks: Marks | None = None, name: str = "", focus: str | None = None
) -> Scene:
    """One period, by default the first. The marks are by default the design's own changes.

    With a `focus`, it shows only that stream and its partners.
    """
    now = design.operations[0] if period is None else design.in_period(period)
    pinch = next(iter(period_targets(now.situation, with_mix=False).pinches), None)
    title = f"{name or design.problem.name[:40]}: {design.tac:,.0f} per year, {len(design.units)} units"
    title += f"; period {now.period[:30]}" if now.period else ""
    given = marks_of(design.changes) if marks is None else marks
    locked = {*(lock.id for lock in design.problem.locked), *(u.id for u in design.problem.installed if u.fixed)}
    across = heat_across_pinch(now, sum(pinch) / 2) if pinch else {}
    marked = {
        unit.id: [
            kind
            for kind in _MARKS
            if kind in given.get(unit.id, ())
            or (kind == "locked" and unit.id in locked)
            or (kind == "across" and across.get(unit.id, 0.0) > ACROSS * unit.duty)
        ]
        for unit in now.units
    }
    only = {focus, *(n for u in now.units if focus in (u.hot, u.cold) for n in (u.hot, u.cold))} if focus else None
    return _Drawing(now, lay_out(now, pinch and sum(pinch) / 2, only), pinch, marked).scene(title)


class _Drawing:
    def __init__(self, design: Design, layout: Layout, pinch: tuple[float, float] | None, marks: Marks) -> None:
        self.design, self.layout, self.pinch, self.degrees = design, layout, pinch, design.problem.degrees
        self.left = 66 + max(text_width(track.side.medium.name, 12.5) for track in layout.tracks)
        self.right, self.marks, self.detours = self.left + layout.width, marks, 0

    def y(self, row: int) -> float:
        return TOP + ROW * row

    def scene(self, title: str) -> Scene:
        design, layout, bottom = self.design, self.layout, self.y(self.layout.rows)
        units = [unit for unit in design.units if layout.ends[unit.id]]
        width = max(self.right + 128, text_width(title, 14) + 20)
        key, height = self.key(units, bottom + 14, width)
        heading = Label(10, 22, title, size=13, anchor="start", bold=True)
        groups = [Group([heading, Label(self.right + 118, TOP - 26, "CP, kW/K", FAINT, anchor="end"), *key])]
        if self.pinch and layout.pinch_x is not None:
            x, text = self.left + layout.pinch_x, f"Pinch {self.pinch[0]:.1f} / {self.pinch[1]:.1f}"
            hover = f"{text} {self.degrees} at an approach of {design.problem.min_approach:g} K"
            line = Line(((x, TOP - 36), (x, bottom - 14)), PINCH, dashed=True)
            groups.append(Group([line, Label(x, TOP - 42, text, PINCH)], hover))
        return Scene(title, width, height, [*groups, *map(self.track, layout.tracks), *map(self.unit, units)])

    def key(self, units: Sequence[SizedUnit], y: float, width: float) -> tuple[list[Shape], float]:
        """Its shapes, and where it ends."""
        note = f"Temperatures in {self.degrees}, duties in kW, branch flows in %."
        shapes: list[Shape] = [Label(10, y, note, FAINT, anchor="start")]
        used = [kind for kind in _MARKS if any(kind in self.marks[unit.id] for unit in units)]
        x, y = 16.0, y + 18
        for kind in (*_FILL, *used):
            sign, colour, word = _MARKS.get(kind, ("", INK, kind))
            if x + text_width(word, 10) + 10 > width:
                x, y = 16.0, y + 18
            symbol = Box(x, y - 4, 6, 6, 6 if kind == "exchanger" else 1, _FILL.get(kind, ""), INK)
            shapes += [
                Label(x, y, sign, colour, 11, bold=True) if sign else symbol,
                Label(x + 10, y, word, FAINT, anchor="start"),
            ]
            x += 26 + text_width(word, 9)
        return shapes, y + 12

    def track(self, track: Track) -> Group:
        side, y, medium = track.side, self.y(track.row), track.side.medium
        colour = (
            LOOP if isinstance(medium, Loop) else PUMP if isinstance(medium, HeatPump) else HOT if side.is_hot else COLD
        )
        ahead, tip = (1, self.right) if side.is_hot else (-1, self.left)
        ends = (track.inlet, track.outlet)[::ahead]
        shapes: list[Shape] = [
            Line(((self.left, y), (self.right, y)), colour, 2),
            Line(((tip - 9 * ahead, y - 4), (tip, y), (tip - 9 * ahead, y + 4)), colour, filled=True),
            Label(10, y + 4, medium.name, colour, 12, "start", bold=True),
            Label(self.left - 7, y + 4, f"{ends[0]:.1f}", colour, 11, "end"),
            Label(self.right + 7, y + 4, f"{ends[1]:.1f}", colour, 11, "start"),
            Label(self.right + 118, y + 4, self.flow_label(track), FAINT, anchor="end"),
        ]
        if isinstance(medium, Loop | HeatPump) and side.is_hot:
            above = self.y(self.layout.tracks[self.layout.tracks.index(track) - 1].row)
            shapes += [Line(((x, above), (x, y)), colour, 2) for x in (self.left, self.right)]
            for pump in (pump for pump in self.design.heat_pumps if pump.name == medium.name and pump.heat):
                words = f"{amount(pump.power)} kW, COP {pump.cop:.1f}"
                shapes.append(Label(self.right + 7, (above + y) / 2 + 4, words, colour, anchor="start"))
        for opening, closing, row, fraction in track.branches:
            start, stop, top, level = self.left + opening.x, self.left + closing.x, self.y(opening.rows[0]), self.y(row)
            shapes.append(Line(((start, top), (start, level), (stop, level), (stop, top)), colour, 2))
            share = f"{100 * fraction:.0f}%" if not 0 < fraction < 0.01 else "<1%"
            shapes.append(Label(start + 4 * ahead, level - 5, share, FAINT, 9, "start" if side.is_hot else "end"))
        for mark in (mark for mark in track.marks if mark.outlet is not None):
            x = self.left + mark.x + ahead * (half_width(mark.unit) + 4 if mark.unit else 4)
            shapes.append(
                Label(x, self.y(mark.rows[0]) - 5, f"{mark.outlet:.1f}", colour, 10, "start" if side.is_hot else "end")
            )
        hover = f"{side.path_name}: {track.inlet:.2f} → {track.outlet:.2f} {self.degrees}"
        places = [(mark.unit.id, *map(round, self.centre(mark))) for mark in track.marks if mark.unit]
        data = {"stream": medium.name, "side": "hot" if side.is_hot else "cold", "marks": json.dumps(places)}
        return Group(shapes, hover, data)

    def flow_label(self, track: Track) -> str:
        if track.side.medium.name in self.design.off or not track.cp:
            return "off"
        if isinstance(track.side.medium, HeatPump):
            return "condenses" if track.side.is_hot else "evaporates"
        return "latent" if track.cp == math.inf else "varies" if len(track.curve.pieces) > 1 else amount(track.cp)

    def centre(self, mark: Mark) -> tuple[float, float]:
        return self.left + mark.x, self.y(mark.rows[0])

    def link(self, ends: list[Mark]) -> Line:
        (x1, y1), (x2, y2) = map(self.centre, ends)
        if x1 == x2:
            return Line(((x1, y1), (x2, y2)), INK, 1.2)
        self.detours += 1
        level = self.y(self.layout.channel_between(ends)) - 12 + 6 * (self.detours % 6)
        return Line(((x1, y1), (x1, level), (x2, level), (x2, y2)), INK, 1.2)

    def unit(self, unit: SizedUnit) -> Group:
        ends, marks, half = self.layout.ends[unit.id], self.marks[unit.id], half_width(unit)
        centres, rounding = [self.centre(end) for end in ends], RADIUS if unit.kind == "exchanger" else 2
        shapes: list[Shape] = [self.link(ends)] if len(ends) == 2 else []
        rings = [_MARKS[kind][1] for kind in marks if kind not in _RINGLESS][:1]
        for x, y in centres:
            shapes += [Box(x, y, half + 2.5, RADIUS + 2.5, rounding + 2, ring, ring) for ring in rings]
            shapes.append(Box(x, y, half, RADIUS, rounding, _FILL[unit.kind] if unit.duty else "#e4e4e4", INK))
            shapes.append(Label(x, y + 3.5, unit.id, size=TAG_SIZE))
        (x, top), (low_x, low) = min(centres, key=lambda at: at[1]), max(centres, key=lambda at: at[1])
        for k, (sign, colour, _) in enumerate(_MARKS[kind] for kind in marks):
            shapes.append(Label(x + 10 * k - 5 * (len(marks) - 1), top - RADIUS - 4, sign, colour, bold=True))
        duty = amount(unit.duty) if unit.duty else "idle"
        shapes.append(Label(low_x, low + RADIUS + 11 + 2 * len(rings), duty, size=10 if unit.duty < 1e6 else 8))
        return Group(shapes, self.hover(unit), {"unit": unit.id})

    def hover(self, unit: SizedUnit) -> str:
        if not unit.duty:
            return f"{unit.id}: idle in this period"
        stage = f", stage {unit.stage}" if unit.stage else ""
        shells = f" in {unit.shells} shells, Ft {unit.ft:.3f}" if unit.shells else ""
        marks = "".join(f", {_MARKS[kind][2]}" for kind in self.marks[unit.id])
        return (
            f"{unit.id}: {unit.kind}, {unit.hot} → {unit.cold}{stage}\n"
            f"Duty {unit.duty:,.2f} kW, area {unit.area:,.2f} m²{shells}{marks}\n"
            f"Hot {unit.t_hot_in:.2f} → {unit.t_hot_out:.2f}, "
            f"cold {unit.t_cold_in:.2f} → {unit.t_cold_out:.2f} {self.degrees}\n"
            f"Approach {unit.approach:.2f} K, cost {unit.cost + unit.utility_cost:,.0f} per year"
        )
