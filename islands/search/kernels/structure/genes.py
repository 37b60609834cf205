"""The records in which networks leave the workspace, for populations, migrants and checkpoints.

Checkpoints store them byte for byte, so their layout is part of that format. The coordinator reads them too, so this
module must not load Numba. The terms are those of `records`.
"""

import numpy as np

# One node. A genome has the trees of all lines in preorder, and a depth of 0 starts the next line.
NODE_GENE = np.dtype(
    [
        ("depth", "<i4"),  # in its tree
        ("unit", "<i4"),  # a position among the genome's units, or PATH, SPLIT or BYPASS
        ("share", "<f8"),  # of a branch, in the first period
    ]
)

# One unit. `records.UNIT` says more of the fields that it has too.
UNIT_GENE = np.dtype(
    [
        ("hot", "<i4"),  # side
        ("cold", "<i4"),  # side
        ("stage", "<i4"),  # of the superstructure, or 0
        ("duty", "<f8"),  # kW, in the first period
        ("shells", "<i2"),  # in series
        ("installed", "<i2"),  # which unit of the plant as built it is, or NEW
        ("is_enlarged", "<i2"),  # whether area is added to that
        ("is_cleaned", "<i2"),  # whether that is cleaned
        ("lock", "<i2"),  # 0, or its lock's number counted from 1
    ]
)

# A *part* is the sub-network of a group of streams that exchange heat only among themselves and with utilities.
PART_HEAD = np.dtype(
    [
        ("key", "<u8"),  # the hash by which the pool finds it
        ("cost", "<f8"),  # per year
        ("size", "<i4"),  # how many genes it has
        ("lines", "<i4"),  # and how many streams
    ]
)

# One node of a part. A part's genes come once for each period.
PART_GENE = np.dtype(
    [
        ("depth", "<i2"),  # -1 in the periods after the first
        ("side", "<i2"),  # for a root its line, for an end its unit's other side, and else PATH, SPLIT or BYPASS
        ("place", "<i2"),  # where the unit's other end stands on its line
        ("stage", "<i2"),  # of an end's unit
        ("value", "<f8"),  # a unit's duty, or a branch's share
    ]
)
