"""The grid diagram: hot streams over cold, with loops between them."""

import math
from collections.abc import Sequence

from islands.network.design import Change, Design, SizedUnit
from islands.network.targets import period_targets
from islands.problem.media import Loop
from islands.report.grid_layout import Layout, Mark, Track, lay_out
from islands.report.scene import COLD, FAINT, HOT, INK, LOOP, Circle, Label, Line, Scene, Shape
from islands.report.tables import amount

ROW, TOP, RADIUS, NAME_LENGTH = 42.0, 84.0, 11.0, 22
_FILL = {"exchanger": "white", "heater": "#fbd9d3", "cooler": "#d3e5f7"}


# The outline of a unit that a retrofit changes, and what the key calls it. The first that applies is drawn outermost.
_CHANGED = {
    "remove": ("#c8402f", "removed"),
    "new": ("#1b8060", "new"),
    "move": ("#7b3fb3", "moved"),
    "enlarge": ("#e08a00", "enlarged"),
}


def grid_svg(design: Design, period: str | None = None, changes: Sequence[Change] | None = None) -> str:
    return grid_scene(design, period, changes).svg()


def grid_scene(design: Design, period: str | None = None, changes: Sequence[Change] | None = None) -> Scene:
    """One period, by default the first. It marks the design's own changes, or those that are to be made to it."""
    now = design.operations[0] if period is None else design.in_period(period)
    pinch = next(iter(period_targets(now.situation, with_mix=False).pinches), None)
    title = f"{_shortened(design.problem.name, 24)}: {design.tac:,.0f} per year, {len(design.units)} units"
    title += f"; period {_shortened(now.period, 16)}" if now.period else ""
    marked = [
        change for change in (design.changes if changes is None else changes) if change.kind != "new" or changes is None
    ]
    return _Drawing(now, lay_out(now, pinch and sum(pinch) / 2), pinch, marked).scene(title)


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


class _Drawing:
    def __init__(
        self, design: Design, layout: Layout, pinch: tuple[float, float] | None, changes: Sequence[Change]
    ) -> None:
        self.design, self.layout, self.pinch, self.degrees = design, layout, pinch, design.problem.degrees
        # An em per letter is room enough for any script.
        self.left = 72 + 12 * max(len(_shortened(track.side.medium.name, NAME_LENGTH)) for track in layout.tracks)
        self.right = self.left + layout.width
        self.detours = 0
        self.changes = {
            unit.id: [kind for kind in _CHANGED if any((c.unit, c.kind) == (unit.id, kind) for c in changes)]
            for unit in design.units
        }

    def y(self, row: int) -> float:
        return TOP + ROW * row

    def scene(self, title: str) -> Scene:
        design, layout = self.design, self.layout
        kinds = [kind for kind in _CHANGED if any(kind in marks for marks in self.changes.values())]
        bottom = self.y(layout.rows) + 6
        scene = Scene(title, self.right + 128, bottom + 32 + 18 * bool(kinds))
        frame: list[Shape] = [
            Label(10, 22, title, size=13, anchor="start", bold=True),
            Label(self.right + 118, TOP - 26, "CP, kW/K", FAINT, anchor="end"),
            Label(
                10,
                bottom + 20,
                f"Temperatures in {self.degrees}, duties in kW, branch flows in %.",
                FAINT,
                anchor="start",
            ),
        ]
        for k, kind in enumerate(_FILL):
            x = 330.0 + 88 * k
            frame += [
                Circle(x, bottom + 16, 6, _FILL[kind], INK),
                Label(x + 10, bottom + 20, kind, FAINT, anchor="start"),
            ]
        for k, kind in enumerate(kinds):
            x, (colour, word) = 330.0 + 88 * k - 88 * (len(kinds) > 3), _CHANGED[kind]
            frame += [Circle(x, bottom + 34, 6, colour, colour), Circle(x, bottom + 34, 3.5, "white", colour)]
            frame.append(Label(x + 10, bottom + 38, word, FAINT, anchor="start"))
        scene.groups.append(("", frame))
        if self.pinch and layout.pinch_x is not None:
            x, text = self.left + layout.pinch_x, f"Pinch {self.pinch[0]:.1f} / {self.pinch[1]:.1f}"
            hover = (
                f"{text} {self.degrees} at an approach of {design.problem.min_approach:g} K. Units may reach across it."
            )
            line = Line(((x, TOP - 36), (x, bottom - 14)), "#8a5a00", dashed=True)
            scene.groups.append((hover, [line, Label(x, TOP - 42, text, "#8a5a00")]))
        scene.groups += [self.track(track) for track in layout.tracks]
        scene.groups += [self.unit(unit) for unit in design.units]
        return scene

    def track(self, track: Track) -> tuple[str, list[Shape]]:
        side, y, is_loop = track.side, self.y(track.row), isinstance(track.side.medium, Loop)
        colour, ahead = LOOP if is_loop else HOT if side.is_hot else COLD, 1 if side.is_hot else -1
        tip = self.right if side.is_hot else self.left
        ends = (track.inlet, track.outlet)[::ahead]
        shapes: list[Shape] = [
            Line(((self.left, y), (self.right, y)), colour, 2),
            Line(((tip - 9 * ahead, y - 4), (tip, y), (tip - 9 * ahead, y + 4)), colour, filled=True),
        ]
        if is_loop and side.is_hot:
            above = self.y(self.layout.tracks[self.layout.tracks.index(track) - 1].row)
            shapes += [Line(((x, above), (x, y)), colour, 2) for x in (self.left, self.right)]
        shapes += [
            Label(10, y + 4, _shortened(side.medium.name, NAME_LENGTH), colour, 12, "start", bold=True),
            Label(self.left - 7, y + 4, f"{ends[0]:.1f}", colour, 11, "end"),
            Label(self.right + 7, y + 4, f"{ends[1]:.1f}", colour, 11, "start"),
            Label(self.right + 118, y + 4, self.flow_label(track), FAINT, anchor="end"),
        ]
        for opening, closing, row, fraction in track.branches:
            start, stop, top, level = (
                self.left + opening.x,
                self.left + closing.x,
                self.y(opening.rows[0]),
                self.y(row),
            )
            shapes.append(Line(((start, top), (start, level), (stop, level), (stop, top)), colour, 2))
            share = f"{100 * fraction:.0f}%" if not 0 < fraction < 0.01 else "<1%"
            shapes.append(Label(start + 4 * ahead, level - 5, share, FAINT, 9, "start" if side.is_hot else "end"))
        for mark in track.marks:
            if mark.outlet is not None:
                x = self.left + mark.x + ahead * (RADIUS + 3 if mark.unit else 4)
                shapes.append(
                    Label(
                        x, self.y(mark.rows[0]) - 5, f"{mark.outlet:.1f}", colour, 10, "start" if side.is_hot else "end"
                    )
                )
        return f"{side.path_name}: {track.inlet:.2f} → {track.outlet:.2f} {self.degrees}", shapes

    def flow_label(self, track: Track) -> str:
        if track.side.medium.name in self.design.off or not track.cp:
            return "off"
        return "latent" if track.cp == math.inf else "varies" if len(track.curve.pieces) > 1 else amount(track.cp)

    def centre(self, mark: Mark) -> tuple[float, float]:
        return self.left + mark.x, self.y(mark.rows[0])

    def unit(self, unit: SizedUnit) -> tuple[str, list[Shape]]:
        ends = self.layout.ends[unit.id]
        centres = [self.centre(end) for end in ends]
        shapes: list[Shape] = []
        if len(centres) == 2:
            (x1, y1), (x2, y2) = centres
            if x1 == x2:
                shapes.append(Line(tuple(centres), INK, 1.2))
            else:
                self.detours += 1
                level = self.y(self.layout.channel_between(ends)) - 12 + 6 * (self.detours % 6)
                shapes.append(Line(((x1, y1), (x1, level), (x2, level), (x2, y2)), INK, 1.2))
        label = _shortened(unit.id, 5)
        rings = [_CHANGED[kind][0] for kind in self.changes[unit.id]]
        for x, y in centres:
            shapes += [
                Circle(x, y, RADIUS + 1 + 2 * (len(rings) - k) / len(rings) ** 0.5, ring, ring)
                for k, ring in enumerate(rings)
            ]
            shapes += [
                Circle(x, y, RADIUS, _FILL[unit.kind] if unit.duty else "#e4e4e4", INK),
                Label(x, y + 3, label, size=min(9, 26 / len(label))),
            ]
        x, y = max(centres, key=lambda centre: centre[1])
        shapes.append(
            Label(
                x,
                y + RADIUS + 11 + 2 * bool(rings),
                amount(unit.duty) if unit.duty else "idle",
                size=10 if unit.duty < 1e6 else 8,
            )
        )
        hover = (
            f"{unit.id}: {unit.kind}, {unit.hot} → {unit.cold}" + (f", stage {unit.stage}" if unit.stage else "") + "\n"
            f"Duty {unit.duty:,.2f} kW, area {unit.area:,.2f} m²"
            + (f" in {unit.shells} shells, Ft {unit.ft:.3f}" if unit.shells else "")
            + "".join(f", {_CHANGED[kind][1]}" for kind in self.changes[unit.id])
            + "\n"
            f"Hot {unit.t_hot_in:.2f} → {unit.t_hot_out:.2f}, cold {unit.t_cold_in:.2f} → "
            f"{unit.t_cold_out:.2f} {self.degrees}\n"
            f"Approach {unit.approach:.2f} K, cost {unit.cost + unit.utility_cost:,.0f} per year"
        )
        return hover if unit.duty else f"{unit.id}: idle in this period", shapes
