"""Snapshots as Parquet: one row per island and per genome, readable with plain pyarrow."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from islands.archipelago.snapshot import Snapshot
from islands.search.encoding.genome import Genome
from islands.search.kernels.structure.genes import NODE_GENE, PART_GENE, PART_HEAD, UNIT_GENE
from islands.search.kernels.structure.records import NEW
from islands.search.state import Child, Cooling, IslandState, pack, unpack

CHECKPOINT_FORMAT = 3  # 2 adds real plants; 3 adds cleaning, locks, guests, and the child that is cooling
# What a column that an earlier format lacks is taken to hold. Format 1 had no later periods either.
_ADDED = {"unit_shells": 1, "unit_installed": NEW, "unit_is_enlarged": 0, "unit_is_cleaned": 0, "unit_lock": 0}
_COUNTERS = ("random", "births", "stall", "layouts", "restarts", "candidates", "accepted_migrants")
_RUN_FIELDS = ("epoch", "seconds", "candidates", "improved_at")
_GENES = {
    "node": NODE_GENE,
    "unit": UNIT_GENE,
    "loop": np.dtype([("cp", "<f8"), ("cold", "<f8")]),
    "later": np.dtype([("value", "<f8")]),
}
_POOL = {"part": PART_HEAD, "part_gene": PART_GENE}
_COOLING = pa.struct({k: pa.int64() if kind is int else pa.float64() for k, kind in Cooling.__annotations__.items()})
_NO_GENOME = Genome(0, 0.0, 0, b"", b"", b"")
# The file's SHA-256 is taken with zeros in this place, and then written over them.
_SEAL, _UNSEALED = b"sha256:", b"0" * 64


class DamagedCheckpoint(Exception):
    pass


class NewerCheckpoint(Exception):
    pass


def encode(snapshot: Snapshot, problem_digest: str) -> bytes:
    rows: list[tuple[str, int | None, int, Genome]] = [("overall", None, snapshot.epoch, g) for g in snapshot.archive]
    for number, state in enumerate(snapshot.islands):
        rows.append(("island", number, state.epoch, _NO_GENOME))
        rows += [("member", number, state.epoch, genome) for genome in state.members]
        rows += [("archive", number, state.epoch, genome) for genome in state.archive]
        rows += [("guest", number, state.epoch, genome) for genome in state.guests]
        rows += [("child", number, state.epoch, state.child.genome)] if state.child else []
    for (number, epoch), parcel in sorted(snapshot.parcels.items()):
        rows += [("migrant", number, epoch, genome) for genome in parcel]
    roles, numbers, epochs, genomes = zip(*rows, strict=True)
    is_island = np.array([role == "island" for role in roles])
    columns = {"role": pa.array(roles), "island": pa.array(numbers, pa.int32()), "epoch": pa.array(epochs, pa.int64())}
    for name in _COUNTERS:
        values = np.zeros(len(rows), np.int64)
        values[is_island] = [getattr(state, name) for state in snapshot.islands]
        columns[name] = pa.array(values, mask=~is_island)
    children = [snapshot.islands[number or 0].child if role == "child" else None for role, number, _, _ in rows]
    columns["origin"] = pa.array([child and child.origin for child in children], pa.int8())
    columns["cooling"] = pa.array([child and child.cooling._asdict() for child in children], _COOLING)
    for name, kind in (("cost", np.float64), ("faults", np.int64), ("signature", np.uint64)):
        columns[name] = pa.array(np.array([getattr(genome, name) for genome in genomes], kind), mask=is_island)
    for part, layout in _GENES.items():
        columns |= _gene_columns(part, layout, [getattr(genome, f"{part}_bytes") for genome in genomes])
    for part, layout in _POOL.items():
        blobs = [getattr(snapshot.islands[row[1] or 0], f"{part}_bytes") if row[0] == "island" else b"" for row in rows]
        columns |= _gene_columns(part, layout, list(map(unpack, blobs)))
    header = {"format": CHECKPOINT_FORMAT, "problem_digest": problem_digest}
    header |= {name: getattr(snapshot, name) for name in _RUN_FIELDS}
    table, sink = pa.table(columns, metadata={"islands": json.dumps(header)}), pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink, table.schema, compression="zstd", compression_level=1, write_statistics=False
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"islands.seal": (_SEAL + _UNSEALED).decode()})
    data: bytes = sink.getvalue().to_pybytes()
    at = data.rindex(_SEAL) + len(_SEAL)
    return data[:at] + hashlib.sha256(data).hexdigest().encode() + data[at + 64 :]


def _gene_columns(part: str, layout: np.dtype[Any], blobs: Sequence[bytes]) -> dict[str, pa.Array]:
    genes = np.frombuffer(b"".join(blobs), layout)
    offsets = pa.array(np.cumsum([0, *map(len, blobs)]) // layout.itemsize, pa.int32())
    return {
        f"{part}_{name}": pa.ListArray.from_arrays(offsets, pa.array(genes[name].copy())) for name in layout.names or ()
    }


def decode(data: bytes) -> tuple[Snapshot, str]:
    """Return the snapshot and the digest of its problem."""
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        header = json.loads(file.schema_arrow.metadata[b"islands"])
        is_newer = header["format"] > CHECKPOINT_FORMAT
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise DamagedCheckpoint("it is cut short or not a checkpoint") from None
    if is_newer:
        raise NewerCheckpoint(header["format"])
    at = data.rfind(_SEAL) + len(_SEAL)
    if hashlib.sha256(data[:at] + _UNSEALED + data[at + 64 :]).hexdigest().encode() != data[at : at + 64]:
        raise DamagedCheckpoint("its checksum is wrong")
    table = file.read(use_threads=False)
    blobs = [_gene_bytes(table, part, layout) for part, layout in _GENES.items()]
    wanted = ("role", "island", "epoch", "faults", "cost", "signature", "origin", "cooling", *_COUNTERS)
    rows = table.select([name for name in wanted if name in table.column_names]).to_pylist()
    children: dict[int, Child] = {}
    groups: dict[tuple[str, int | None, int], list[Genome]] = defaultdict(list)
    for row, genes in zip(rows, zip(*blobs, strict=True), strict=True):
        genome = Genome(row["faults"], row["cost"], row["signature"], *genes)
        groups[row["role"], row["island"], row["epoch"]].append(genome)
        if row["role"] == "child":
            children[row["island"]] = Child(genome, row["origin"], Cooling(**row["cooling"]))
    pool: dict[str, list[Any]] = {
        f"{part}_bytes": list(map(pack, _gene_bytes(table, part, layout))) for part, layout in _POOL.items()
    }
    epoch = header["epoch"]
    islands = tuple(
        IslandState(
            epoch=epoch,
            members=tuple(groups["member", row["island"], epoch]),
            archive=tuple(groups["archive", row["island"], epoch]),
            guests=tuple(groups["guest", row["island"], epoch]),
            child=children.get(row["island"]),
            **{name: row.get(name, 1) for name in _COUNTERS},
            **{name: column[k] for name, column in pool.items()},
        )
        for k, row in enumerate(rows)
        if row["role"] == "island"
    )
    parcels = {(island or 0, sent): tuple(group) for (role, island, sent), group in groups.items() if role == "migrant"}
    archive = tuple(groups["overall", None, epoch])
    run = {name: header[name] for name in _RUN_FIELDS}
    return Snapshot(islands=islands, parcels=parcels, archive=archive, **run), header["problem_digest"]


def _gene_bytes(table: pa.Table, part: str, layout: np.dtype[Any]) -> list[bytes]:
    columns = {
        name: table[f"{part}_{name}"].combine_chunks()
        for name in layout.names or ()
        if f"{part}_{name}" in table.column_names
    }
    if not columns:
        return [b""] * len(table)
    offsets = next(iter(columns.values())).offsets.to_numpy()
    genes = np.empty(offsets[-1], layout)
    for name in layout.names or ():
        genes[name] = columns[name].values.to_numpy() if name in columns else _ADDED[f"{part}_{name}"]
    return [genes[start:stop].tobytes() for start, stop in pairwise(offsets)]
