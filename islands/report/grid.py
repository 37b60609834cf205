"""The grid diagram: hot streams over cold, with loops between them."""

import math

from islands.network.design import Design, SizedUnit
from islands.network.targets import pinch_targets
from islands.problem.model import Loop
from islands.report.grid_layout import Layout, Mark, Track, lay_out
from islands.report.scene import COLD, FAINT, HOT, INK, LOOP, Circle, Label, Line, Scene, Shape
from islands.report.tables import amount

ROW, TOP, RADIUS, NAME_LENGTH = 42.0, 84.0, 11.0, 22
_FILL = {"exchanger": "white", "heater": "#fbd9d3", "cooler": "#d3e5f7"}


def grid_svg(design: Design) -> str:
    return grid_scene(design).svg()


def grid_scene(design: Design) -> Scene:
    targets = pinch_targets(design.problem)
    pinch = targets.pinches[0] if targets.pinches else None
    return _Drawing(design, lay_out(design, pinch and sum(pinch) / 2), pinch).scene()


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


class _Drawing:
    def __init__(self, design: Design, layout: Layout, pinch: tuple[float, float] | None) -> None:
        self.design, self.layout, self.pinch, self.degrees = design, layout, pinch, design.problem.degrees
        # An em per letter is room enough for any script.
        self.left = 72 + 12 * max(len(_shortened(track.side.medium.name, NAME_LENGTH)) for track in layout.tracks)
        self.right = self.left + layout.width
        self.detours = 0

    def y(self, row: int) -> float:
        return TOP + ROW * row

    def scene(self) -> Scene:
        design, layout = self.design, self.layout
        title = f"{_shortened(design.problem.name, 24)}: {design.tac:,.0f} per year, {len(design.units)} units"
        bottom = self.y(layout.rows) + 6
        scene = Scene(title, self.right + 128, bottom + 32)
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
            Label(self.right + 118, y + 4, "latent" if track.cp == math.inf else amount(track.cp), FAINT, anchor="end"),
        ]
        for opening, closing, row, fraction in track.branches:
            start, stop, top, level = (
                self.left + opening.x,
                self.left + closing.x,
                self.y(opening.rows[0]),
                self.y(row),
            )
            shapes.append(Line(((start, top), (start, level), (stop, level), (stop, top)), colour, 2))
            share = f"{100 * fraction:.0f}%" if fraction >= 0.01 else "<1%"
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
        for x, y in centres:
            shapes += [
                Circle(x, y, RADIUS, _FILL[unit.kind], INK),
                Label(x, y + 3, label, size=min(9, 26 / len(label))),
            ]
        x, y = max(centres, key=lambda centre: centre[1])
        shapes.append(Label(x, y + RADIUS + 11, amount(unit.duty), size=10 if unit.duty < 1e6 else 8))
        hover = (
            f"{unit.id}: {unit.kind}, {unit.hot} → {unit.cold}" + (f", stage {unit.stage}" if unit.stage else "") + "\n"
            f"Duty {unit.duty:,.2f} kW, area {unit.area:,.2f} m²\n"
            f"Hot {unit.t_hot_in:.2f} → {unit.t_hot_out:.2f}, cold {unit.t_cold_in:.2f} → "
            f"{unit.t_cold_out:.2f} {self.degrees}\n"
            f"Approach {unit.approach:.2f} K, cost {unit.cost + unit.utility_cost:,.0f} per year"
        )
        return hover, shapes
