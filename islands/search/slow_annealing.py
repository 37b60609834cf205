"""An epoch of a problem that is too large to breed: one slice of a long annealing."""

from collections.abc import Sequence

from islands.search import population
from islands.search.encoding.genome import Genome
from islands.search.epoch import Epoch
from islands.search.parameters import (
    QUENCH_SHARE,
    QUENCHED,
    RIVALS,
    Cooling,
)


class AnnealingEpoch(Epoch):
    """The members are the network that is cooling, and then the best of this round. Between coolings, only that."""

    def _search(self, arrivals: Sequence[Genome], migrants: Sequence[Genome]) -> int:
        now, own = self.plan.slice_at(self.before.epoch), self.members[:1]
        is_between_coolings = len(self.members) == 1
        self.members = [] if now.starts_round else self.members[-1:]
        accepted = sum(self._take_in(arrival) for arrival in arrivals)
        if own or migrants or arrivals:
            start = self._merged([*own, *migrants] or arrivals)
            accepted += bool(migrants) and start not in own
            if is_between_coolings and not now.starts_round:
                self._take_in(start)
            self.space.load(start)
        else:
            self._seed()
            self._refine()
        budget = max(self.budget - int(self.space.state["work"]), self.budget // 2)
        self._anneal(self.space, now.cooling, int(budget * (1 - QUENCH_SHARE)), ends_on_best=False)
        cooled, self.births = self.space.save(), self.births + 1
        # A copy is quenched, for a result now.
        quench = Cooling(now.cooling.moves, now.cooling.coldest, QUENCHED)
        self._anneal(self.space, quench, max(int(budget * QUENCH_SHARE), 1), ends_on_best=False)
        self._take_in(self._finished())
        if not now.ends_cooling:
            self.members.insert(0, cooled)
        return accepted

    def _merged(self, networks: Sequence[Genome]) -> Genome:
        """The cheapest of the first few, with the better parts of all. If all competed, a team would soon be clones."""
        merged = host = min(networks[:RIVALS])
        for donor in dict.fromkeys(sorted(networks)):
            if donor != host:
                merged = self._grafted(donor, merged)
        return merged

    def _take_in(self, genome: Genome) -> bool:
        """Two good networks of a site differ in many places, and each is the better in some of them."""
        before, found = self.members, [genome, *self.members]
        if before and self.plan.method == "full":
            found.append(self._grafted(*sorted(found, reverse=True)))
        self.members, self.archive = [min(found)], population.update_archive(self.archive, found)
        return self.members != before
