"""One period's sides as the arrays of `records.Model`."""

import numpy as np

from islands.problem.schema.paths import extra_branches
from islands.problem.sides import sides_of
from islands.search.encoding.media import encoding_of
from islands.search.encoding.media.interface import UNLIMITED, Piece, Setting
from islands.search.encoding.numbering import STAND_INS, Numbering
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import SHORTFALL, Array

STAND_IN_TEMPERATURE = 1e6  # above or below zero, so that a stand-in can serve any stream


def encode_sides(setting: Setting) -> tuple[Array, Array]:
    """Return the records of all sides, and those of the pieces of their curves."""
    problem = setting.now.problem
    numbering = Numbering.of(problem)
    rows = np.zeros(numbering.total, records.SIDE).view(np.recarray)
    rows.vertex = numbering.first_utility  # the one that all sides share which are no lines
    rows.max_units = UNLIMITED
    pieces: list[Piece] = []
    for number, side in enumerate(sides_of(problem)):
        row = rows[number]
        row.sign = -1 if side.is_hot else 1
        row.is_off = side.name in setting.now.off
        row.resistance = side.medium.resistance
        row.contribution = problem.contribution(side.medium)
        row.max_branches = problem.most_branches(side.medium) or UNLIMITED
        if problem.retrofit:
            row.built_branches = extra_branches(problem.retrofit.paths.get(side.path_name, ()))
        encoding = encoding_of(side)
        encoding.fill(row, number, side, setting)
        row.first_piece = len(pieces)
        pieces += encoding.pieces(side)
        row.last_piece = len(pieces) - 1
    for row, (kind, is_hot) in zip(rows[numbering.first_stand_in :], STAND_INS, strict=True):
        row.kind = kind
        row.sign = -1 if is_hot else 1
        row.supply = STAND_IN_TEMPERATURE if is_hot else -STAND_IN_TEMPERATURE
        row.price = setting.shortfall_price if kind == SHORTFALL else 0.0
        row.first_piece = row.last_piece = len(pieces)
    pieces.append(Piece(start=0.0, temperature=0.0, slope=1.0, resistance=0.0))  # for all stand-ins
    return rows.view(np.ndarray).view(records.SIDE), np.array([tuple(piece) for piece in pieces], records.PIECE)
