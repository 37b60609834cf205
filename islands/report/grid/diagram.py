"""The steps from a design to its grid diagram."""

from islands.network.design import Design
from islands.pinch.of_design import pinch_of
from islands.report.drawing.scene import Scene
from islands.report.drawing.shapes import Group, Label, text_width
from islands.report.grid.blocks import blocks_of
from islands.report.grid.frame import PADDING, ROW_HEIGHT, TITLE_SIZE, Frame
from islands.report.grid.key import DrawnKey, Key, key_of
from islands.report.grid.layout import lay_out
from islands.report.grid.marks import UNSPLIT, Marks, all_marks, unsplit_streams
from islands.report.grid.packing import pack
from islands.report.grid.painter import paint
from islands.report.grid.tiling import GUTTER, SCREEN_HEIGHT, SCREEN_WIDTH, tile
from islands.report.grid.wording import title_of
from islands.report.grid.zones import Zone

_TITLE_HEIGHT = 32.0
# A single grid spreads out to fill a screen, within these bounds:
_MOST_ROW_HEIGHT = 52.0
_HEIGHT_OF_ROWS = 420.0
_LEAST_WIDTH = 880.0
_MOST_WIDTH = 1200.0


def grid_svg(design: Design, period: str | None = None, marks: Marks | None = None) -> str:
    """Return the diagram of `grid_scene` as SVG."""
    return grid_scene(design, period, marks).svg()


def grid_scene(
    design: Design,
    period: str | None = None,
    marks: Marks | None = None,
    name: str = "",
    focus: str | None = None,
    *,
    for_page: bool = False,
) -> Scene:
    """Return the diagram of one period, by default the first.

    `marks` replace those of the design's own changes, and `name` replaces the problem's in the title. With a `focus`,
    only the medium of that name and its partners are shown. `for_page` adds the gaps in which the workbench may insert
    a unit, and leaves out the title and the key.
    """
    diagram = _Diagram(design, period, marks)
    frames = diagram.frames(focus)
    top = 0.0 if for_page else _TITLE_HEIGHT
    width, height = _spread(frames[0], top) if len(frames) == 1 else tile(frames, top or GUTTER)
    groups = paint(diagram.now, frames, diagram.pinch, with_gaps=for_page)
    misses_targets = any(lane.unserved for frame in frames for lane in frame.layout.block.lanes)
    title = title_of(design, diagram.now.period, name, misses_targets=misses_targets)
    if for_page:
        return Scene(title, width, height, groups)
    key = DrawnKey(diagram.key(frames), height, width)
    heading = Label(PADDING, 22, title, size=TITLE_SIZE, anchor="start", bold=True)
    width = max(width, key.right, text_width(title, TITLE_SIZE, bold=True) + 2 * PADDING)
    return Scene(title, width, key.bottom, [Group([heading, *key.shapes]), *groups])


def block_scenes(design: Design, period: str | None = None, marks: Marks | None = None) -> list[Scene]:
    """Return the key and each block as pictures of their own, or none if the diagram is a single grid."""
    diagram = _Diagram(design, period, marks)
    frames = diagram.frames()
    if len(frames) == 1:
        return []
    key = DrawnKey(diagram.key(frames), 0, SCREEN_WIDTH)
    scenes = [Scene("Key", max(key.right, SCREEN_WIDTH), key.bottom, [Group(key.shapes)], "key")]
    for frame in frames:
        frame.put((1, 1), frame.width)
        groups = paint(diagram.now, [frame], diagram.pinch, with_gaps=False)
        scenes.append(Scene(frame.layout.block.title, frame.width + 2, frame.height + 2, groups, "block"))
    return scenes


def grid_key(design: Design, period: str | None = None, marks: Marks | None = None) -> Key:
    """Return the key of the diagram that `grid_scene` draws from the same arguments."""
    diagram = _Diagram(design, period, marks)
    return diagram.key(diagram.frames())


class _Diagram:
    """What the picture and the key of one period have in common."""

    def __init__(self, design: Design, period: str | None, marks: Marks | None) -> None:
        self._design = design
        self.now = design.operations[0] if period is None else design.in_period(period)
        self.pinch = pinch_of(self.now)
        self._marks = all_marks(design, self.now, marks, self.pinch)
        self._unsplit = unsplit_streams(design)

    def frames(self, focus: str | None = None) -> list[Frame]:
        """Return the blocks, packed but not yet put anywhere."""
        now = self.now
        layouts = [lay_out(now, block, self._marks) for block in blocks_of(now, self._shown_with(focus))]
        row_height = ROW_HEIGHT
        if len(layouts) == 1:
            row_height = min(max(_HEIGHT_OF_ROWS // layouts[0].rows, ROW_HEIGHT), _MOST_ROW_HEIGHT)
        return [Frame(now, pack(layout, self.pinch, now.problem), self._unsplit, row_height) for layout in layouts]

    def key(self, frames: list[Frame]) -> Key:
        """Return the key of these blocks."""
        used = {style for styles in self._marks.values() for style in styles}
        if self._unsplit:
            used.add(UNSPLIT)
        has_zone = any(Zone.AT in frame.packing.zones.values() for frame in frames)
        return key_of(self._design, used, has_pinch_zone=has_zone)

    def _shown_with(self, focus: str | None) -> set[str] | None:
        """Return the name in focus and those of the media with which it shares a unit, or None to show all."""
        pairs = [(unit.hot, unit.cold) for unit in self.now.units if focus in (unit.hot, unit.cold)]
        names = {name for pair in pairs for name in pair}
        return names or {stream.name for stream in self.now.problem.streams if stream.name == focus} or None


def _spread(frame: Frame, top: float) -> tuple[float, float]:
    """Put a single grid below `top`, as wide as suits its height. Return the x and the y at which it ends."""
    suitable = min(max(frame.height * SCREEN_WIDTH / SCREEN_HEIGHT, _LEAST_WIDTH), _MOST_WIDTH)
    frame.put((0, top), max(frame.width, suitable))
    return frame.width, frame.bottom
