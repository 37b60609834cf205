"""How each kind of medium is reported: one module for each, and all with the interface `MediumReport`."""

from islands.network.design import Design
from islands.problem.sides import Side
from islands.report.media.interface import Lane, MediumReport
from islands.report.media.loops import LoopReport
from islands.report.media.pumps import PumpReport
from islands.report.media.streams import StreamReport
from islands.report.media.utilities import UtilityReport
from islands.report.tabular import Table

# In the order in which their tables are shown.
MEDIUM_REPORTS: tuple[MediumReport, ...] = (LoopReport(), PumpReport(), StreamReport(), UtilityReport())
_BY_KIND = {report.kind: report for report in MEDIUM_REPORTS}


def lane_of(side: Side, now: Design) -> Lane | None:
    """Return the side's lane in the grid diagram of one period, or None if it has none."""
    return _BY_KIND[side.kind].lane(side, now)


def state_tables(design: Design) -> list[Table]:
    """Return the tables on how the design's loops, heat pumps and the like run. Each has rows."""
    tables = [report.state_table(design) for report in MEDIUM_REPORTS]
    return [table for table in tables if table and table.rows]
