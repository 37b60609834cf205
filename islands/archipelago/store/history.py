"""history.parquet: a row for each island and epoch, which tells how the search went. It never steers the search."""

import json
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from islands.search.encoding.genome import Genome
from islands.search.state import ORIGINS, IslandState

HISTORY_FORMAT = 2
MAX_ROWS = 100_000

# Counts that a file of format 1 lacks. They are read as zeros.
_ADDED_IN_FORMAT_2 = (
    "members",
    *(f"{origin}_tried" for origin in ORIGINS),
    *(f"{origin}_kept" for origin in ORIGINS),
)
# docs/runs.md explains the columns.
ROW = np.dtype(
    [
        ("epoch", "i8"),
        ("island", "i4"),
        ("seconds", "f8"),
        ("best_cost", "f8"),
        ("population_best_cost", "f8"),
        ("diversity", "f8"),
        ("accepted_migrants", "i4"),
        ("accepted_migrants_total", "i8"),
        ("candidates", "i8"),
        *((name, "i4") for name in _ADDED_IN_FORMAT_2),
    ]
)
_COLUMNS = ROW.names or ()


class History:
    """The rows of a run so far. Past MAX_ROWS, older epochs are thinned out, so that a long run takes no more room."""

    def __init__(self, rows: np.ndarray | None = None) -> None:
        # Joining the blocks copies all rows, so that is put off until they are asked for.
        self._blocks = [np.empty(0, ROW) if rows is None else rows]

    @classmethod
    def read(cls, path: Path, until: float = math.inf) -> History:
        """Return the file's history up to the epoch `until`. Raise OSError if the file is missing or damaged."""
        try:
            with path.open("rb") as file:
                table = pq.ParquetFile(file, page_checksum_verification=True).read(use_threads=False)
            rows = np.zeros(len(table), ROW)
            for name in _COLUMNS:
                if name in _ADDED_IN_FORMAT_2 and name not in table.column_names:
                    continue
                rows[name] = table[name].to_numpy()
        except (pa.ArrowException, KeyError, ValueError) as error:
            raise OSError(str(error)) from None
        return cls(rows[rows["epoch"] <= until])

    def add(self, seconds: float, before: Sequence[IslandState], after: Sequence[IslandState]) -> None:
        """Add the rows of one epoch, from every island's state before and after it."""
        block = np.zeros(len(after), ROW)
        block["epoch"] = [state.epoch for state in after]
        block["island"] = range(len(after))
        block["seconds"] = seconds
        block["best_cost"] = [_least_feasible_cost(state.archive) for state in after]
        block["population_best_cost"] = [_least_feasible_cost(state.members) for state in after]
        block["diversity"] = [state.diversity for state in after]
        block["accepted_migrants_total"] = [state.accepted_migrants for state in after]
        block["accepted_migrants"] = block["accepted_migrants_total"] - [state.accepted_migrants for state in before]
        block["candidates"] = [state.candidates for state in after]
        block["members"] = [len(state.members) for state in after]
        for place, origin in enumerate(ORIGINS):
            block[f"{origin}_tried"] = [state.tried[place] for state in after]
            block[f"{origin}_kept"] = [state.kept[place] for state in after]
        self._blocks.append(block)

    @property
    def rows(self) -> np.ndarray:
        """All rows as one array of ROW, in the order of their epochs. The first epoch and the latest always stay."""
        rows = np.concatenate(self._blocks)
        while len(rows) > MAX_ROWS:
            epochs = np.unique(rows["epoch"])
            older_epochs = epochs[: len(epochs) * 3 // 4]
            rows = rows[~np.isin(rows["epoch"], older_epochs[1::2])]
        self._blocks = [rows]
        return rows

    def encode(self) -> bytes:
        """Return the content of the file."""
        rows = self.rows
        # With from_pandas, a cost of NaN is written as null.
        columns = {name: pa.array(rows[name].copy(), from_pandas=True) for name in _COLUMNS}
        table = pa.table(columns, metadata={"islands": json.dumps({"format": HISTORY_FORMAT})})
        sink = pa.BufferOutputStream()
        pq.write_table(table, sink, write_page_checksum=True)
        return bytes(sink.getvalue().to_pybytes())


def _least_feasible_cost(genomes: Sequence[Genome]) -> float:
    """Return the cost of the cheapest genome that breaks no rule, or NaN if there is none."""
    return min((genome.cost for genome in genomes if not genome.faults), default=math.nan)
