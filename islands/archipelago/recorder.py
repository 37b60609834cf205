"""Keeps the run folder up to date: the checked best network, history and checkpoints."""

import contextlib
import math
import time

from islands.archipelago.folder import RunFolder
from islands.archipelago.history import History
from islands.archipelago.snapshot import Snapshot
from islands.errors import NetworkRejected, log
from islands.files import write_atomically
from islands.network.as_built import as_built_network
from islands.network.check import evaluate
from islands.network.design import Design
from islands.network.files import network_text
from islands.problem.model import Problem
from islands.search.encoding.genome import Genome
from islands.search.encoding.translation import to_network

CHECKPOINT_SECONDS = 2.0
CHECKPOINT_SHARE = 0.01  # of the time, at most; large runs save less often
MOST_ALTERNATIVES = 5


class Recorder:
    def __init__(self, folder: RunFolder, problem: Problem, digest: str, snapshot: Snapshot) -> None:
        self._folder, self._problem, self._digest = folder, problem, digest
        # It may be better than the snapshot's: a warm start, or from after the last checkpoint.
        self.best = folder.best(problem)
        self._checked: Genome | None = None
        self._saved_epoch, self._next_save = snapshot.epoch, 0.0
        self._history = History()
        if snapshot.epoch:
            try:
                self._history = History.read(folder.history_file, until=snapshot.epoch)
            except OSError:
                log.warning(f"{folder.history_file} is missing or damaged. The history starts again from here.")
        if problem.retrofit and self.best is None:  # so that a retrofit never costs more than a feasible plant
            with contextlib.suppress(NetworkRejected):
                self.offer(evaluate(problem, as_built_network(problem)))
        self._note_best(snapshot)

    def offer(self, design: Design) -> None:
        if self.best is None or design.tac <= self.best.tac:
            write_atomically(self._folder.best_file, network_text(design))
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
        write_atomically(self._folder.history_file, self._history.encode())
        self._folder.write_checkpoint(snapshot, self._digest)
        self._saved_epoch = snapshot.epoch
        self._next_save = began + max(CHECKPOINT_SECONDS, (time.monotonic() - began) / CHECKPOINT_SHARE)

    def save_alternatives(self, snapshot: Snapshot) -> list[Design]:
        """Those simpler than every cheaper network come first in the choice, then the cheapest others."""
        designs = [design for genome in snapshot.archive if (design := self._design(genome))]
        simpler: list[Design] = []
        others: list[Design] = []
        fewest = _complexity(self.best) if self.best else math.inf
        for design in designs:
            if self.best and _matches(design) != _matches(self.best):
                (simpler if _complexity(design) < fewest else others).append(design)
                fewest = min(fewest, _complexity(design))
        chosen = sorted([*simpler[: MOST_ALTERNATIVES - 2], *others][:MOST_ALTERNATIVES], key=lambda d: d.tac)
        self._folder.write_alternatives(chosen)
        return chosen

    def _note_best(self, snapshot: Snapshot) -> None:
        if snapshot.archive and snapshot.archive[0] != self._checked:
            self._checked = snapshot.archive[0]
            if design := next(filter(None, map(self._design, snapshot.archive)), None):
                self.offer(design)

    def _design(self, genome: Genome) -> Design | None:
        """Every network leaves the search through the plain check."""
        if genome.faults:
            return None
        try:
            return evaluate(self._problem, to_network(self._problem, genome))
        except NetworkRejected as reason:
            log.warning(f"A network from the search failed the check and is left out: {reason}")
            return None


def _complexity(design: Design) -> int:
    return len(design.units) + design.network.splits


def _matches(design: Design) -> set[tuple[str, str]]:
    return {(unit.hot, unit.cold) for unit in design.units}
