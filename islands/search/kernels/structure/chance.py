"""Random numbers and hashes, both from SplitMix64 (Steele, Lea and Flood 2014).

The generator's whole state is the counter `w.state[0].random`, which all periods share.
"""

import numpy as np

from islands.search.jit.compiler import inlined
from islands.search.kernels.structure.records import Draft

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio


@inlined
def scramble(value: np.uint64) -> np.uint64:
    """Return a hash of the value. Different values give different hashes."""
    value = value + _GOLDEN
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inlined
def uniform(w: Draft) -> float:
    """Draw a number that is uniformly distributed strictly between 0 and 1."""
    state = w.state[0]
    state.random += _GOLDEN
    top_52_bits = np.int64(scramble(state.random) >> np.uint64(12))
    return (float(top_52_bits) + 0.5) * 2.0**-52


@inlined
def below(w: Draft, count: int) -> int:
    """Draw a whole number from 0 to `count - 1`, each with the same chance."""
    return int(uniform(w) * count)
