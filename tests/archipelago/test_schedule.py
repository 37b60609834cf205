import random

import pytest

from islands.archipelago.migration import TRAVEL_EPOCHS, senders
from islands.archipelago.schedule import Schedule
from islands.archipelago.settings import Migration, Settings
from islands.archipelago.snapshot import Snapshot
from islands.search.encoding.genome import Genome
from islands.search.state import IslandState


def schedule(islands, last_epoch, **migration):
    settings = Settings(problem_digest="", seed=1, workers=islands, migration=migration)
    return Schedule(Snapshot.first(1, islands), settings, last_epoch)


def evolve(task):
    """A stand-in whose result depends on the whole past of the island and its migrants."""
    mixed = hash((task.state.random, *(migrant.signature for migrant in task.migrants)))
    return IslandState(mixed, task.state.epoch + 1, members=(Genome(0, 1.0, mixed, b"", b"", b""),))


@pytest.mark.parametrize("topology", ["ring", "grid", "random", "team", "none"])
def test_the_order_of_finishing_changes_nothing(topology):
    def outcome(seed):
        plan = schedule(9, 12, interval=2, topology=topology)
        chance = random.Random(seed)
        running = []
        completed = []
        while len(completed) < 12:
            running += iter(plan.next_task, None)
            task = running.pop(chance.randrange(len(running)))
            if chance.random() < 0.1:  # the task has failed
                plan.queue(task.island)
            else:
                plan.record(task.island, evolve(task))
            completed += iter(plan.pop_complete, None)
        return completed

    assert outcome(1) == outcome(2) == outcome(3)


def test_only_the_neighbours_of_a_stuck_island_wait():
    plan, reached = schedule(8, 100, interval=5), {}
    while task := plan.next_task():
        if task.island != 0:
            plan.record(task.island, evolve(task))
            reached[task.island] = task.state.epoch + 1
    assert reached == {island: 5 * island + TRAVEL_EPOCHS for island in range(1, 8)}
    assert plan.pop_complete() is None


def test_topologies():
    def sources(topology, epoch=3 + TRAVEL_EPOCHS):
        return [senders(Migration(interval=3, topology=topology), 1, island, 16, epoch) for island in range(16)]

    assert sources("ring")[:2] == [[15], [0]]
    assert sources("grid")[5] == [1, 4, 6, 9]
    assert sorted(sources("random")) == [[island] for island in range(16)]
    assert sources("random") != sources("random", 6 + TRAVEL_EPOCHS)
    assert sources("none") == sources("ring", 4 + TRAVEL_EPOCHS) == [[]] * 16


def test_a_team_hears_an_epoch_later_from_up_to_eight_others():
    team = Migration(interval=1, topology="team")
    for islands in (1, 2, 5, 16):
        heard = [senders(team, 1, island, islands, 2) for island in range(islands)]
        assert all(len(set(mates) - {island}) == min(8, islands - 1) for island, mates in enumerate(heard))
        assert sorted(mate for mates in heard for mate in mates) == sorted([*range(islands)] * min(8, islands - 1))
