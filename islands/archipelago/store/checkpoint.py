"""The format of a checkpoint: a snapshot as one Parquet table, which plain pyarrow can read.

The `role` of a row says what it holds:

- overall: a network of the run's archive.
- island: an island's counters and its pool of sub-networks, and no network.
- member, archive, child: a network of that island, from the field of `IslandState` with that name.
- guest: a network of that island, from the field `waiting`.
- migrant: a network that left that island after that row's epoch.

A network's genes are arrays of records. Each field of such a record is a column of lists, such as `unit_duty`.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from islands.archipelago.snapshot import MigrantsUnderWay, Snapshot
from islands.search.encoding.genome import Genome
from islands.search.kernels.structure.genes import NODE_GENE, PART_GENE, PART_HEAD, UNIT_GENE
from islands.search.kernels.structure.records import NEW
from islands.search.state import Child, Cooling, IslandState, pack, unpack

# Format 2 adds real plants, with later periods. Format 3 adds cleaning, locks, guests, and the child that is cooling.
CHECKPOINT_FORMAT = 3
# What a column holds if the file's format is too old to have it.
_ADDED_COLUMNS = {
    "unit_shells": 1,
    "unit_installed": NEW,
    "unit_is_enlarged": 0,
    "unit_is_cleaned": 0,
    "unit_lock": 0,
    "layouts": 1,
}

_HEADER_FIELDS = ("epoch", "seconds", "candidates", "improved_at")  # of the snapshot
_ISLAND_COUNTERS = ("random", "births", "stall", "layouts", "restarts", "candidates", "accepted_migrants")
_GENOME_NUMBERS = {"cost": np.float64, "faults": np.int64, "signature": np.uint64}
# The layout of each array of records, by the prefix of its columns. It is held as bytes in the field PREFIX_bytes.
_GENOME_ARRAYS = {
    "node": NODE_GENE,
    "unit": UNIT_GENE,
    "loop": np.dtype([("cp", "<f8"), ("cold", "<f8")]),
    "later": np.dtype([("value", "<f8")]),
}
_POOL_ARRAYS = {"part": PART_HEAD, "part_gene": PART_GENE}
_COOLING_TYPE = pa.struct(
    {name: pa.int64() if kind is int else pa.float64() for name, kind in Cooling.__annotations__.items()}
)
_NO_GENOME = Genome(0, 0.0, 0, b"", b"", b"")

# A file holds its own SHA-256 after this mark. The sum is taken with zeros in its place, and then written over them.
_CHECKSUM_MARK = b"sha256:"
_BLANK_CHECKSUM = b"0" * 64


class DamagedCheckpoint(Exception):
    """The file is not as it was written. The message says how that shows."""


class NewerCheckpoint(Exception):
    """The file has a format that this release does not know. The message is its number."""


class _Row(NamedTuple):
    role: str
    island: int | None
    epoch: int
    genome: Genome = _NO_GENOME
    state: IslandState | None = None  # in an island's own row
    child: Child | None = None  # in a child's row


def encode(snapshot: Snapshot, problem_digest: str) -> bytes:
    """Return the content of the checkpoint file for a snapshot of the problem with that digest."""
    header: dict[str, Any] = {"format": CHECKPOINT_FORMAT, "problem_digest": problem_digest}
    header |= {name: getattr(snapshot, name) for name in _HEADER_FIELDS}
    table = pa.table(_columns(_rows(snapshot)), metadata={"islands": json.dumps(header)})
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink, table.schema, compression="zstd", compression_level=1, write_statistics=False
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"islands.seal": (_CHECKSUM_MARK + _BLANK_CHECKSUM).decode()})
    return _with_checksum(sink.getvalue().to_pybytes())


def _rows(snapshot: Snapshot) -> list[_Row]:
    rows = [_Row("overall", None, snapshot.epoch, genome) for genome in snapshot.archive]
    for island, state in enumerate(snapshot.islands):
        rows.append(_Row("island", island, state.epoch, state=state))
        rows += [_Row("member", island, state.epoch, genome) for genome in state.members]
        rows += [_Row("archive", island, state.epoch, genome) for genome in state.archive]
        rows += [_Row("guest", island, state.epoch, genome) for genome in state.waiting]
        if state.child:
            rows.append(_Row("child", island, state.epoch, state.child.genome, child=state.child))
    for (sender, departure), migrants in sorted(snapshot.migrants.items()):
        rows += [_Row("migrant", sender, departure, genome) for genome in migrants]
    return rows


def _columns(rows: Sequence[_Row]) -> dict[str, pa.Array]:
    """Return the table's columns. A number that a row's role lacks is null, and such a list is empty."""
    is_island = np.array([row.state is not None for row in rows])
    states = [row.state for row in rows if row.state is not None]
    columns = {
        "role": pa.array([row.role for row in rows]),
        "island": pa.array([row.island for row in rows], pa.int32()),
        "epoch": pa.array([row.epoch for row in rows], pa.int64()),
    }
    for name in _ISLAND_COUNTERS:
        counts = np.zeros(len(rows), np.int64)
        counts[is_island] = [getattr(state, name) for state in states]
        columns[name] = pa.array(counts, mask=~is_island)
    columns["origin"] = pa.array([row.child.origin if row.child else None for row in rows], pa.int8())
    columns["cooling"] = pa.array([row.child.cooling._asdict() if row.child else None for row in rows], _COOLING_TYPE)
    for name, kind in _GENOME_NUMBERS.items():
        numbers = np.array([getattr(row.genome, name) for row in rows], kind)
        columns[name] = pa.array(numbers, mask=is_island)
    for prefix, layout in _GENOME_ARRAYS.items():
        arrays = [getattr(row.genome, f"{prefix}_bytes") for row in rows]
        columns |= _columns_of_arrays(prefix, layout, arrays)
    for prefix, layout in _POOL_ARRAYS.items():
        arrays = [unpack(getattr(row.state, f"{prefix}_bytes")) if row.state else b"" for row in rows]
        columns |= _columns_of_arrays(prefix, layout, arrays)
    return columns


def _columns_of_arrays(prefix: str, layout: np.dtype[Any], arrays: Sequence[bytes]) -> dict[str, pa.Array]:
    """Turn one array of records for each row into one column of lists for each field of the record."""
    records = np.frombuffer(b"".join(arrays), layout)
    byte_offsets = np.cumsum([0, *map(len, arrays)])
    offsets = pa.array(byte_offsets // layout.itemsize, pa.int32())
    return {
        f"{prefix}_{field}": pa.ListArray.from_arrays(offsets, pa.array(records[field].copy()))
        for field in layout.names or ()
    }


def _with_checksum(data: bytes) -> bytes:
    """Return the file with its right checksum in place. A sound file comes back unchanged."""
    start = data.rfind(_CHECKSUM_MARK) + len(_CHECKSUM_MARK)
    before = data[:start]
    after = data[start + len(_BLANK_CHECKSUM) :]
    checksum = hashlib.sha256(before + _BLANK_CHECKSUM + after).hexdigest().encode()
    return before + checksum + after


def decode(data: bytes) -> tuple[Snapshot, str]:
    """Return the snapshot in a checkpoint of this or any earlier format, and the digest of its problem.

    Raise DamagedCheckpoint or NewerCheckpoint if it cannot be used.
    """
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        header = json.loads(file.schema_arrow.metadata[b"islands"])
        is_newer = header["format"] > CHECKPOINT_FORMAT
    except pa.ArrowException, OSError, ValueError, KeyError, TypeError:
        raise DamagedCheckpoint("it is cut short or not a checkpoint") from None
    if is_newer:
        raise NewerCheckpoint(header["format"])
    if _with_checksum(data) != data:
        raise DamagedCheckpoint("its checksum is wrong")
    return _snapshot(file.read(use_threads=False), header), header["problem_digest"]


def _snapshot(table: pa.Table, header: dict[str, Any]) -> Snapshot:
    plain_columns = ("role", "island", "epoch", "origin", "cooling", *_GENOME_NUMBERS, *_ISLAND_COUNTERS)
    rows = table.select([name for name in plain_columns if name in table.column_names]).to_pylist()
    genome_arrays = {prefix: _arrays_of_columns(table, prefix, layout) for prefix, layout in _GENOME_ARRAYS.items()}
    pool_arrays = {prefix: _arrays_of_columns(table, prefix, layout) for prefix, layout in _POOL_ARRAYS.items()}

    island_fields: dict[int, dict[str, Any]] = defaultdict(dict)
    genomes: dict[tuple[str, int | None], list[Genome]] = defaultdict(list)  # by role and island
    migrants: MigrantsUnderWay = {}
    for place, row in enumerate(rows):
        role = row["role"]
        island = row["island"]
        if role == "island":
            for name in _ISLAND_COUNTERS:
                island_fields[island][name] = row[name] if name in row else _ADDED_COLUMNS[name]
            for prefix, arrays in pool_arrays.items():
                island_fields[island][f"{prefix}_bytes"] = pack(arrays[place])
            continue
        genes = {f"{prefix}_bytes": arrays[place] for prefix, arrays in genome_arrays.items()}
        genome = Genome(faults=row["faults"], cost=row["cost"], signature=row["signature"], **genes)
        if role == "child":
            island_fields[island]["child"] = Child(genome, row["origin"], Cooling(**row["cooling"]))
        elif role == "migrant":
            key = (island, row["epoch"])
            migrants[key] = (*migrants.get(key, ()), genome)
        else:
            genomes[role, island].append(genome)

    islands = tuple(
        IslandState(
            epoch=header["epoch"],
            members=tuple(genomes["member", island]),
            archive=tuple(genomes["archive", island]),
            waiting=tuple(genomes["guest", island]),
            **fields,
        )
        for island, fields in island_fields.items()
    )
    totals = {name: header[name] for name in _HEADER_FIELDS}
    return Snapshot(islands=islands, migrants=migrants, archive=tuple(genomes["overall", None]), **totals)


def _arrays_of_columns(table: pa.Table, prefix: str, layout: np.dtype[Any]) -> list[bytes]:
    """Undo `_columns_of_arrays`, and fill in the fields that the file's format lacks."""
    fields = layout.names or ()
    columns = {
        field: table[f"{prefix}_{field}"].combine_chunks()
        for field in fields
        if f"{prefix}_{field}" in table.column_names
    }
    if not columns:
        return [b""] * len(table)
    offsets = next(iter(columns.values())).offsets.to_numpy()  # the same in all of them
    records = np.empty(offsets[-1], layout)
    for field in fields:
        if field in columns:
            records[field] = columns[field].values.to_numpy()
        else:
            records[field] = _ADDED_COLUMNS[f"{prefix}_{field}"]
    return [records[start:stop].tobytes() for start, stop in pairwise(offsets)]
