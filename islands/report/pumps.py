"""What the heat pumps of a design are worth, in sentences. Each figure is the difference of two checked designs."""

from collections.abc import Iterable

from islands.archipelago.results import Sweep
from islands.network.design import Design
from islands.network.investment import investment_of, payback
from islands.pinch.targets import explained_targets
from islands.quantities import CO2_MASS, ENERGY_PRICE, MONEY, MONEY_A_YEAR, YEARS
from islands.search.refinement.without_pumps import cheapest_without_pumps, highest_paying_price


def pump_notes(design: Design, alternatives: Iterable[Design] | None) -> list[str]:
    """Return what the design's heat pumps save, and why the others on offer are left out.

    `alternatives` are what else the search found. Without a search they are None, and no saving is given, since
    nobody has looked for a good network without the pumps.
    """
    others = sorted(alternatives or (), key=lambda other: other.tac)
    notes = [_worth(design, others)] if design.heat_pumps and alternatives is not None else []
    return notes + _left_out(design, others)


def _worth(design: Design, others: list[Design]) -> str:
    """Return how the design compares with the cheapest one known without its heat pumps."""
    plain = cheapest_without_pumps(design, [pump.name for pump in design.heat_pumps], others)
    if plain is None:
        return "No network without a heat pump passed the check, so no saving or payback can be given for the pump."
    saving = plain.tac - design.tac
    co2 = plain.co2 - design.co2
    note = (
        f"The cheapest network found without a heat pump costs {MONEY_A_YEAR.text(plain.tac)}, "
        f"{MONEY.text(abs(saving))} {_more_or_less(saving)}"
    )
    note += f", and emits {CO2_MASS.text(abs(co2))} of CO₂ {_more_or_less(co2)}." if round(co2) else "."
    if saving <= 0:
        return f"{note} So this design's heat pumps do not pay."
    return note + _payback_sentence(design, plain)


def _payback_sentence(design: Design, plain: Design) -> str:
    """Return a sentence, after a space, on the design's extra investment over `plain`. Return "" if none is known."""
    with_pumps = investment_of(design)
    without_pumps = investment_of(plain)
    if with_pumps is None or without_pumps is None or with_pumps <= without_pumps:
        return ""
    extra = with_pumps - without_pumps
    years = payback(extra, plain.tac - design.tac + design.problem.annuity * extra)
    if not years:
        return ""
    return (
        f" Against that, this one takes {MONEY.text(extra)} more investment, with a payback of "
        f"{YEARS.text(years, '.1f')}."
    )


def _more_or_less(difference: float) -> str:
    return "more" if difference >= 0 else "less"


def _uses(design: Design, pump_name: str) -> bool:
    return any(pump.name == pump_name for pump in design.heat_pumps)


def _left_out(design: Design, others: list[Design]) -> list[str]:
    """Return a note for each pump on offer that the design does not use. `others` come cheapest first."""
    names = [pump.name for pump in design.problem.heat_pumps if not _uses(design, pump.name)]
    places = {}
    if names and not design.heat_pumps:
        longest = max(design.problem.situations, key=lambda now: now.share)
        places = {place.name: place for place in explained_targets(longest).heat_pumps}
    notes = []
    for name in names:
        note = f"Heat pump {name} is left out."
        if nearest := next((other for other in others if _uses(other, name)), None):
            note += f" The cheapest network found with it costs {MONEY_A_YEAR.text(nearest.tac - design.tac)} more."
        elif place := places.get(name):
            when = f", were all the year like period {longest.name}" if longest.name else ""
            note += (
                f" At its best place on the grand composite curve it would save {MONEY_A_YEAR.text(place.saving)}"
                f"{when}, against {MONEY.text(place.machine_cost)} for the machine, before its exchangers."
            )
        notes.append(note)
    return notes


def break_even_note(sweep: Sweep) -> str:
    """For a sweep of a pump's power price, return a sentence on the price up to which the pump pays; else nothing.

    That is the price at which the last design with the pump, refined, costs as much as the cheapest known without it.
    """
    name, _, key = sweep.key.rpartition(".")
    designs = {point.value: point.design for point in sweep.points if point.design}
    if key != "power_price" or not designs:
        return ""
    pumped_at = [price for price, design in designs.items() if _uses(design, name)]
    if not pumped_at:
        return f"{name} pays at none of these prices."
    price = max(pumped_at)
    if price == max(designs):
        which = "every one" if len(pumped_at) == len(designs) else "the highest"
        return f"{name} pays at {which} of these prices."
    pumped = designs[price]
    plain = cheapest_without_pumps(pumped, [name], designs.values())
    even = highest_paying_price(pumped, name, plain) if plain else price
    return (
        f"{name} pays up to a power price of at least {ENERGY_PRICE.text(even, ',.0f')}. Another design may pay "
        "beyond that: sweep higher prices in smaller steps to see."
    )
