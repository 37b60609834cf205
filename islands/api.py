"""The Python API. The command line is a thin layer over it."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack, cast

import numpy as np

from islands.api_import import Imported, import_table
from islands.archipelago.results import Result, Sweep
from islands.archipelago.settings import (
    DEFAULT_MIGRATION,
    CallOptions,
    Settings,
    Topology,
    Variation,
    default_effort,
)
from islands.archipelago.status import Status
from islands.archipelago.store.folder import RunFolder, problem_digest
from islands.archipelago.store.status_file import read_status
from islands.errors import InputError, InputWarning, NetworkRejected, NoFeasibleNetwork, log
from islands.files import make_folder
from islands.network import comparison
from islands.network.check import evaluation
from islands.network.check.doubts import design_warnings
from islands.network.comparison import Comparison
from islands.network.design import NOTEBOOK_VIEWS, Design
from islands.network.edit.verdicts import steered
from islands.network.files import read_network, with_blanks_filled
from islands.network.model import Network
from islands.network.retrofit.as_built import as_built, fouling_doubts, with_installed
from islands.network.retrofit.savings import Savings, savings_of
from islands.network.simulate import rating
from islands.network.simulate.conditions import Conditions
from islands.network.simulate.rating import Rating
from islands.pinch.feasibility import check_feasibility
from islands.pinch.targets import Targets, pinch_targets
from islands.problem.checks.consistency import check_consistency, check_costs
from islands.problem.files.reader import read_problem
from islands.problem.schema.model import Problem
from islands.problem.schema.validation import validate
from islands.problem.variation import varied
from islands.report.grid import grid_svg
from islands.search.jit.cache import ensure_compiled
from islands.search.methods import Method
from islands.system import usable_cpus

__all__ = [
    "Comparison", "Design", "Imported", "Problem", "Rating", "Result", "Savings", "Status", "Sweep", "Targets",
    "import_table",
]  # fmt: skip

NOTEBOOK_VIEWS["svg"] = grid_svg


class RunOptions(TypedDict, total=False):
    workers: int | None
    time: float | None
    epochs: int | None
    seed: int
    out: str | Path | None
    address: str | None
    start_from: Design | str | Path | None
    keep: Sequence[str]
    drop: Sequence[str]
    no_split: Sequence[str]
    method: Method
    effort: float | None
    migration_interval: int | None
    migration_count: int | None
    topology: Topology | None
    in_process: bool
    progress: Callable[[Status], None] | None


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
    keep: Sequence[str] = (),
    drop: Sequence[str] = (),
    no_split: Sequence[str] = (),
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
    source, problem = problem.name if isinstance(problem, Problem) else str(problem), _problem(problem)
    result = _begin(
        problem, None, source, workers=workers, time=time, epochs=epochs, seed=seed, out=out, address=address,
        start_from=start_from, keep=keep, drop=drop, no_split=no_split, method=method, effort=effort,
        migration_interval=migration_interval, migration_count=migration_count, topology=topology,
        in_process=in_process, progress=progress,
    )  # fmt: skip
    return cast(Result, result)


def sweep(problem: Problem | str | Path, key: str, values: Sequence[float], **options: Unpack[RunOptions]) -> Sweep:
    """Design one network for each value of `key`: a top-level number, limits.NAME, or NAME.key as in a period's set.

    The options are those of `solve`. `time` is for the whole sweep, and `epochs` for each point.
    """
    problem = _problem(problem)
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    vary = validate(Variation, {"key": key, "values": plain}, "--vary")
    if repeated := [value for value, count in Counter(vary.values).items() if count > 1]:
        raise InputError(f"--vary {key}: {repeated[0]:g} is listed twice. Keep one.")
    for value in vary.values:
        varied(problem, key, value)
    return cast(Sweep, _begin(problem, vary, problem.name, **options))


def _begin(problem: Problem, vary: Variation | None, source: str, **given: Unpack[RunOptions]) -> Result | Sweep:
    if unknown := given.keys() - RunOptions.__annotations__.keys():
        raise TypeError(f"unknown options: {', '.join(sorted(unknown))}")
    chosen: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    start = _network(chosen["start_from"]) if "start_from" in chosen else None
    verdicts = [
        [names] if isinstance(names := chosen.get(key, ()), str) else names for key in ("keep", "drop", "no_split")
    ]
    if any(verdicts):
        problem, start = steered(problem, start, *verdicts)
    if vary is None:
        check_feasibility(problem, source)
    options = _options(**{key: chosen[key] for key in CallOptions.model_fields if key in chosen})
    if problem.retrofit:
        plant = as_built(problem)
        _warn([*(f"As built: {fault}" for fault in plant.faults), *fouling_doubts(plant)])
    if problem.heat_pumps and chosen.get("method") == "paper":
        raise InputError("The paper's method knows no heat pumps. Leave out --method, or take them out of the problem.")
    workers = options.workers or usable_cpus()
    migration = {"interval": "migration_interval", "count": "migration_count", "topology": "topology"}
    values = {
        "problem_digest": problem_digest(problem),
        "seed": chosen.get("seed", 0),
        "workers": workers,
        "method": chosen.get("method", "full"),
        "effort": chosen.get("effort", default_effort(workers)),
        "migration": DEFAULT_MIGRATION | {key: chosen[option] for key, option in migration.items() if option in chosen},
        "stop": {"epochs": options.epochs, "time": options.time},
        "vary": vary,
    }
    settings = validate(Settings, values, "Options")
    folder = RunFolder(Path(chosen["out"])) if "out" in chosen else RunFolder.unused(problem.name)
    folder.check_is_free()
    make_folder(folder.path)
    with folder.locked():
        folder.create(problem, settings, start)
        call = CallOptions(address=options.address, in_process=options.in_process)
        return _run(folder, problem, call, chosen.get("progress"))


def resume(
    folder: str | Path,
    *,
    workers: int | None = None,
    time: float | None = None,
    epochs: int | None = None,
    address: str | None = None,
    in_process: bool = False,
    progress: Callable[[Status], None] | None = None,
) -> Any:
    """Continue a run for `time` more seconds, up to `epochs` in all, or else to its original stop.

    It returns a `Result`, or for the folder of a sweep a `Sweep`.
    """
    run = RunFolder(Path(folder))
    problem = run.problem()
    options = _options(time=time, epochs=epochs, workers=workers, address=address, in_process=in_process)
    with run.locked():
        return _run(run, problem, options, progress)


def status(folder: str | Path) -> Status:
    """How a live or finished run stands."""
    return read_status(RunFolder(Path(folder)))


def evaluate(problem: Problem | str | Path, network: Design | str | Path | None = None) -> Design:
    """Check and cost a network file, or a design under another problem. Raises NetworkRejected.

    Without a network it is the plant as built, whose `faults` say where it breaks the problem's rules.
    """
    problem = _problem(problem)
    if network is None:
        return as_built(problem)
    given = _network(network)
    design = evaluation.evaluate(problem, given)
    if (
        given.tac is not None
        and not isinstance(network, Design)
        and not math.isclose(given.tac, design.tac, rel_tol=1e-6)
    ):
        _warn([f"{network} says that it costs {given.tac:,.2f}; under this problem it costs {design.tac:,.2f}."])
    return design


def refine(problem: Problem | str | Path, network: Design | Mapping[str, Any] | str | Path) -> Design:
    """The same structure, with balances closed and the best duties and fractions. Raises NetworkRejected.

    The network's duties may be missing or wrong. Each heater or cooler that has to be added gives an InputWarning.
    """
    problem = _problem(problem)
    if isinstance(network, Mapping):
        drawn = validate(Network, with_blanks_filled(dict(network)), "The network")
    else:
        drawn = network.network if isinstance(network, Design) else read_network(Path(network), needs_duties=False)
    ensure_compiled()
    from islands.search import refinement

    design, notes = refinement.refine(problem, drawn)
    _warn(notes)
    return design


def compare(problem: Problem | str | Path, a: Design | str | Path, b: Design | str | Path) -> Comparison:
    """What differs from one network to the other. Both have to pass the check."""
    problem = _problem(problem)

    def checked(network: Design | str | Path) -> Design:
        try:
            return evaluation.evaluate(problem, _network(network))
        except NetworkRejected as reason:
            raise NetworkRejected(f"{network}: {reason}") from None

    return comparison.compare(checked(a), checked(b))


def savings(design: Design | Result) -> Savings:
    """What a retrofit gains over the plant as built."""
    return savings_of(design.best if isinstance(design, Result) else design)


def retrofit(problem: Problem | str | Path, network: Design | str | Path) -> Problem:
    """The problem with that network as its plant as built."""
    return with_installed(_problem(problem), _network(network))


def rate(
    problem: Problem | str | Path,
    network: Design | str | Path | None = None,
    changes: Mapping[str, float] | None = None,
    period: str | None = None,
    off: Sequence[str] = (),
) -> Rating:
    """What the network, as built for `problem`, does after changes such as {"H1.supply": 150} or {"E3.area": 80}.

    `off` names streams, utilities and heat pumps that stand still.
    """
    return rating.rate(
        evaluate(problem, network), Conditions(changes or {}, [off] if isinstance(off, str) else off, period)
    )


def targets(problem: Problem | str | Path, min_approach: float | None = None, period: str | None = None) -> Targets:
    """Minimum heating and cooling, the pinch, the curves and the cheapest utilities. A file needs no costs for this."""
    if min_approach is not None and not 0 <= min_approach <= 1000:
        raise InputError(f"The minimum approach must be from 0 to 1000 K, not {min_approach:g}.")
    return pinch_targets(_problem(problem, needs_costs=False), min_approach, period, estimated=True)


def export(
    source: Design | Result | Sweep | Comparison | str | Path, file: str | Path, period: str | None = None
) -> None:
    """Write a design, a run's best, a sweep or a comparison in the form that the file's suffix names.

    .html is the report, .svg and .png the diagram, .csv and .xlsx the table, .json the network.
    """
    from islands.report.exports import write_export
    from islands.report.page import RunRecord
    from islands.report.sweep import write_sweep

    if isinstance(source, Comparison):
        from islands.report.comparison import write_comparison

        write_comparison(source, Path(file), period)
        return
    if isinstance(source, Design):
        write_export(source, None, Path(file), period)
        return
    folder = RunFolder(source.folder if isinstance(source, Result | Sweep) else Path(source))
    if folder.settings().vary:
        from islands.archipelago.sweep import read_sweep

        found = read_sweep(folder)
        for number, point in enumerate(found.points if Path(file).suffix.lower() == ".html" else (), 1):
            if point.design:
                log.info(f"Writing report {number} of {len(found.points)}.")
                export(point.folder, RunFolder(point.folder).report_file, period)
        write_sweep(found, Path(file))
        return
    problem = folder.problem()
    if (best := folder.best(problem)) is None:
        raise NoFeasibleNetwork(f"{folder.path} has no sound best.json yet. Search on: islands resume {folder.path}")
    record = RunRecord(read_status(folder), folder.settings(), folder.read_history(), folder.read_alternatives(problem))
    write_export(best, record, Path(file), period)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=3)


def _problem(problem: Problem | str | Path, *, needs_costs: bool = True) -> Problem:
    """One that was built or changed in code is checked like a file."""
    if not isinstance(problem, Problem):
        return read_problem(problem, needs_costs=needs_costs)
    problem = validate(Problem, problem.model_dump(warnings=False), problem.name)
    check_consistency(problem, problem.name)
    if needs_costs:
        check_costs(problem, problem.name)
    return problem


def _network(network: Design | str | Path) -> Network:
    return network.network if isinstance(network, Design) else read_network(Path(network))


def _options(**given: object) -> CallOptions:
    options = validate(CallOptions, given, "Options")
    if options.address is not None:
        from islands.archipelago.backends.ray_session import check_address

        check_address(options.address)
    return options


def _run(
    folder: RunFolder, problem: Problem, options: CallOptions, progress: Callable[[Status], None] | None
) -> Result | Sweep:
    from islands.archipelago.run import Run
    from islands.archipelago.sweep import SweepRun

    result = (SweepRun if folder.settings().vary else Run)(
        folder, problem, options, progress or (lambda status: None)
    ).execute()
    if isinstance(result, Result):
        _warn(design_warnings(result.best))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # given once already
        export(result, folder.report_file)
    return result
