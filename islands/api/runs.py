"""Searches: starting one, sweeping a number, and going on with either."""

import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack, cast

import numpy as np

from islands.api.exports import export
from islands.api.inputs import names_from, network_from, problem_from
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
from islands.errors import InputError, InputWarning, log, warn
from islands.files import make_folder
from islands.network.check.doubts import design_warnings
from islands.network.design import Design
from islands.network.edit.kept import without_kept
from islands.network.edit.verdicts import steered, verdicts_in_words, with_verdicts_as_rules
from islands.network.model import Network
from islands.network.retrofit.as_built import as_built, fouling_doubts
from islands.pinch.feasibility import check_feasibility
from islands.problem.schema.model import Problem
from islands.problem.schema.validation import validate
from islands.problem.variation import varied
from islands.search.methods import Method
from islands.system import usable_cpus

_MIGRATION_OPTIONS = {"interval": "migration_interval", "count": "migration_count", "topology": "topology"}


class RunOptions(TypedDict, total=False):
    """The keyword arguments of `solve`, which `sweep` takes too."""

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
    """Search for the cheapest network, and return it. The run is kept in the folder `out`, by default under ./runs.

    The arguments are the options of `islands run`; `time` is in seconds. With neither `time` nor `epochs`,
    the run ends once it stops improving. Notices go to the logger "islands".
    """
    source = problem.name if isinstance(problem, Problem) else str(problem)
    result = _begin(
        problem_from(problem), None, source, workers=workers, time=time, epochs=epochs, seed=seed, out=out,
        address=address, start_from=start_from, keep=keep, drop=drop, no_split=no_split, method=method, effort=effort,
        migration_interval=migration_interval, migration_count=migration_count, topology=topology,
        in_process=in_process, progress=progress,
    )  # fmt: skip
    return cast(Result, result)


def sweep(problem: Problem | str | Path, key: str, values: Sequence[float], **options: Unpack[RunOptions]) -> Sweep:
    """Design one network for each value of `key`: a top-level number, limits.NAME, or NAME.key as in a period's set.

    The options are those of `solve`. `time` is for the whole sweep, and `epochs` for each point.
    """
    problem = problem_from(problem)
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    vary = validate(Variation, {"key": key, "values": plain}, "--vary")
    if repeated := [value for value, count in Counter(vary.values).items() if count > 1]:
        raise InputError(f"--vary {key}: {repeated[0]:g} is listed twice. Keep one.")
    for value in vary.values:
        varied(problem, key, value)
    return cast(Sweep, _begin(problem, vary, problem.name, **options))


def _begin(problem: Problem, vary: Variation | None, source: str, **given: Unpack[RunOptions]) -> Result | Sweep:
    """Check all that can be checked, make the run's folder, and search in it. `source` names the problem in errors."""
    if unknown := given.keys() - RunOptions.__annotations__.keys():
        raise TypeError(f"unknown options: {', '.join(sorted(unknown))}")
    chosen: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    problem, start = _with_verdicts(problem, chosen)
    if vary is None:
        check_feasibility(problem, source)
    options = _call_options(**{key: chosen[key] for key in CallOptions.model_fields if key in chosen})
    if problem.retrofit:
        plant = as_built(problem)
        warn(*(f"As built: {fault}" for fault in plant.faults), *fouling_doubts(plant))
    if problem.heat_pumps and chosen.get("method") == "paper":
        raise InputError("The paper's method knows no heat pumps. Leave out --method, or take them out of the problem.")
    settings = _settings(problem, vary, options, chosen)
    folder = RunFolder(Path(chosen["out"])) if "out" in chosen else RunFolder.unused(problem.name)
    folder.check_is_free()
    make_folder(folder.path)
    with folder.locked():
        folder.create(problem, settings, start)
        call = CallOptions(address=options.address, in_process=options.in_process)  # the rest is in the settings
        return _run(folder, problem, call, chosen.get("progress"))


def _with_verdicts(problem: Problem, chosen: dict[str, Any]) -> tuple[Problem, Network | None]:
    """Return the problem with the engineer's verdicts as its rules, and the network to start from, if any.

    The verdicts are keep, drop and no_split, and those that the starting network carries.
    """
    start = network_from(chosen["start_from"]) if "start_from" in chosen else None
    keep, drop, no_split = (names_from(chosen.get(key, ())) for key in ("keep", "drop", "no_split"))
    if start is not None:
        for label in drop:
            if label in start.kept or label in start.held:
                warn(f"The starting network locks {label}, but --drop takes it out.")
        held = {label: hold for label, hold in start.held.items() if label not in (*drop, *keep)}
        start = without_kept(start, drop).with_verdicts(held=held)
        problem = with_verdicts_as_rules(problem, start)
        if verdicts := verdicts_in_words(start):
            log.info(
                f"The starting network {'; it '.join(verdicts)}. The search keeps to that. The run's own problem.toml "
                "holds these rules: to keep them in a further search, start from that problem."
            )
        keep = [label for label in keep if label not in start.kept]
    if keep or drop or no_split:
        return steered(problem, start, keep, drop, no_split)
    return problem, start


def _settings(problem: Problem, vary: Variation | None, options: CallOptions, chosen: dict[str, Any]) -> Settings:
    """Return what the run's folder is to record, with defaults for what was not chosen."""
    workers = options.workers or usable_cpus()
    migration = {key: chosen[option] for key, option in _MIGRATION_OPTIONS.items() if option in chosen}
    values = {
        "problem_digest": problem_digest(problem),
        "seed": chosen.get("seed", 0),
        "workers": workers,
        "method": chosen.get("method", "full"),
        "effort": chosen.get("effort", default_effort(workers)),
        "migration": DEFAULT_MIGRATION | migration,
        "stop": {"epochs": options.epochs, "time": options.time},
        "vary": vary,
    }
    return validate(Settings, values, "Options")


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

    Return a `Result`, or for the folder of a sweep a `Sweep`.
    """
    run = RunFolder(Path(folder))
    problem = run.problem()
    options = _call_options(time=time, epochs=epochs, workers=workers, address=address, in_process=in_process)
    with run.locked():
        return _run(run, problem, options, progress)


def status(folder: str | Path) -> Status:
    """Return how a live or finished run stands."""
    return read_status(RunFolder(Path(folder)))


def _call_options(**given: object) -> CallOptions:
    options = validate(CallOptions, given, "Options")
    if options.address is not None:
        from islands.archipelago.backends.ray_session import check_address

        check_address(options.address)
    return options


def _run(
    folder: RunFolder, problem: Problem, options: CallOptions, progress: Callable[[Status], None] | None
) -> Result | Sweep:
    """Search in a folder that this process holds, and write its report."""
    # Late, since they load the compiled search.
    from islands.archipelago.run import Run
    from islands.archipelago.sweep import SweepRun

    kind = SweepRun if folder.settings().vary else Run
    result = kind(folder, problem, options, progress or (lambda status: None)).execute()
    if isinstance(result, Result):
        warn(*design_warnings(result.best))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # given once already
        export(result, folder.report_file)
    return result
