"""Targets of a site: each plant by itself, and all of them joined only by their utilities."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from islands.pinch.cascade import Cascade, Loads, severity
from islands.pinch.spans import Curve, Span, composite_curve, net_curve
from islands.problem.schema.media import Utility
from islands.problem.schema.model import Situation

_BEYOND = 1e4  # K, for what no real utility can serve
STEAM_GLIDE = 2.0  # K. Steam is often listed with a small drop in temperature


def plants_of(now: Situation) -> Iterator[tuple[str, Situation]]:
    """Yield each plant's name, and the period with only that plant's streams.

    Yield nothing unless the streams name several plants. The streams that name none count as one more.
    """
    names = dict.fromkeys(stream.plant for stream in now.problem.streams)
    if len(names.keys() - {None}) < 2:
        return
    for name in names:
        own = tuple(stream for stream in now.problem.streams if stream.plant == name)
        yield name or "(no plant)", now._replace(problem=now.problem.with_settings({}, "", streams=own))


def loads_through_utilities(now: Situation, mains: Iterable[Utility] = ()) -> Loads:
    """Return the site's loads if its plants exchange heat only by raising and using utilities.

    Besides the listed cold utilities, they may raise steam into `mains`.
    """
    used, raised = _utility_spans(now, mains)
    heats = [heat for heat, _ in net_curve(giving=raised, taking=used)] or [0.0]
    return Loads(heating=round(heats[-1] - min(heats), 6), cooling=round(heats[0] - min(heats), 6))


def loads_through_mains(now: Situation) -> Loads | None:
    """Return the site's loads if steam may be raised into its mains, or None if it has none.

    No steam is raised where that would do harm.
    """
    mains = steam_mains(now)
    if not mains:
        return None
    return min(loads_through_utilities(now), loads_through_utilities(now, mains), key=lambda loads: loads.heating)


def steam_mains(now: Situation) -> list[Utility]:
    """Return the hot utilities that keep about one temperature, and so are taken for steam that a plant could raise."""
    return [utility for utility in now.utilities if utility.is_hot and utility.supply - utility.target <= STEAM_GLIDE]


def _boiler(main: Utility) -> Utility:
    """Return the cold utility that stands for raising steam into that main. No user can have given its name."""
    values = {"name": f"\0{main.name}", "kind": "cold", "supply": main.target, "target": main.supply}
    return Utility.model_construct(None, **(dict(main) | values))


def _utility_spans(now: Situation, mains: Iterable[Utility]) -> tuple[list[Span], list[Span]]:
    """Return the utilities that the plants use and those that they raise, at the utilities' own temperatures.

    Each plant recovers all that it can, and takes the mildest utilities that will do.
    """
    last_resorts = [
        Utility.model_construct(name=f"\0{kind}", kind=kind, supply=level, target=level, price=0.0)
        for kind, level in (("hot", _BEYOND), ("cold", -_BEYOND))
    ]
    utilities = sorted([*now.utilities, *map(_boiler, mains), *last_resorts], key=severity)
    prices = {utility.name: 1 + 0.1 * rank / len(utilities) for rank, utility in enumerate(utilities)}
    used: list[Span] = []
    raised: list[Span] = []
    for _, plant in plants_of(now):
        served = plant._replace(problem=plant.problem.with_settings({}, "", utilities=tuple(utilities)))
        mix = Cascade(served).cheapest_at(prices)
        if mix is None:
            continue
        for utility in utilities:
            if load := mix.loads.get(utility.name):
                low, high = sorted((utility.supply, utility.target))
                spans = used if utility.is_hot else raised
                spans.append(Span(low, high, load))
    return used, raised


def site_profiles(grand_composites: Iterable[Curve]) -> tuple[Curve, Curve]:
    """Return the heat that the plants have to spare, counted negative, and the heat that they lack.

    These are their grand composite curves without the pockets, added up below their pinches and above them.
    """
    spare: list[Span] = []
    lacking: list[Span] = []
    for grand in grand_composites:
        spare += _outside_pockets(grand)
        lacking += _outside_pockets(grand[::-1])
    source = composite_curve(spare)
    return tuple((heat - source[-1][0], level) for heat, level in source), composite_curve(lacking)


def _outside_pockets(points: Sequence[tuple[float, float]]) -> Iterator[Span]:
    """Follow a grand composite curve from one end, and yield the parts where its heat falls to a new low."""
    least = points[0][0]
    for (heat, level), (next_heat, next_level) in pairwise(points):
        if next_heat < least:
            start = level + (next_level - level) * (heat - least) / (heat - next_heat)
            yield Span(min(start, next_level), max(start, next_level), least - next_heat)
            least = next_heat
