"""The problem as validated, immutable data. Field names are the keys of the problem file."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from islands.errors import InputError, suggestion
from islands.problem import formula
from islands.problem.fields import Approach, ChangeFormula, Entry, Name, NonNegative, Selector
from islands.problem.media import Loop, Medium, Stream, Utility, unit_kind
from islands.problem.periods import MAX_PERIODS, Period, by_medium, edited
from islands.problem.pumps import MAX_HEAT_PUMPS, HeatPump
from islands.problem.retrofit import InstalledUnit, Retrofit
from islands.problem.rules import CostRule, Finance, Limits, Lock, MatchRule, Pairing
from islands.quantities import TEMPERATURE_SCALES, Quantity

# 2 adds the keys for real plants, 3 fouling, layout, locks and heat pumps, and 4 take_out; all are optional
PROBLEM_FORMAT = 4
MAX_LOCKS = 2000
MAX_STREAMS = 1000
MAX_UTILITIES = 200
MAX_LOOPS = 50
MAX_RULES = 5000
MAX_STAGES = 500
MAX_STRETCHES = 100_000  # streams and segments, times periods


class Situation(NamedTuple):
    """The plant in one period. A problem without periods has one, without a name."""

    name: str
    share: float  # of the year
    problem: Problem  # with this period's values, and no periods
    off: frozenset[str]

    @property
    def streams(self) -> list[Stream]:
        return [stream for stream in self.problem.streams if stream.name not in self.off]

    @property
    def utilities(self) -> list[Utility]:
        return [utility for utility in self.problem.utilities if utility.name not in self.off]

    @property
    def label(self) -> str:
        """To begin a message with."""
        return f"period {self.name}, " if self.name else ""


class Problem(Entry):
    """Streams, utilities, costs and limits. Get one from `islands.load`."""

    format: Annotated[Literal[1, 2, 3, 4], AfterValidator(lambda version: 1)] = 1  # so that equal problems agree in it
    name: Name = "problem"
    description: str = ""
    temperature_unit: Literal["C", "K"] = "C"
    min_approach: Approach = 0.1
    co2_price: NonNegative = 0.0
    branch_cost: ChangeFormula = "0"
    finance: Finance | None = None
    stages: Annotated[int, Field(strict=True, ge=1, le=MAX_STAGES)] | None = None
    streams: Annotated[tuple[Stream, ...], Field(min_length=1, max_length=MAX_STREAMS)]
    utilities: Annotated[tuple[Utility, ...], Field(max_length=MAX_UTILITIES)] = ()
    costs: Annotated[tuple[CostRule, ...], Field(max_length=MAX_RULES)] = ()
    forbidden: Annotated[tuple[MatchRule, ...], Field(max_length=MAX_RULES)] = ()
    locked: Annotated[tuple[Lock, ...], Field(max_length=MAX_LOCKS)] = ()
    loops: Annotated[tuple[Loop, ...], Field(max_length=MAX_LOOPS)] = ()
    heat_pumps: Annotated[tuple[HeatPump, ...], Field(max_length=MAX_HEAT_PUMPS)] = ()
    periods: Annotated[tuple[Period, ...], Field(max_length=MAX_PERIODS)] = ()
    limits: Limits = Limits()
    retrofit: Retrofit | None = None

    @model_validator(mode="after")
    def _is_not_too_large(self) -> Self:
        size = sum(len(stream.segments or "1") for stream in self.streams) * max(len(self.periods), 1)
        if size > MAX_STRETCHES:
            raise ValueError(
                f"its streams and segments, times its periods, come to {size:,}; the limit is {MAX_STRETCHES:,}. "
                "Join segments of like cp, or periods."
            )
        return self

    @property
    def annuity(self) -> float:
        """Equation 35: i (1+i)^n / ((1+i)^n - 1), which tends to 1/n without interest."""
        if self.finance is None:
            return 1.0
        interest, years = self.finance.interest, self.finance.years
        return interest / -math.expm1(-years * math.log1p(interest)) if interest > 1e-12 else 1 / years

    @cached_property
    def media(self) -> dict[str, Medium]:
        return {medium.name: medium for medium in (*self.streams, *self.utilities, *self.loops, *self.heat_pumps)}

    @property
    def installed(self) -> tuple[InstalledUnit, ...]:
        return self.retrofit.units if self.retrofit else ()

    @property
    def branch_price(self) -> float:
        """Per year. Raises FormulaError."""
        return formula.calculate_cost(formula.parse(self.branch_cost, ("annuity",)), {"annuity": self.annuity})

    def most_branches(self, medium: Medium) -> int | None:
        return (isinstance(medium, Stream) and medium.max_branches) or self.limits.max_branches

    @property
    def temperature_scale(self) -> Quantity:
        """The quantity that writes this problem's temperatures."""
        return TEMPERATURE_SCALES[self.temperature_unit]

    @property
    def degrees(self) -> str:
        return self.temperature_scale.unit

    @property
    def absolute_zero(self) -> float:
        return -273.15 if self.temperature_unit == "C" else 0.0

    @property
    def utilities_at_ends(self) -> bool:
        return self.limits.utilities_at_ends or self.stages is not None

    @property
    def situations(self) -> tuple[Situation, ...]:
        """Raises InputError if a period sets what cannot be set."""
        return self._periods_situations or (Situation("", 1.0, self, frozenset()),)

    @cached_property
    def _periods_situations(self) -> tuple[Situation, ...]:
        total = sum(period.share for period in self.periods)
        situations = [
            Situation(
                period.name,
                period.share / total if total else 0.0,
                self.with_settings(period.set, f"periods entry {number} ({period.name}), set, ", periods=()),
                frozenset(period.off),
            )
            for number, period in enumerate(self.periods, 1)
        ]
        return tuple(situations)

    def period_number(self, name: str) -> int:
        names = [period.name for period in self.periods]
        if name not in names:
            raise InputError(f"{self.name} has no period '{name}'. {suggestion(name, names)}")
        return names.index(name)

    def with_settings(self, settings: Mapping[str, Any], place: str, **others: Any) -> Problem:
        """A copy with NAME.key values replaced, and the `others` among its own fields."""
        edits = by_medium(settings, self.media, place)
        values = {name: getattr(self, name) for name in Problem.model_fields} | others
        for key in ("streams", "utilities", "loops", "heat_pumps"):
            values[key] = tuple(edited(m, edits[m.name], place) if m.name in edits else m for m in values[key])
        return Problem.model_construct(**values)

    def contribution(self, medium: Medium) -> float:
        """Its part of the approach that a unit needs."""
        return self.min_approach / 2 if medium.dt_contribution is None else medium.dt_contribution

    def overshoot_limit(self, stream: Stream) -> float | None:
        return self.limits.max_overshoot if stream.max_overshoot is None else stream.max_overshoot

    def full_price(self, utility: Utility) -> float:
        """Per kW and year, with its CO₂."""
        return utility.price + utility.co2 * self.co2_price

    def full_power_price(self, pump: HeatPump) -> float:
        return pump.power_price + pump.co2 * self.co2_price

    def why_apart(self, hot: Medium, cold: Medium) -> str:
        """Why no unit can join these two, whatever their temperatures and the bans; or else nothing."""
        for medium, other, reach in ((hot, cold, "sink"), (cold, hot, "source")):
            serves_it = isinstance(other, Stream) or (isinstance(medium, HeatPump) and isinstance(other, Utility))
            if isinstance(medium, Loop | HeatPump) and serves_it:
                is_reached = self.selects(getattr(medium, reach), other)
                return "" if is_reached else f"{other.name} is not in the {reach} of {medium.name}."
        return "" if isinstance(hot, Stream) or isinstance(cold, Stream) else "it has no process stream on either side."

    def why_unfit(self, unit: InstalledUnit, hot: Medium | None, cold: Medium | None, assumed: str) -> str:
        """Why an installed unit may not stand on those sides, or nothing. `assumed` replaces a missing repipe."""
        if unit.take_out:
            return f"{unit.id} has take_out = true, so no design may use it."
        repipe = (self.retrofit and self.retrofit.repipe) or assumed
        for side, now in (("hot", hot), ("cold", cold)):
            before, selector = self.media[getattr(unit, side)], getattr(unit.serves, side)
            if now is None or now.name == before.name:
                continue
            if unit.fixed:
                return f"{unit.id} is fixed, so its {side} side stays on {before.name}."
            if selector and not self.selects(selector, now):
                return f"{unit.id} may not serve {now.name}: its {side} side serves {', '.join(selector)}."
            if not selector and repipe == "process" and Utility in (type(before), type(now)):
                return (
                    f'{unit.id} moves from {before.name} to {now.name}, and repipe = "process" keeps utilities apart.'
                )
        return ""

    @cached_property
    def _names_by_label(self) -> dict[str, frozenset[str]]:
        """Globs are added as they are met."""
        names = defaultdict(set)
        for medium in self.media.values():
            for label in medium.labels:
                names[label].add(medium.name)
        return {label: frozenset(group) for label, group in names.items()}

    def named_by(self, pattern: str) -> frozenset[str]:
        """What one part of a selector picks. An exact name is no glob, whatever brackets it has."""
        known = self._names_by_label
        if pattern not in known:
            media = self.media.values()
            known[pattern] = frozenset(m.name for m in media if any(fnmatchcase(label, pattern) for label in m.labels))
        return known[pattern]

    @cached_property
    def _costs_by_name(self) -> tuple[dict[str, set[int]], dict[str, set[int]]]:
        """The numbers of the cost rules that select a medium as their hot side, and as their cold one."""
        sides: tuple[dict[str, set[int]], ...] = tuple({name: set() for name in self.media} for _ in range(2))
        for number, rule in enumerate(self.costs, 1):
            for side, selector in zip(sides, (rule.hot, rule.cold), strict=True):
                for name in frozenset[str]().union(*map(self.named_by, selector)):
                    side[name].add(number)
        return sides[0], sides[1]

    def costs_for(self, hot: Medium, cold: Medium, stage: int | None) -> list[int]:
        """The numbers of the cost rules that apply, from 1, the last first."""
        as_hot, as_cold = self._costs_by_name
        kind, numbers = unit_kind(hot, cold), sorted(as_hot[hot.name] & as_cold[cold.name], reverse=True)
        return [n for n in numbers if (rule := self.costs[n - 1]).stage in (None, stage) and rule.unit in (None, kind)]

    def selects(self, selector: Selector, medium: Medium) -> bool:
        return any(medium.name in self.named_by(pattern) for pattern in selector)

    def pairs(self, pairing: Pairing, hot: Medium, cold: Medium) -> bool:
        return self.selects(pairing.hot, hot) and self.selects(pairing.cold, cold)

    def applies(self, rule: MatchRule, hot: Medium, cold: Medium, stage: int | None) -> bool:
        return rule.stage in (None, stage) and rule.unit in (None, unit_kind(hot, cold)) and self.pairs(rule, hot, cold)
