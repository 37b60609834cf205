"""What the check does for each kind of medium: one module for each, and all with the interface `MediumCheck`."""

from islands.network.check.media.interface import MediumCheck
from islands.network.check.media.loops import LoopCheck
from islands.network.check.media.pumps import PumpCheck
from islands.network.check.media.streams import StreamCheck
from islands.network.check.media.utilities import UtilityCheck

# In the order in which they are checked, so a fault of a stream is named before one of a loop.
MEDIUM_CHECKS: tuple[MediumCheck, ...] = (StreamCheck(), LoopCheck(), PumpCheck(), UtilityCheck())
