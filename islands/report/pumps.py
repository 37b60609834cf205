"""What the heat pumps of a design are worth, in sentences."""

from collections.abc import Iterable, Iterator

from islands.archipelago.points import Sweep
from islands.network.design import Design
from islands.network.savings import investment_of, payback
from islands.network.targets import explained_targets


def pump_notes(design: Design, others: Iterable[Design]) -> Iterator[str]:
    """`others` are what else the search found."""
    problem, used, others = (
        design.problem,
        {pump.name for pump in design.heat_pumps},
        sorted(others, key=lambda d: d.tac),
    )
    if used and (plain := next((other for other in others if not other.heat_pumps), None)):
        yield _against(design, plain)
    left_out = [pump.name for pump in problem.heat_pumps if pump.name not in used]
    busiest = max(problem.situations, key=lambda now: now.share)
    places = {place.name: place for place in explained_targets(busiest).heat_pumps} if left_out and not used else {}
    for name in left_out:
        note = f"Heat pump {name} is left out."
        if nearest := next((other for other in others if any(pump.name == name for pump in other.heat_pumps)), None):
            note += f" The cheapest network found with it costs {nearest.tac - design.tac:,.0f} a year more."
        elif place := places.get(name):
            note += (
                f" At its best place on the grand composite curve it would save {place.saving:,.0f} a year, against "
                f"{place.machine_cost:,.0f} for the machine, before its exchangers."
            )
        yield note


def _against(design: Design, plain: Design) -> str:
    saving, co2 = plain.tac - design.tac, plain.co2 - design.co2
    note = f"The cheapest network found without a heat pump costs {plain.tac:,.0f} a year, {saving:,.0f} more"
    note += f", and emits {abs(co2):,.0f} t of CO₂ {'more' if co2 > 0 else 'less'}." if co2 else "."
    ours, theirs = investment_of(design), investment_of(plain)
    if ours is not None and theirs is not None and ours > theirs:
        extra = ours - theirs
        if years := payback(extra, saving + design.problem.annuity * extra):
            note += f" Against that, this one takes {extra:,.0f} more investment, with a payback of {years:.1f} years."
    return note


def break_even_note(sweep: Sweep) -> str:
    """In a sweep of a power price: where the last network with that pump costs as much as the first without."""
    name, _, key = sweep.key.rpartition(".")
    points = sorted(((point.value, point.design) for point in sweep.points if point.design), key=lambda pair: pair[0])
    powers = [
        sum(now.share * pump.power for now in design.operations for pump in now.heat_pumps if pump.name == name)
        for _, design in points
    ]
    if key != "power_price" or not points:
        return ""
    if not any(powers) or all(powers):
        return f"{name} pays at {'every one' if any(powers) else 'none'} of these prices."
    last = max(k for k, power in enumerate(powers[:-1]) if power or not k)
    (price, pumped), (_, plain) = points[last : last + 2]
    even = price + (plain.tac - pumped.tac) / (powers[last] or 1.0)
    return f"{name} pays up to a power price of about {even:,.0f} per kW and year."
