"""Targets of a site: each plant by itself, and all of them joined only by their utilities."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from islands.pinch.cascade import Cascade, Span, severity
from islands.problem.schema.media import Utility
from islands.problem.schema.model import Situation

_BEYOND = 1e4  # K, for what no real utility can serve
STEAM_GLIDE = 2.0  # K. Steam is often listed with a small drop in temperature


class UtilitySpans(NamedTuple):
    """At the utilities' own temperatures, when every plant recovers all it can and uses the mildest."""

    used: list[Span]
    raised: list[Span]


def plants_of(now: Situation) -> Iterator[tuple[str, Situation]]:
    """Nothing unless the streams name several. Streams that name none are one more."""
    names = dict.fromkeys(stream.plant for stream in now.problem.streams)
    for name in names if len(names.keys() - {None}) > 1 else ():
        own = tuple(stream for stream in now.problem.streams if stream.plant == name)
        yield name or "(no plant)", now._replace(problem=now.problem.with_settings({}, "", streams=own))


def steam_mains(now: Situation) -> list[Utility]:
    """Return the hot utilities that keep about one temperature, and so are taken for steam that a plant could raise."""
    return [utility for utility in now.utilities if utility.is_hot and utility.supply - utility.target <= STEAM_GLIDE]


def _boiler(main: Utility) -> Utility:
    """Return the cold utility that stands for raising steam into that main. No user can have given its name."""
    values = {"name": f"\0{main.name}", "kind": "cold", "supply": main.target, "target": main.supply}
    return Utility.model_construct(None, **(dict(main) | values))


def utility_spans(now: Situation, mains: Iterable[Utility] = ()) -> UtilitySpans:
    """Return what the plants use and raise. Besides the listed cold utilities, they may raise steam into `mains`."""
    spans = UtilitySpans([], [])
    last_resorts = [
        Utility.model_construct(name=f"\0{kind}", kind=kind, supply=level, target=level, price=0.0)
        for kind, level in (("hot", _BEYOND), ("cold", -_BEYOND))
    ]
    utilities = sorted([*now.utilities, *map(_boiler, mains), *last_resorts], key=severity)
    prices = {utility.name: 1 + 0.1 * rank / len(utilities) for rank, utility in enumerate(utilities)}
    for _, plant in plants_of(now):
        served = plant._replace(problem=plant.problem.with_settings({}, "", utilities=tuple(utilities)))
        mix = Cascade(served).solve(prices)
        for utility in (utility for utility in utilities if mix and mix.loads.get(utility.name)):
            low, high = sorted((utility.supply, utility.target))
            (spans.used if utility.is_hot else spans.raised).append((low, high, mix.loads[utility.name] if mix else 0))
    return spans
