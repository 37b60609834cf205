"""The check of process streams: each reaches its target, and no branch runs too far past it."""

from collections.abc import Sequence

from islands.errors import require
from islands.network.check.media.interface import MediumCheck, Results
from islands.network.check.walk import Role, Walk
from islands.network.design import TOLERANCE, Design
from islands.network.model import Network
from islands.problem.schema.media import Stream
from islands.problem.schema.model import Problem
from islands.problem.schema.paths import unit_ids
from islands.quantities import HEAT_FLOW, TEMPERATURE_DIFFERENCE


class StreamCheck(MediumCheck):
    def path_names(self, problem: Problem, network: Network) -> list[str]:
        return [stream.name for stream in problem.streams]

    def work_out(self, walk: Walk) -> Results:
        return {"outlets": {stream.name: _outlet(walk, stream) for stream in walk.problem.streams}}

    def whole_year(self, periods: Sequence[Design]) -> Results:
        return {"outlets": periods[0].outlets}


def _outlet(walk: Walk, stream: Stream) -> float:
    """Follow and check the stream, and return the temperature at which it ends."""
    role: Role = "hot" if stream.is_hot else "cold"
    duty = walk.follow(stream.name, stream.name, role, stream.curve)
    outlet = stream.curve.temperature_at(duty)
    exchanged = HEAT_FLOW.text(duty, ",.7g")
    if stream.name in walk.off:
        require(duty == 0, f"{stream.name} is off, but exchanges {exchanged}.")
        return outlet
    needed = HEAT_FLOW.text(stream.max_duty, ",.7g")
    if stream.min_duty != stream.max_duty:
        needed = f"{HEAT_FLOW.number(stream.min_duty, ',.7g')} to {needed}"
    walk.balance(
        max(stream.min_duty - duty, duty - stream.max_duty, 0.0),
        _usual_duty(stream),
        f"{stream.name} misses its target: it exchanges {exchanged} and leaves at "
        f"{walk.problem.temperature_scale.text(outlet, '.7g')}, but needs {needed}.",
    )
    _check_overshoot(walk, stream, role, duty)
    return outlet


def _usual_duty(stream: Stream) -> float:
    return (stream.min_duty + stream.max_duty) / 2


def _check_overshoot(walk: Walk, stream: Stream, role: Role, duty: float) -> None:
    """Object if the branch that runs farthest passes the target by more than the stream can take."""
    labels = unit_ids(walk.network.paths.get(stream.name, ()))
    farthest, label = max(((walk.passages[label, role].stop, label) for label in labels), default=(0.0, ""))
    if farthest <= max(stream.max_duty, duty) + TOLERANCE * _usual_duty(stream):
        return
    beyond = abs(stream.curve.temperature_at(farthest) - stream.far_target)
    allowed = walk.problem.overshoot_limit(stream)
    if stream.ends_in_phase_change and len(stream.curve.pieces) > 1:
        walk.object_to(f"The branch of {stream.name} through {label} runs past the end of its phase change.")
    elif allowed is not None and beyond > allowed + TOLERANCE:
        walk.object_to(
            f"The branch of {stream.name} through {label} runs {TEMPERATURE_DIFFERENCE.text(beyond, '.6g')} past its "
            f"target, where max_overshoot allows {TEMPERATURE_DIFFERENCE.text(allowed)}."
        )
