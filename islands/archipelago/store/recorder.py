"""Keeps the run folder up to date: the checked best network, history and checkpoints."""

import time

from islands.archipelago.snapshot import Snapshot
from islands.archipelago.store.folder import RunFolder
from islands.archipelago.store.history import History
from islands.errors import NetworkRejected, log
from islands.network.baseline import baseline_of
from islands.network.check import evaluate
from islands.network.comparison import is_alternative
from islands.network.design import Design
from islands.network.files import network_text, read_network
from islands.network.naming import named_like
from islands.problem.model import Problem
from islands.search.encoding.genome import Genome
from islands.search.encoding.plant import pump_sides
from islands.search.encoding.translation import to_network
from islands.search.without_pumps import cheapest_without_pumps, without_pumps_that_do_not_pay

CHECKPOINT_SECONDS = 2.0
CHECKPOINT_SHARE = 0.01  # of the time, at most; large runs save less often


class Recorder:
    def __init__(self, folder: RunFolder, problem: Problem, digest: str, snapshot: Snapshot) -> None:
        self._folder, self._problem, self._digest = folder, problem, digest
        # It may be better than the snapshot's: a warm start, or from after the last checkpoint.
        self.best = folder.best(problem)
        self._checked: Genome | None = None
        self._start = read_network(folder.start_file) if folder.start_file.exists() else None
        self.pump_sides = pump_sides(problem)
        self._saved_epoch, self._next_save = snapshot.epoch, 0.0
        self._history = History()
        if snapshot.epoch:
            try:
                self._history = History.read(folder.history_file, until=snapshot.epoch)
            except OSError:
                log.warning(f"{folder.history_file} is missing or damaged. The history starts again from here.")
        if self.best is None:
            self._offer_best_operation()
        self._note_best(snapshot)

    def offer(self, design: Design) -> None:
        if self.best is None or design.tac <= self.best.tac:
            self._folder.write(self._folder.best_file, network_text(design))
            self.best = design

    def advance(self, before: Snapshot, after: Snapshot) -> None:
        self._history.add(after.seconds, before.islands, after.islands)
        self._note_best(after)
        if time.monotonic() >= self._next_save:
            self.save(after)

    def save(self, snapshot: Snapshot, *, again: bool = False) -> None:
        if snapshot.epoch == self._saved_epoch and not again:
            return
        began = time.monotonic()
        # History first: on resuming, rows past the checkpoint can be dropped, but missing ones not made up.
        self._folder.write(self._folder.history_file, self._history.encode())
        self._folder.write_checkpoint(snapshot, self._digest)
        self._saved_epoch = snapshot.epoch
        self._next_save = began + max(CHECKPOINT_SECONDS, (time.monotonic() - began) / CHECKPOINT_SHARE)

    def offer_baselines(self, snapshot: Snapshot) -> None:
        """Make sure that the result is no dearer than a design that its own savings are counted from."""
        self._offer_best_operation()
        searched = next(filter(None, map(self._design, snapshot.archive)), None)
        for design in (searched, self.best):
            if design and design.heat_pumps:
                self.offer(without_pumps_that_do_not_pay(design))

    def _offer_best_operation(self) -> None:
        if self._problem.retrofit:
            operation = baseline_of(self._problem).best
            if not operation.faults and (self.best is None or operation.tac < self.best.tac):
                self.offer(operation)

    def save_alternatives(self, snapshot: Snapshot, *, with_baseline: bool) -> list[Design]:
        """Write and return the alternatives to the best network. The archive holds the choice; see `update_archive`.

        `with_baseline` adds the design that the worth of the best network's heat pumps is counted from.
        """
        others = (self._design(genome, self.best) for genome in snapshot.archive)
        chosen = [design for design in others if design and self.best and is_alternative(self.best, design)]
        if with_baseline and self.best and self.best.heat_pumps:
            baseline = cheapest_without_pumps(self.best, [pump.name for pump in self.best.heat_pumps], chosen)
            if baseline and all(design.heat_pumps or design.tac > baseline.tac for design in chosen):
                with_pumps = [design for design in chosen if design.heat_pumps]
                chosen = sorted([*with_pumps, baseline], key=lambda design: design.tac)
        self._folder.write_alternatives(chosen)
        return chosen

    def _note_best(self, snapshot: Snapshot) -> None:
        if snapshot.archive and snapshot.archive[0] != self._checked:
            self._checked = snapshot.archive[0]
            if design := next(filter(None, map(self._design, snapshot.archive)), None):
                self.offer(design)

    def _design(self, genome: Genome, best: Design | None = None) -> Design | None:
        """Every network leaves the search through the plain check, with the ids of the start, or else of the best."""
        if genome.faults:
            return None
        network, model = to_network(self._problem, genome), self._start or (best and best.network)
        try:
            return evaluate(self._problem, named_like(self._problem, network, model) if model else network)
        except NetworkRejected as reason:
            log.warning(f"A network from the search failed the check and is left out: {reason}")
            return None
