"""history.parquet: each island's best, population, children and accepted migrants by epoch."""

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
ADDED_IN_2 = ("members", *(f"{origin}_{count}" for count in ("tried", "kept") for origin in ORIGINS))
MAX_ROWS = 100_000
ROW = np.dtype([
    ("epoch", "i8"), ("island", "i4"), ("seconds", "f8"), ("best_cost", "f8"), ("population_best_cost", "f8"),
    ("diversity", "f8"), ("accepted_migrants", "i4"), ("accepted_migrants_total", "i8"), ("candidates", "i8"),
    *((name, "i4") for name in ADDED_IN_2),
])  # fmt: skip


class History:
    """Past MAX_ROWS, older epochs are thinned out, so that a run of any length takes the same room."""

    def __init__(self, rows: np.ndarray | None = None) -> None:
        self._blocks = [np.empty(0, ROW) if rows is None else rows]

    @classmethod
    def read(cls, path: Path, until: float = math.inf) -> "History":
        """Raises OSError if the file is missing or damaged."""
        try:
            with path.open("rb") as file:
                table = pq.ParquetFile(file, page_checksum_verification=True).read(use_threads=False)
            rows = np.zeros(len(table), ROW)
            for name in ROW.names or ():
                if name in table.column_names or name not in ADDED_IN_2:
                    rows[name] = table[name].to_numpy()
        except (pa.ArrowException, KeyError, ValueError) as error:
            raise OSError(str(error)) from None
        return cls(rows[rows["epoch"] <= until])

    def add(self, seconds: float, before: Sequence[IslandState], after: Sequence[IslandState]) -> None:
        rows = [
            (
                new.epoch, island, seconds, _best_cost(new.archive), _best_cost(new.members), new.diversity,
                new.accepted_migrants - old.accepted_migrants, new.accepted_migrants, new.candidates,
                len(new.members), *new.tried, *new.kept,
            )
            for island, (old, new) in enumerate(zip(before, after, strict=True))
        ]  # fmt: skip
        self._blocks.append(np.array(rows, ROW))

    @property
    def rows(self) -> np.ndarray:
        rows = np.concatenate(self._blocks)
        while len(rows) > MAX_ROWS:
            epochs = np.unique(rows["epoch"])
            rows = rows[~np.isin(rows["epoch"], epochs[1 : len(epochs) * 3 // 4 : 2])]
        self._blocks = [rows]
        return rows

    def encode(self) -> bytes:
        rows, sink = self.rows, pa.BufferOutputStream()
        columns = {name: pa.array(rows[name].copy(), from_pandas=True) for name in ROW.names or ()}
        table = pa.table(columns, metadata={"islands": json.dumps({"format": HISTORY_FORMAT})})
        pq.write_table(table, sink, write_page_checksum=True)
        return bytes(sink.getvalue().to_pybytes())


def _best_cost(genomes: Sequence[Genome]) -> float:
    return min((genome.cost for genome in genomes if not genome.faults), default=math.nan)
