"""The Python API. The command line is a thin layer over it."""

import math
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

from islands.archipelago.folder import RunFolder, problem_digest
from islands.archipelago.result import Result
from islands.archipelago.settings import CallOptions, Settings, Topology, default_effort, usable_cpus
from islands.archipelago.status import Status, read_status
from islands.errors import InputError, InputWarning, NoFeasibleNetwork
from islands.files import make_folder
from islands.network import check, rating
from islands.network.design import NOTEBOOK_VIEWS, Design
from islands.network.files import read_network
from islands.network.model import Network
from islands.network.rating import Rating
from islands.network.targets import Targets, pinch_targets
from islands.problem.consistency import check_consistency, check_costs
from islands.problem.feasibility import check_feasibility
from islands.problem.model import Problem
from islands.problem.reader import read_problem
from islands.problem.validation import validate
from islands.report.grid import grid_svg
from islands.search.parameters import Method

__all__ = ["Design", "Problem", "Rating", "Result", "Status", "Targets"]

NOTEBOOK_VIEWS["svg"] = grid_svg


def load(source: str | Path) -> Problem:
    """Read and check a problem file, or a bundled case by its name."""
    return read_problem(source)


def solve(
    problem: Problem | str | Path,
    *,
    workers: int | None = None,
    time: float | None = None,
    epochs: int | None = None,
    seed: int = 0,
    out: str | Path | None = None,
    address: str | None = None,
    start_from: Design | str | Path | None = None,
    method: Method = "full",
    effort: float | None = None,
    migration_interval: int | None = None,
    migration_count: int | None = None,
    topology: Topology | None = None,
    in_process: bool = False,
    progress: Callable[[Status], None] | None = None,
) -> Result:
    """Search for the cheapest network, and keep the run in the folder `out` (by default under ./runs).

    The arguments are the options of `islands run`; `time` is in seconds. With neither `time` nor `epochs`,
    the run ends once it stops improving. Notices go to the logger "islands".
    """
    source = problem.name if isinstance(problem, Problem) else str(problem)
    if isinstance(problem, Problem):  # it may have been built or changed in code
        check_consistency(problem, source)
        check_costs(problem, source)
    else:
        problem = load(problem)
    check_feasibility(problem, source)
    start = None if start_from is None else _network(start_from)
    options = _options(time=time, epochs=epochs, workers=workers, address=address, in_process=in_process)
    workers = options.workers or usable_cpus()
    migration = {"interval": migration_interval, "count": migration_count, "topology": topology}
    chosen = {
        "problem_digest": problem_digest(problem),
        "seed": seed,
        "workers": workers,
        "method": method,
        "effort": default_effort(workers) if effort is None else effort,
        "migration": {key: value for key, value in migration.items() if value is not None},
        "stop": {"epochs": epochs, "time": time},
    }
    settings = validate(Settings, chosen, "Options")
    folder = RunFolder.unused(problem.name) if out is None else RunFolder(Path(out))
    folder.check_is_free()
    make_folder(folder.path)
    with folder.locked():
        folder.create(problem, settings, start)
        return _run(folder, problem, CallOptions(address=options.address, in_process=in_process), progress)


def resume(
    folder: str | Path,
    *,
    workers: int | None = None,
    time: float | None = None,
    epochs: int | None = None,
    address: str | None = None,
    in_process: bool = False,
    progress: Callable[[Status], None] | None = None,
) -> Result:
    """Continue a run for `time` more seconds, up to `epochs` in all, or else to its original stop."""
    run = RunFolder(Path(folder))
    problem = run.problem()
    options = _options(time=time, epochs=epochs, workers=workers, address=address, in_process=in_process)
    with run.locked():
        return _run(run, problem, options, progress)


def status(folder: str | Path) -> Status:
    """How a live or finished run stands."""
    return read_status(RunFolder(Path(folder)))


def evaluate(problem: Problem | str | Path, network: Design | str | Path) -> Design:
    """Check and cost a network file, or a design under another problem. Raises NetworkRejected."""
    problem, given = _problem(problem), _network(network)
    design = check.evaluate(problem, given)
    if (
        given.tac is not None
        and not isinstance(network, Design)
        and not math.isclose(given.tac, design.tac, rel_tol=1e-6)
    ):
        message = f"{network} says that it costs {given.tac:,.2f}; under this problem it costs {design.tac:,.2f}."
        warnings.warn(message, InputWarning, stacklevel=2)
    return design


def rate(
    problem: Problem | str | Path, network: Design | str | Path, changes: Mapping[str, float] | None = None
) -> Rating:
    """What the network, as built for `problem`, does after changes such as {"H1.supply": 150}."""
    return rating.rate(evaluate(problem, network), changes or {})


def targets(problem: Problem | str | Path, min_approach: float | None = None) -> Targets:
    """Minimum heating and cooling, the pinch and the composite curves. A file needs no costs for this."""
    if min_approach is not None and not 0 <= min_approach <= 1000:
        raise InputError(f"The minimum approach must be from 0 to 1000 K, not {min_approach:g}.")
    return pinch_targets(
        problem if isinstance(problem, Problem) else read_problem(problem, needs_costs=False), min_approach
    )


def export(source: Design | Result | str | Path, file: str | Path) -> None:
    """Write a design, or a run's best, in the form that the file's suffix names.

    .html is the report, .svg and .png the grid diagram, .csv and .xlsx the unit table, .json the network.
    """
    from islands.report.exports import write_export
    from islands.report.page import RunRecord

    if isinstance(source, Design):
        write_export(source, None, Path(file))
        return
    folder = RunFolder(source.folder if isinstance(source, Result) else Path(source))
    problem = folder.problem()
    if (best := folder.best(problem)) is None:
        raise NoFeasibleNetwork(f"{folder.path} has no sound best.json yet. Search on: islands resume {folder.path}")
    record = RunRecord(read_status(folder), folder.settings(), folder.read_history(), folder.read_alternatives(problem))
    write_export(best, record, Path(file))


def _problem(problem: Problem | str | Path) -> Problem:
    return problem if isinstance(problem, Problem) else load(problem)


def _network(network: Design | str | Path) -> Network:
    return network.network if isinstance(network, Design) else read_network(Path(network))


def _options(**given: object) -> CallOptions:
    options = validate(CallOptions, given, "Options")
    if options.address is not None:
        from islands.archipelago.ray_session import check_address

        check_address(options.address)
    return options


def _run(
    folder: RunFolder, problem: Problem, options: CallOptions, progress: Callable[[Status], None] | None
) -> Result:
    from islands.archipelago.run import Run

    result = Run(folder, problem, options, progress or (lambda status: None)).execute()
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # given once already
        export(result, folder.report_file)
    return result
