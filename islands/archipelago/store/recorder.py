"""Keeping the run folder up to date as the epochs go by: the best network, the history and the checkpoints."""

import time

from islands.archipelago.snapshot import Snapshot
from islands.archipelago.store.checkpoint_files import write_checkpoint
from islands.archipelago.store.folder import RunFolder
from islands.archipelago.store.history import History
from islands.errors import NetworkRejected, log
from islands.network.check.evaluation import evaluate
from islands.network.comparison import is_alternative
from islands.network.design import Design
from islands.network.edit.ids import named_like
from islands.network.files import network_text
from islands.network.model import Network
from islands.network.retrofit.baseline import baseline_of
from islands.problem.schema.model import Problem
from islands.search.encoding.genome import Genome
from islands.search.encoding.networks.decode import to_network
from islands.search.encoding.numbering import pump_sides
from islands.search.refinement.without_pumps import cheapest_without_pumps, without_pumps_that_do_not_pay

CHECKPOINT_SECONDS = 2.0  # between two checkpoints, at least
CHECKPOINT_SHARE = 0.01  # of the time that saving may take, at most; so large runs save less often


class Recorder:
    """Writes what a run finds. Every network leaves the search here, and passes the plain check as it does.

    `best` is the design in best.json, or None. It may be cheaper than the snapshot's best: it can be a warm start,
    another point's network, or from after the last checkpoint.
    """

    def __init__(self, folder: RunFolder, problem: Problem, problem_digest: str, snapshot: Snapshot) -> None:
        """Take up the folder for a run that goes on from `snapshot`. A lost best.json is restored from it."""
        self.best = folder.best(problem)
        self.pump_sides = pump_sides(problem)  # by which the run's archive tells networks with a heat pump
        self._folder = folder
        self._problem = problem
        self._problem_digest = problem_digest
        self._start = folder.read_start()
        self._history = _history_until(folder, snapshot.epoch)
        self._last_checked: Genome | None = None
        self._saved_epoch = snapshot.epoch
        self._save_due = 0.0
        if self.best is None:
            self._offer_best_operation()
        self._offer_best_of(snapshot)

    def offer(self, design: Design) -> None:
        """Make a checked design the run's best, unless the best so far is cheaper."""
        if self.best is None or design.tac <= self.best.tac:
            self._folder.write(self._folder.best_file, network_text(design))
            self.best = design

    def record_epoch(self, before: Snapshot, after: Snapshot) -> None:
        """Note a complete epoch. A better network is written at once, and a checkpoint when one is due."""
        self._history.add(after.seconds, before.islands, after.islands)
        self._offer_best_of(after)
        if time.monotonic() >= self._save_due:
            self.save(after)

    def save(self, snapshot: Snapshot, *, again: bool = False) -> None:
        """Write the history and a checkpoint. An epoch that is saved already is written only with `again`."""
        if snapshot.epoch == self._saved_epoch and not again:
            return
        began = time.monotonic()
        # The history comes first: on resuming, rows past the checkpoint can be dropped, but missing ones not made up.
        self._folder.write(self._folder.history_file, self._history.encode())
        write_checkpoint(self._folder, snapshot, self._problem_digest)
        self._saved_epoch = snapshot.epoch
        seconds_taken = time.monotonic() - began
        self._save_due = began + max(CHECKPOINT_SECONDS, seconds_taken / CHECKPOINT_SHARE)

    def offer_baselines(self, snapshot: Snapshot) -> None:
        """Make sure that the result is no dearer than a design that its own savings are counted from."""
        self._offer_best_operation()
        for design in (self._best_of(snapshot), self.best):
            if design and design.heat_pumps:
                self.offer(without_pumps_that_do_not_pay(design))

    def save_alternatives(self, snapshot: Snapshot, *, with_baseline: bool) -> list[Design]:
        """Write and return the designs in the snapshot's archive that differ from the best in more than their duties.

        Which networks the archive keeps is decided by `update_archive`. `with_baseline` adds the design that the worth
        of the best network's heat pumps is counted from.
        """
        alternatives = []
        if self.best is not None:
            for genome in snapshot.archive:
                design = self._checked_design(genome, ids_from=self._start or self.best.network)
                if design and is_alternative(self.best, design):
                    alternatives.append(design)
            if with_baseline and self.best.heat_pumps:
                alternatives = _with_pumps_baseline(self.best, alternatives)
        self._folder.write_alternatives(alternatives)
        return alternatives

    def _offer_best_operation(self) -> None:
        """A retrofit must never cost more than the plant as built at its best, if that keeps the rules."""
        if self._problem.retrofit:
            operation = baseline_of(self._problem).best
            if not operation.faults and (self.best is None or operation.tac < self.best.tac):
                self.offer(operation)

    def _offer_best_of(self, snapshot: Snapshot) -> None:
        """Offer the archive's best design, unless its first network is the one that was checked last."""
        if not snapshot.archive or snapshot.archive[0] == self._last_checked:
            return
        self._last_checked = snapshot.archive[0]
        if design := self._best_of(snapshot):
            self.offer(design)

    def _best_of(self, snapshot: Snapshot) -> Design | None:
        """Return the first network of the archive that passes the check, or None if none does."""
        designs = (self._checked_design(genome, ids_from=self._start) for genome in snapshot.archive)
        return next(filter(None, designs), None)

    def _checked_design(self, genome: Genome, ids_from: Network | None) -> Design | None:
        """Return the genome as a design, or None if it breaks a rule. Units that `ids_from` has too keep their ids."""
        if genome.faults:
            return None
        network = to_network(self._problem, genome)
        try:
            if ids_from:
                network = named_like(self._problem, network, ids_from)
            return evaluate(self._problem, network)
        except NetworkRejected as reason:
            log.warning(f"A network from the search failed the check and is left out: {reason}")
            return None


def _with_pumps_baseline(best: Design, alternatives: list[Design]) -> list[Design]:
    """Return the alternatives with the cheapest design known without a heat pump, in place of any dearer such one."""
    baseline = cheapest_without_pumps(best, [pump.name for pump in best.heat_pumps], alternatives)
    if baseline is None or any(not design.heat_pumps and design.tac <= baseline.tac for design in alternatives):
        return alternatives
    with_pumps = [design for design in alternatives if design.heat_pumps]
    return sorted([*with_pumps, baseline], key=lambda design: design.tac)


def _history_until(folder: RunFolder, epoch: int) -> History:
    """Return the folder's history up to that epoch, or an empty one, with a warning, if it cannot be read."""
    if epoch == 0:
        return History()
    try:
        return History.read(folder.history_file, until=epoch)
    except OSError:
        log.warning(f"{folder.history_file} is missing or damaged. The history starts again from here.")
        return History()
