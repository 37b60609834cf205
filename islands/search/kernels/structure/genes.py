"""The records in which networks leave the workspace. The coordinator reads them too, and never loads Numba."""

import numpy as np

NODE_GENE = np.dtype([("depth", "<i4"), ("unit", "<i4"), ("share", "<f8")])
UNIT_GENE = np.dtype([
    ("hot", "<i4"), ("cold", "<i4"), ("stage", "<i4"), ("duty", "<f8"),
    ("shells", "<i2"), ("installed", "<i2"), ("is_enlarged", "<i2"), ("is_cleaned", "<i2"), ("lock", "<i2"),
])  # fmt: skip

PART_HEAD = np.dtype([("key", "<u8"), ("cost", "<f8"), ("size", "<i4"), ("lines", "<i4")])  # as stored
# A root has its line as `side`, an end its unit's other side, and a path or split its kind. `place` is where the
# other end stands on its line; `value` is a unit's duty or a branch's share. A part's genes come once for each
# period, the later ones with a depth of -1.
PART_GENE = np.dtype([("depth", "<i2"), ("side", "<i2"), ("place", "<i2"), ("stage", "<i2"), ("value", "<f8")])
