"""How each kind of medium is given to the kernels: one module for each, all with the interface `MediumEncoding`."""

from islands.problem.sides import Side
from islands.search.encoding.media.interface import MediumEncoding
from islands.search.encoding.media.loops import LoopEncoding
from islands.search.encoding.media.pumps import PumpEncoding
from islands.search.encoding.media.streams import StreamEncoding
from islands.search.encoding.media.utilities import UtilityEncoding

# In the order of the sides' numbers, which is also that of the states in a genome.
MEDIUM_ENCODINGS: tuple[MediumEncoding, ...] = (StreamEncoding(), LoopEncoding(), PumpEncoding(), UtilityEncoding())
_BY_KIND = {encoding.kind: encoding for encoding in MEDIUM_ENCODINGS}


def encoding_of(side: Side) -> MediumEncoding:
    """Return the encoding of that side's kind of medium."""
    return _BY_KIND[side.kind]
