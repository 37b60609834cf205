"""Rating: what a design does under other conditions, with its controls left as they are."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from islands.network.check.period import sized_unit
from islands.network.design import Design, SizedLoop, SizedPump, SizedUnit
from islands.network.simulate.conditions import Conditions
from islands.network.simulate.media import MEDIUM_MODELS
from islands.network.simulate.media.streams import StreamOutcome
from islands.network.simulate.operation import Controls, run_plant
from islands.network.simulate.period import PeriodState
from islands.network.simulate.plant import BuiltPlant

NOISE = 1e-9  # of a unit's designed duty, and in kW: a unit that passes less is idle


@dataclass(frozen=True)
class Rating:
    """What a design does under other conditions. Its `units` and `streams` are as they then run."""

    design: Design
    units: tuple[SizedUnit, ...]
    loops: tuple[SizedLoop, ...]
    streams: tuple[StreamOutcome, ...]
    utility_loads: dict[str, float]  # kW, by utility
    running_cost: float  # of the utilities and the heat pumps' power, per year
    # With periods, each has a rating of its own. The whole year's has their mean loads and cost, the first period's
    # units and loops, and each stream as in the period where it misses its target most.
    periods: tuple[Rating, ...] = ()
    heat_pumps: tuple[SizedPump, ...] = ()

    @property
    def missed(self) -> tuple[StreamOutcome, ...]:
        """The streams that miss their targets."""
        return tuple(stream for stream in self.streams if stream.shortfall)


def rate(design: Design, conditions: Conditions) -> Rating:
    """Return the rating of the period that the conditions name, or else of the whole year."""
    states = run_plant(BuiltPlant.of(design), Controls.NONE, conditions).periods
    if conditions.period is not None:
        return _rating_of_period(states[0], design.in_period(conditions.period), design)
    ratings = [_rating_of_period(state, now, design) for state, now in zip(states, design.operations, strict=True)]
    return _whole_year(design, ratings) if design.periods else ratings[0]


def _rating_of_period(state: PeriodState, designed: Design, whole_year: Design) -> Rating:
    units = tuple(_rated_unit(state, place, unit) for place, unit in enumerate(designed.units))
    results = {key: value for model in MEDIUM_MODELS.values() for key, value in model.rated(state, designed).items()}
    results["heat_pumps"] = tuple(  # each is one machine, whatever it gives in this period
        replace(pump, cost=built.cost, investment=built.investment)
        for pump, built in zip(results["heat_pumps"], whole_year.heat_pumps, strict=True)
    )
    cost = sum(unit.utility_cost for unit in units) + sum(pump.power_cost for pump in results["heat_pumps"])
    loads = replace(designed, units=units).utility_loads
    return Rating(designed, units, utility_loads=loads, running_cost=cost, **results)


def _rated_unit(state: PeriodState, place: int, designed: SizedUnit) -> SizedUnit:
    """Return the unit at its rated duty and temperatures, with the area that is in use and its designed cost."""
    exchanger = state.sheet.exchangers[place]
    duty = float(state.values[place])
    if not exchanger.has_flow or abs(duty) <= NOISE * designed.duty + NOISE:
        duty = 0.0
    hot, cold = (side.passage(side.start(state.values), duty) for side in (exchanger.hot, exchanger.cold))
    rated = sized_unit(state.now.problem, exchanger.unit, exchanger.build, duty, hot, cold)
    u = rated.u if rated.u > 0 else designed.u  # it has none while it is shut, or has reached the other side's inlet
    return replace(rated, area=exchanger.area, u=u, cost=designed.cost, installed_area=designed.installed_area)


def _whole_year(design: Design, periods: Sequence[Rating]) -> Rating:
    outcomes = defaultdict(list)
    for rating in periods:
        for outcome in rating.streams:
            outcomes[outcome.name].append(outcome)
    return replace(
        periods[0],
        design=design,
        streams=tuple(max(own, key=lambda outcome: abs(outcome.shortfall)) for own in outcomes.values()),
        utility_loads={
            name: sum(rating.design.share * rating.utility_loads[name] for rating in periods)
            for name in periods[0].utility_loads
        },
        running_cost=sum(rating.design.share * rating.running_cost for rating in periods),
        periods=tuple(periods),
    )
