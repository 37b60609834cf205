"""The grid diagram: hot streams over cold, with loops and heat pumps between them. Report and workbench share it.

It is made in steps. `layout` gives each side its rows and lists the stops along them, `packing` gives each stop its x,
and `painter` turns that into shapes. `marks` has the signs above the units, and `key` explains them.
"""

from islands.report.grid.diagram import grid_scene, grid_svg
from islands.report.grid.marks import marks_of

__all__ = ["grid_scene", "grid_svg", "marks_of"]
