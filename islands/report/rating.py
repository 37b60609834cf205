"""A rating in a few sentences, and as data for JSON. Its tables are in `tables/rating.py`."""

from dataclasses import asdict

from islands.network.files import known_fields
from islands.network.simulate.rating import Rating
from islands.quantities import MONEY, MONEY_PER_YEAR


def rating_summary(rating: Rating) -> list[str]:
    """Return what the utilities cost beside what they cost as designed, and which targets are missed."""
    costs = rating.design.breakdown
    as_designed = costs["utilities"] + costs.get("power", 0.0)
    basis = ", were it all like this period" if rating.design.period else ""
    rated_text = MONEY_PER_YEAR.text(rating.running_cost, ",.2f")
    missed = ", ".join(stream.name for stream in rating.missed)
    return [
        f"Utilities cost {rated_text}{basis}; as designed, {MONEY.text(as_designed, ',.2f')}.",
        f"Targets missed: {missed}." if missed else "Every target is met.",
    ]


def rating_record(rating: Rating) -> dict[str, object]:
    """Return what `islands rate --json` prints."""
    record: dict[str, object] = {}
    if rating.design.period:
        record["period"] = rating.design.period
    record["running_cost"] = rating.running_cost
    record["utility_loads"] = rating.utility_loads
    record["missed"] = [stream.name for stream in rating.missed]
    record["streams"] = [asdict(stream) for stream in rating.streams]
    if rating.periods:
        record["periods"] = [rating_record(period) for period in rating.periods]
        return record
    if rating.heat_pumps:
        record["heat_pumps"] = [known_fields(pump) for pump in rating.heat_pumps]
    record["units"] = [known_fields(unit) for unit in rating.units]
    record["loops"] = [known_fields(loop) for loop in rating.loops]
    return record
