"""The grid diagram: hot streams run to the right and cold ones to the left. Report and workbench share it.

It is made in steps, which `diagram` strings together:

blocks.py     sorts the lanes into blocks, each a grid of its own; a small problem has one
ordering.py   orders the lanes of a large block so that partners lie near each other
layout.py     gives each lane of a block its rows, and lists the stops and gaps along them
symbols.py    the symbol and the labels of one end of a unit, and the room that they need
zones.py      tells which units and lanes lie above the pinch, at it, and below it
packing.py    gives each stop its x
frame.py      the margins, the columns of figures and the y of each row
tiling.py     arranges the blocks to the shape of a screen
painter.py    turns a block into shapes
marks.py      the signs beside units and streams, which key.py explains
"""

from islands.report.grid.diagram import block_scenes, grid_key, grid_scene, grid_svg
from islands.report.grid.marks import marks_of

__all__ = ["block_scenes", "grid_key", "grid_scene", "grid_svg", "marks_of"]
