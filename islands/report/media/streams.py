"""How process streams are reported."""

from islands.network.design import TOLERANCE, Design
from islands.network.simulate.media.streams import StreamOutcome
from islands.network.simulate.rating import Rating
from islands.problem.sides import Side
from islands.quantities import HEAT_FLOW, THREE_DIGITS
from islands.report.drawing.colours import COLD, HOT
from islands.report.media.interface import Lane, MediumReport, flow_in_words
from islands.report.tabular import Table, number_column, text_column


class StreamReport(MediumReport):
    """Every stream has a lane, even in a period in which it is off."""

    kind = "stream"

    def lane(self, side: Side, now: Design) -> Lane:
        stream = side.stream
        assert stream is not None
        units = [unit for unit in now.units if stream.name in (unit.hot, unit.cold)]
        exchanged = sum(unit.duty for unit in units)
        unserved = min(max(exchanged, stream.min_duty), stream.max_duty) - exchanged
        if stream.name in now.off or abs(unserved) <= TOLERANCE * stream.max_duty:
            unserved = 0.0
        target = stream.near_target if unserved > 0 else stream.far_target
        return Lane(
            side=side,
            path=now.network.paths.get(side.path_name, ()),
            inlet=stream.supply,
            outlet=target if unserved else now.outlets[stream.name],
            curve=stream.curve,
            colour=HOT if side.is_hot else COLD,
            flow=flow_in_words(stream.flow, stream.curve),
            on_utilities=sum(unit.duty for unit in units if unit.kind != "exchanger"),
            unserved=unserved,
        )

    def rated_table(self, rating: Rating) -> Table:
        scale = rating.design.problem.temperature_scale
        return Table.by_columns(
            "Streams",
            {
                text_column("Stream"): [stream.name for stream in rating.streams],
                number_column("Outlet", scale, ".2f"): [stream.outlet for stream in rating.streams],
                text_column(scale.heading("Target")): [_target_in_words(stream) for stream in rating.streams],
                text_column("Result"): [_result_in_words(stream) for stream in rating.streams],
            },
        )


def _target_in_words(stream: StreamOutcome) -> str:
    low, high = (f"{end:g}" for end in stream.target)
    return low if low == high else f"{low} to {high}"


def _result_in_words(stream: StreamOutcome) -> str:
    if not stream.shortfall:
        return "met"
    wrong = "little" if stream.shortfall > 0 else "much"
    return f"MISSED: {HEAT_FLOW.text(abs(stream.shortfall), THREE_DIGITS)} too {wrong}"
