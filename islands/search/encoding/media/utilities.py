"""A utility as a side of the kernels. It is no line, since each of its units gets a flow of its own."""

from islands.problem.sides import Side
from islands.search.encoding.media.interface import MediumEncoding, Setting
from islands.search.kernels.structure.records import UTILITY, Array


class UtilityEncoding(MediumEncoding):
    kind = "utility"

    def fill(self, row: Array, number: int, side: Side, setting: Setting) -> None:
        row.kind = UTILITY
        row.price = setting.now.share * side.full_price(setting.now.problem)
        row.supply = side.supply
        row.target = side.far_target
        row.is_off |= side.most_heat == 0
