"""The problem as validated, immutable data. Field names are the keys of the problem file."""

import math
from collections import defaultdict
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from islands.errors import InputError, suggestion
from islands.problem.physics import formula
from islands.problem.schema.fields import About, Approach, ChangeFormula, Entry, Name, NonNegative, Selector
from islands.problem.schema.media import Loop, Medium, Stream, Utility, unit_kind
from islands.problem.schema.periods import MAX_PERIODS, Period, by_medium, edited
from islands.problem.schema.pumps import MAX_HEAT_PUMPS, HeatPump
from islands.problem.schema.retrofit import InstalledUnit, Retrofit
from islands.problem.schema.rules import CostRule, Finance, Limits, Lock, MatchRule, Pairing
from islands.quantities import CO2_PRICE, COUNT, MONEY_PER_YEAR, TEMPERATURE_DIFFERENCE, TEMPERATURE_SCALES, Quantity

PROBLEM_FORMAT = 4  # the newest. Each format only adds optional keys, which `About.since` marks
MAX_LOCKS = 2000
MAX_STREAMS = 1000
MAX_UTILITIES = 200
MAX_LOOPS = 50
MAX_RULES = 5000
MAX_STAGES = 500
MAX_STRETCHES = 100_000  # streams and segments, times periods


class Situation(NamedTuple):
    """The plant as it runs in one period. A problem without periods has a single situation, whose name is empty."""

    name: str
    share: float  # of the year
    problem: Problem  # with this period's values, and with no periods of its own
    off: frozenset[str]  # the names of the media that are absent

    @property
    def streams(self) -> list[Stream]:
        """The streams that flow in this period."""
        return [stream for stream in self.problem.streams if stream.name not in self.off]

    @property
    def utilities(self) -> list[Utility]:
        """The utilities that are available in this period."""
        return [utility for utility in self.problem.utilities if utility.name not in self.off]

    @property
    def label(self) -> str:
        """The words that begin a message about this period, such as "period winter, ". Empty without periods."""
        return f"period {self.name}, " if self.name else ""


def _forget_format(version: int) -> int:
    """Hold every format as 1, so that two problems with the same content are equal."""
    return 1


class Problem(Entry):
    """The streams, utilities, costs and limits for which a network is sought. Get one from `islands.load`."""

    format: Annotated[
        Literal[1, 2, 3, 4],
        AfterValidator(_forget_format),
        About("Format", "The version of the file format, by which an older release knows that it is too old.", COUNT),
    ] = 1
    name: Annotated[Name, About("Name", "The name for reports and run folders, in place of the file's own.")] = (
        "problem"
    )
    description: Annotated[str, About("Description", "Any remarks, such as where the data come from.")] = ""
    temperature_unit: Annotated[
        Literal["C", "K"], About("Temperatures in", "The scale of all temperatures in the file: Celsius or Kelvin.")
    ] = "C"
    min_approach: Annotated[
        Approach,
        About(
            "Minimum approach",
            "The smallest temperature difference allowed between the two sides, anywhere in any unit.",
            TEMPERATURE_DIFFERENCE,
        ),
    ] = 0.1
    co2_price: Annotated[
        NonNegative,
        About("CO₂ price", "The charge on the CO₂ that utilities and heat pumps emit.", CO2_PRICE, since=2),
    ] = 0.0
    branch_cost: Annotated[
        ChangeFormula,
        About(
            "Cost of a branch",
            "The cost of the valve, meter and pipework for each branch beyond the first of a split.",
            MONEY_PER_YEAR,
            example="annuity * 10000",
            since=3,
        ),
    ] = "0"
    finance: Annotated[
        Finance | None,
        About("Finance", "The terms behind annuity, by which a formula turns a purchase price into a yearly cost."),
    ] = None
    stages: Annotated[
        Annotated[int, Field(strict=True, ge=1, le=MAX_STAGES)] | None,
        About("Stages", "The number of stages, to confine the search to a stage-wise superstructure.", COUNT),
    ] = None
    streams: Annotated[
        tuple[Stream, ...],
        Field(min_length=1, max_length=MAX_STREAMS),
        About("Streams", "The process streams that must be heated or cooled."),
    ]
    utilities: Annotated[
        tuple[Utility, ...],
        Field(max_length=MAX_UTILITIES),
        About("Utilities", "The heating and cooling that can be bought, such as steam and cooling water."),
    ] = ()
    costs: Annotated[
        tuple[CostRule, ...],
        Field(max_length=MAX_RULES),
        About("Cost of a unit", "What one unit costs. Where several rules match, the last one wins.", MONEY_PER_YEAR),
    ] = ()
    forbidden: Annotated[
        tuple[MatchRule, ...],
        Field(max_length=MAX_RULES),
        About("Forbidden matches", "The pairs of a hot and a cold side that no unit may join."),
    ] = ()
    locked: Annotated[
        tuple[Lock, ...],
        Field(max_length=MAX_LOCKS),
        About("Locked units", "The units that every network must have.", since=3),
    ] = ()
    loops: Annotated[
        tuple[Loop, ...],
        Field(max_length=MAX_LOOPS),
        About("Loops", "Circuits that may carry heat from one part of the site to another."),
    ] = ()
    heat_pumps: Annotated[
        tuple[HeatPump, ...],
        Field(max_length=MAX_HEAT_PUMPS),
        About("Heat pumps on offer", "Heat pumps that the search may take or leave.", since=3),
    ] = ()
    periods: Annotated[
        tuple[Period, ...],
        Field(max_length=MAX_PERIODS),
        About("Periods", "The conditions, such as seasons or shifts, that one network must serve.", since=2),
    ] = ()
    limits: Annotated[Limits, About("Limits", "Limits that keep a network simple enough to build and to control.")] = (
        Limits()
    )
    retrofit: Annotated[
        Retrofit | None, About("Retrofit", "The plant as built, and what changing it costs.", since=2)
    ] = None

    @model_validator(mode="after")
    def _is_not_too_large(self) -> Self:
        stretches = sum(len(stream.segments) if stream.segments else 1 for stream in self.streams)
        size = stretches * max(len(self.periods), 1)
        if size > MAX_STRETCHES:
            raise ValueError(
                f"its streams and segments, times its periods, come to {size:,}; the limit is {MAX_STRETCHES:,}. "
                "Join segments of like cp, or periods."
            )
        return self

    # What the problem holds

    @cached_property
    def media(self) -> dict[str, Medium]:
        """All streams, utilities, loops and heat pumps, by name."""
        return {medium.name: medium for medium in (*self.streams, *self.utilities, *self.loops, *self.heat_pumps)}

    @property
    def installed(self) -> tuple[InstalledUnit, ...]:
        """The units of the plant as built. There are none unless the problem is a retrofit."""
        return self.retrofit.units if self.retrofit else ()

    @property
    def temperature_scale(self) -> Quantity:
        """The quantity that writes this problem's temperatures."""
        return TEMPERATURE_SCALES[self.temperature_unit]

    @property
    def degrees(self) -> str:
        """The unit of its temperatures, as it is written after a number."""
        return self.temperature_scale.unit

    @property
    def absolute_zero(self) -> float:
        """Absolute zero on this problem's temperature scale."""
        return -273.15 if self.temperature_unit == "C" else 0.0

    # Prices

    @property
    def annuity(self) -> float:
        """The share of an investment that is charged each year. It is 1 without `finance`.

        With interest i over n years it is i (1+i)^n / ((1+i)^n - 1), which tends to 1/n without interest. This is
        equation 35 of Rathjens and Fieg 2019.
        """
        if self.finance is None:
            return 1.0
        interest = self.finance.interest
        years = self.finance.years
        if interest <= 1e-12:
            return 1 / years
        # This is i / (1 - (1+i)^-n), in a form that keeps its digits when the interest is small.
        return interest / -math.expm1(-years * math.log1p(interest))

    @property
    def branch_price(self) -> float:
        """The cost per year of each branch beyond the first of a split. Raises FormulaError if it has no value."""
        return formula.change_cost(self.branch_cost, self.annuity)

    def full_price(self, utility: Utility) -> float:
        """Return the utility's price per kW and year, with the charge on its CO₂."""
        return utility.price + utility.co2 * self.co2_price

    def full_power_price(self, pump: HeatPump) -> float:
        """Return the price of the pump's power per kW and year, with the charge on its CO₂."""
        return pump.power_price + pump.co2 * self.co2_price

    # Limits, where a medium's own takes the place of the problem's

    def contribution(self, medium: Medium) -> float:
        """Return the medium's part of the approach, in K. A unit needs the sum of the parts of its two sides."""
        return self.min_approach / 2 if medium.dt_contribution is None else medium.dt_contribution

    def most_branches(self, medium: Medium) -> int | None:
        """Return the most branches that may run side by side on the medium, or None if there is no limit."""
        if isinstance(medium, Stream) and medium.max_branches is not None:
            return medium.max_branches
        return self.limits.max_branches

    def overshoot_limit(self, stream: Stream) -> float | None:
        """Return how many K a branch may run past the stream's target, or None if there is no limit."""
        return self.limits.max_overshoot if stream.max_overshoot is None else stream.max_overshoot

    @property
    def utilities_at_ends(self) -> bool:
        """Whether heaters and coolers must come after all exchangers. With stages they always must."""
        return self.limits.utilities_at_ends or self.stages is not None

    # Periods

    @property
    def situations(self) -> tuple[Situation, ...]:
        """The plant in each period, or a single situation if there are no periods.

        Raises InputError if a period sets what cannot be set.
        """
        if not self.periods:
            return (Situation("", 1.0, self, frozenset()),)
        return self._situations_of_periods

    @cached_property
    def _situations_of_periods(self) -> tuple[Situation, ...]:
        total = sum(period.share for period in self.periods)
        situations = []
        for number, period in enumerate(self.periods, 1):
            share = period.share / total if total else 0.0
            problem = self.with_settings(period.set, f"periods entry {number} ({period.name}), set, ", periods=())
            situations.append(Situation(period.name, share, problem, frozenset(period.off)))
        return tuple(situations)

    def period_number(self, name: str) -> int:
        """Return the index, from 0, of the period of that name. Raise InputError if there is none."""
        names = [period.name for period in self.periods]
        if name not in names:
            raise InputError(f"{self.name} has no period '{name}'. {suggestion(name, names)}")
        return names.index(name)

    def with_settings(self, settings: Mapping[str, Any], place: str, **others: Any) -> Problem:
        """Return a copy in which each NAME.key of `settings` has its new value, and `others` replace whole fields.

        Only the edited media are validated again. Raise InputError, beginning with `place`, for a bad setting.
        """
        edits = by_medium(settings, self.media, place)

        def after_edits(medium: Medium) -> Medium:
            return edited(medium, edits[medium.name], place) if medium.name in edits else medium

        values = {key: getattr(self, key) for key in Problem.model_fields} | others
        for key in ("streams", "utilities", "loops", "heat_pumps"):
            values[key] = tuple(after_edits(medium) for medium in values[key])
        return Problem.model_construct(**values)

    # Which units may exist

    def why_apart(self, hot: Medium, cold: Medium) -> str:
        """Return the reason why no unit can join these two, or "" if one can.

        Only the kinds of the two media count, and the source or sink of a loop or heat pump. Temperatures and
        forbidden matches do not.
        """
        for medium, partner, role in ((hot, cold, "sink"), (cold, hot, "source")):
            if _is_circuit_for(medium, partner):
                if self.selects(getattr(medium, role), partner):
                    return ""
                return f"{partner.name} is not in the {role} of {medium.name}."
        if isinstance(hot, Stream) or isinstance(cold, Stream):
            return ""
        return "it has no process stream on either side."

    def why_unfit(self, unit: InstalledUnit, hot: Medium | None, cold: Medium | None, assumed: str) -> str:
        """Return the reason why an installed unit may not stand between these two media, or "" if it may.

        A side that is None is not judged. `assumed` is the value of `repipe` to use if the problem sets none.
        """
        if unit.take_out:
            return f"{unit.id} has take_out = true, so no design may use it."
        repipe = self.retrofit.repipe if self.retrofit and self.retrofit.repipe else assumed
        for side, new in (("hot", hot), ("cold", cold)):
            old = self.media[getattr(unit, side)]
            if new is None or new.name == old.name:
                continue
            if unit.fixed:
                return f"{unit.id} is fixed, so its {side} side stays on {old.name}."
            if served := getattr(unit.serves, side):
                if not self.selects(served, new):
                    return f"{unit.id} may not serve {new.name}: its {side} side serves {', '.join(served)}."
            elif repipe == "process" and (isinstance(old, Utility) or isinstance(new, Utility)):
                return f'{unit.id} moves from {old.name} to {new.name}, and repipe = "process" keeps utilities apart.'
        return ""

    # Selectors and rules

    @cached_property
    def _names_by_pattern(self) -> dict[str, frozenset[str]]:
        """The names of the media that each name or plant picks. `named_by` adds each glob when it first meets it."""
        names = defaultdict(set)
        for medium in self.media.values():
            for label in medium.labels:
                names[label].add(medium.name)
        return {label: frozenset(group) for label, group in names.items()}

    def named_by(self, pattern: str) -> frozenset[str]:
        """Return the names of the media that one pattern of a selector picks.

        The exact name of a medium or a plant is never read as a glob, even if it has brackets or a star.
        """
        if pattern not in self._names_by_pattern:
            self._names_by_pattern[pattern] = frozenset(
                medium.name
                for medium in self.media.values()
                if any(fnmatchcase(label, pattern) for label in medium.labels)
            )
        return self._names_by_pattern[pattern]

    def selects(self, selector: Selector, medium: Medium) -> bool:
        """Return whether any pattern of the selector picks the medium."""
        return any(medium.name in self.named_by(pattern) for pattern in selector)

    def pairs(self, pairing: Pairing, hot: Medium, cold: Medium) -> bool:
        """Return whether the pairing's two selectors pick these two media."""
        return self.selects(pairing.hot, hot) and self.selects(pairing.cold, cold)

    def applies(self, rule: MatchRule, hot: Medium, cold: Medium, stage: int | None) -> bool:
        """Return whether the rule covers a unit between these two in that stage, which is None if it has none."""
        return rule.stage in (None, stage) and rule.unit in (None, unit_kind(hot, cold)) and self.pairs(rule, hot, cold)

    @cached_property
    def _cost_rules_by_side(self) -> dict[tuple[str, str], set[int]]:
        """For "hot" or "cold" and a medium's name, the numbers of the cost rules that select it on that side."""
        numbers: dict[tuple[str, str], set[int]] = {}
        for side in ("hot", "cold"):
            numbers |= {(side, name): set() for name in self.media}
            for number, rule in enumerate(self.costs, 1):
                for pattern in getattr(rule, side):
                    for name in self.named_by(pattern):
                        numbers[side, name].add(number)
        return numbers

    def costs_for(self, hot: Medium, cold: Medium, stage: int | None) -> list[int]:
        """Return the numbers, from 1, of the cost rules that cover such a unit. The last rule, which wins, is first."""
        selecting_both = self._cost_rules_by_side["hot", hot.name] & self._cost_rules_by_side["cold", cold.name]
        kind = unit_kind(hot, cold)
        numbers = []
        for number in sorted(selecting_both, reverse=True):
            rule = self.costs[number - 1]
            if rule.stage in (None, stage) and rule.unit in (None, kind):
                numbers.append(number)
        return numbers


def _is_circuit_for(medium: Medium, partner: Medium) -> bool:
    """Return whether `medium` is a loop or a heat pump that can meet a medium of the partner's kind."""
    if isinstance(medium, HeatPump):
        return isinstance(partner, Stream | Utility)
    return isinstance(medium, Loop) and isinstance(partner, Stream)
