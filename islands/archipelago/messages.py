"""The sentences that a run and a sweep share, and the explanation of a search that found nothing."""

from pathlib import Path

from islands.archipelago.settings import Stop
from islands.errors import NetworkRejected
from islands.network.check.evaluation import evaluate
from islands.problem.schema.model import Problem
from islands.quantities import HEAT_FLOW
from islands.search.encoding.genome import Genome
from islands.search.encoding.networks.decode import shortfalls, to_network
from islands.system import quoted

MOST_TARGETS_NAMED = 8


def island_count(count: int) -> str:
    """Return "1 island", "2 islands" and so on."""
    return "1 island" if count == 1 else f"{count} islands"


def resume_command(folder: Path, stop: Stop, original_stop: Stop, seconds_so_far: float, address: str | None) -> str:
    """Return the command that takes an interrupted call on to its `stop`. The original stop needs no option."""
    words = ["islands resume", quoted(str(folder))]
    if stop != original_stop:
        if stop.epochs:
            words.append(f"--epochs {stop.epochs}")
        if stop.time:
            words.append(f"--time {max(stop.time - seconds_so_far, 1):.0f}s")
    if address:
        words.append(f"--address {address}")
    return " ".join(words)


def why_infeasible(problem: Problem, nearest: Genome, folder: Path) -> str:
    """Return the message for a run without a feasible network: how the `nearest` one fails, and what to try."""
    missed = [f"{name} by {HEAT_FLOW.text(duty, ',.4g')}" for name, duty in shortfalls(problem, nearest).items()]
    reason = f"It misses the target of {', '.join(missed[:MOST_TARGETS_NAMED])}."
    if not missed:
        try:
            evaluate(problem, to_network(problem, nearest))
        except NetworkRejected as rejection:
            reason = str(rejection)
    locks = ", ".join(lock.id for lock in problem.locked[:MOST_TARGETS_NAMED])
    if locks:
        reason += f" The locked or held units, such as {locks}, may leave no way."
    return (
        f"No network was found that keeps every rule. The nearest fails as follows. {reason}\n"
        f"Ease the limits, the bans or min_approach, add a utility, or search longer: islands resume {folder} --time 5m"
    )
