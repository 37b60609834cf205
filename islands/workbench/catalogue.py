"""What there is: the studies in the served folder, and the runs and designs of each."""

import contextlib
import math
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from islands.api.stored_runs import StoredRun, is_search_compiled
from islands.errors import InputError
from islands.files import write_output
from islands.problem.files.bundled import case_summaries
from islands.text import read_bytes, read_json
from islands.workbench.design_view import rules_in_words
from islands.workbench.folder import STUDY_SUFFIX, ServedFolder
from islands.workbench.named_designs import MADE_FOR, design_files
from islands.workbench.opening import AS_BUILT, ON_UTILITIES, TITLES, revision_of, title_of, version_of_run
from islands.workbench.owners import Owners, mostly_shared, run_holding, whole_run
from islands.workbench.study import Study, Version, fingerprint, read_version
from islands.workbench.unsaved import has_unsaved, stamp_of_unsaved


class _Stated(NamedTuple):
    """What a network file says of itself. A list shows this, since checking every design would take too long."""

    problem: object
    made_for: object
    tac: float | None
    sides: frozenset[str]
    units: int
    has_faults: bool


def overview(folder: ServedFolder) -> dict[str, Any]:
    """Return every study with its designs and runs, the one last worked on first; also the tables, and the cases."""
    owners = Owners(folder)
    of_runs = (owners.of_run(folder.path(run["path"])) for run in owners.listing["runs"])
    studies = []
    for study in [*owners.studies, *(each for each in of_runs if each.is_record)]:
        with contextlib.suppress(InputError):
            studies.append(_contents(study, owners))
    return {
        "root": folder.root.name,
        "studies": sorted(studies, key=lambda study: study["updated"], reverse=True),
        "tables": owners.listing["tables"],
        "cases": {case.name: case.description for case in case_summaries()},
    }


def contents(
    folder: ServedFolder, problem: str | None = None, run: str | None = None, network: str | None = None
) -> dict[str, Any]:
    """Return the study that an address is about, with its designs and runs.

    A run or a design belongs to one study, whichever `problem` the address names beside it.
    """
    owners = Owners(folder)
    study = _study_meant(folder, owners, problem, run, network)
    return _contents(study, owners) | {"has_network": bool(network and revision_of(study, network))}


def pulse(
    folder: ServedFolder, problem: str | None = None, network: str | None = None, against: str | None = None
) -> dict[str, Any]:
    """Return what tells the page that something on its screen has changed. It is asked every few seconds."""
    state: dict[str, Any] = {"is_compiled": is_search_compiled()}
    with contextlib.suppress(InputError):
        if problem:
            study = Study(folder, problem)
            state |= {"fingerprint": fingerprint(folder, study.file), "has_unsaved": has_unsaved(study)}
            state["unsaved_stamp"] = stamp_of_unsaved(study)
            state["revision"] = revision_of(study, network) if network else ""
            state["revision_against"] = revision_of(study, against) if against else ""
    return state


def adopt(folder: ServedFolder, problem: str) -> dict[str, Any]:
    """Make a study from the record of a run, and return the path of its problem file. The run stays as it is."""
    record = Study(folder, problem)
    if not record.is_record:
        return {"path": record.name}
    version = record.current()
    file = folder.new(".", f"{version.problem.name}.toml")
    write_output(file, read_bytes(record.file), overwrite=False)
    study = Study(folder, folder.name(file))
    if StoredRun(record.file.parent).exists:
        study.note_run(record.file.parent, version)
    return {"path": study.name}


def _study_meant(
    folder: ServedFolder, owners: Owners, problem: str | None, run: str | None, network: str | None
) -> Study:
    if network and network not in TITLES:
        file = folder.path(network)
        if holder := run_holding(folder, file):
            return owners.of_run(whole_run(folder, holder).path)
        home = file.parent.parent
        if home.suffix == STUDY_SUFFIX and home.with_suffix(".toml").is_file():
            return Study(folder, str(home.with_suffix(".toml")))
    if run and StoredRun(folder.run(run)).exists:
        return owners.of_run(whole_run(folder, StoredRun(folder.run(run))).path)
    if not problem:
        raise InputError(f"There is no run {run} in the served folder." if run else "Choose a study first.")
    study = Study(folder, problem)
    if study.is_record and StoredRun(study.file.parent).exists:
        return owners.of_run(whole_run(folder, StoredRun(study.file.parent)).path)
    return study


def _contents(study: Study, owners: Owners) -> dict[str, Any]:
    folder = study.folder
    current = study.current_if_sound()
    runs = [_run_entry(study, run, current) for run in owners.runs_of(study)]
    designs = [*_own_designs(study, current), *(design for run in runs for design in run.pop("designs"))]
    designs += _other_files(study, owners)
    starts = [ON_UTILITIES] if not (current and current.problem.retrofit) else [AS_BUILT, ON_UTILITIES]
    return {
        "problem": study.name,
        "title": study.title,
        "is_record": study.is_record,
        "is_ready": current is not None,
        "has_unsaved": has_unsaved(study),
        "fingerprint": fingerprint(folder, study.file),
        "streams": len(current.problem.streams) if current else None,
        "updated": max(study.file.stat().st_mtime, *(each["updated"] for each in (*designs, *runs)), 0),
        "starts": [{"network": name, "title": TITLES[name], "kind": "start"} for name in starts if current],
        "designs": designs,
        "runs": runs,
    }


def _run_entry(study: Study, listed: dict[str, Any], current: Version | None) -> dict[str, Any]:
    run = StoredRun(study.folder.path(listed["path"]))
    designs = []
    for file in run.network_files():
        holder = run_holding(study.folder, file)
        is_older = holder is None or not _is_current(study, holder, current)
        if entry := _design_entry(study, file, "run", is_older):
            designs.append(entry | {"run": listed["path"], "is_best": file == run.best_file})
    is_older = not _is_current(study, run, current)
    return listed | {
        "title": run.path.name,
        "is_sweep": run.is_sweep,
        "is_older": is_older,
        "start": study.starts_of_runs().get(run.path, ""),
        "rules": _rules_of(study, run),
        "designs": designs,
    }


def _rules_of(study: Study, run: StoredRun) -> list[str]:
    with contextlib.suppress(InputError):
        version, judged = version_of_run(study, run)
        return rules_in_words(version.problem, judged)
    return []


def _is_current(study: Study, run: StoredRun, current: Version | None) -> bool:
    with contextlib.suppress(InputError):
        return current is not None and version_of_run(study, run)[0].digest == current.digest
    return False


def _own_designs(study: Study, current: Version | None) -> list[dict[str, Any]]:
    entries = []
    for file in design_files(study):
        stated = _stated(study.folder, file)
        made_for = stated.made_for if stated else None
        is_older = made_for is not None and (current is None or made_for != current.digest)
        entries.append(_design_entry(study, file, "own", is_older))
    return sorted(filter(None, entries), key=lambda entry: entry["updated"], reverse=True)


def _other_files(study: Study, owners: Owners) -> Iterator[dict[str, Any]]:
    """Yield the network files elsewhere in the folder that are for this plant, such as an earlier release's designs."""
    try:
        problem = read_version(study.folder, study.file, needs_costs=False).problem
    except InputError:
        return
    for name in owners.listing["networks"]:
        file = study.folder.path(name)
        stated = _stated(study.folder, file)
        is_ours = stated and stated.problem in (None, problem.name) and mostly_shared(stated.sides, problem.media)
        if is_ours and (entry := _design_entry(study, file, "file", is_older=False)):
            yield entry


def _design_entry(study: Study, file: Path, kind: str, is_older: bool) -> dict[str, Any] | None:
    stated = _stated(study.folder, file)
    if stated is None:
        return None
    return {
        "network": study.folder.name(file),
        "title": title_of(study.folder, file),
        "kind": kind,
        "tac": stated.tac,
        "units": stated.units,
        "has_faults": stated.has_faults,
        "is_older": is_older,
        "updated": file.stat().st_mtime,
    }


def _stated(folder: ServedFolder, file: Path) -> _Stated | None:
    """Return what a network file says, or None if it is none or cannot be read."""
    with contextlib.suppress(InputError, OSError):
        status = folder.path(file).stat()
        return _read_stated(file, (status.st_mtime_ns, status.st_size, status.st_ino))
    return None


@lru_cache(maxsize=4096)
def _read_stated(file: Path, stamp: tuple[int, ...]) -> _Stated | None:
    data = read_json(file)
    if not isinstance(data, dict) or not isinstance(data.get("units"), list) or "paths" not in data:
        return None
    units = [unit for unit in data["units"] if isinstance(unit, dict)]
    tac = data.get("tac")
    return _Stated(
        problem=data.get("problem"),
        made_for=data.get(MADE_FOR),
        tac=tac if isinstance(tac, int | float) and math.isfinite(tac) else None,
        sides=frozenset(str(unit.get(role)) for unit in units for role in ("hot", "cold")),
        units=len(units),
        has_faults=bool(data.get("faults")),
    )
