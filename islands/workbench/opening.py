"""From the name of a design to the design, under the version of the problem that it was made for."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from islands import Design, Problem
from islands.api.drafts import Network, as_built, draft, on_utilities, read_network, rules_as_verdicts
from islands.api.stored_runs import StoredRun
from islands.errors import InputError, IslandsError, NetworkRejected
from islands.problem.differences import differences
from islands.text import read_json
from islands.workbench.folder import ServedFolder, version_of
from islands.workbench.named_designs import MADE_FOR
from islands.workbench.owners import Owners, run_holding, whole_run
from islands.workbench.study import Study, Version, fingerprint, read_version
from islands.workbench.views import noticed

# The designs that every problem has, and that need no file.
ON_UTILITIES = "@utilities"
AS_BUILT = "@built"
TITLES = {ON_UTILITIES: "Streams on their utilities", AS_BUILT: "The plant as built"}

# "own" is a named design of the study, and "file" any other network file, such as one from the command line.
Kind = Literal["start", "own", "run", "file"]


class Unfit(InputError):
    """A network file cannot run under any known version of the study's problem."""


@dataclass(frozen=True)
class OpenDesign:
    """A design as the page works on it."""

    name: str  # by which the page asks for it
    title: str
    kind: Kind
    design: Design  # its network carries its verdicts, also where a run holds those as rules
    version: Version  # what it was made for, without the rules that stand for its verdicts
    revision: str  # changes whenever the design does
    notes: tuple[str, ...] = ()

    def differences_from(self, current: Version | None) -> list[str]:
        """Return what has changed from its version to the problem as it is saved. It is empty if nothing has."""
        if current is None:
            return ["The problem is not complete at present"]
        if current.digest == self.version.digest:
            return []
        return differences(self.version.problem, current.problem) or ["The problem has changed"]


def kind_of(study: Study, file: Path) -> Kind:
    """Return what kind of design a network file is to the study."""
    if file.parent == study.own("designs"):
        return "own"
    return "run" if run_holding(study.folder, file) else "file"


def title_of(folder: ServedFolder, file: Path) -> str:
    """Return what the page calls the design in a network file."""
    run = run_holding(folder, file)
    if run is None:
        return file.stem
    whole = whole_run(folder, run)
    if whole is not run:
        own = "" if file == run.best_file else f", {file.stem.replace('-', ' ')}"
        return f"Sweep {whole.path.name}, at {whole.point_values().get(run.path, '?')}{own}"
    return f"Run {run.path.name}, {file.stem.replace('-', ' ')}"


def revision_of(study: Study, name: str) -> str:
    """Return a text that changes whenever the design of that name does. It is empty if there is no such design."""
    with contextlib.suppress(InputError):
        return fingerprint(study.folder, study.file) if name in TITLES else version_of(study.folder.file(name))
    return ""


def open_design(study: Study, name: str) -> OpenDesign:
    """Return the design of that name. Raise InputError if it is missing, and Unfit if it cannot run."""
    revision = revision_of(study, name)
    if name in TITLES:
        version = study.current()
        design = _first_design(name, version.problem)
        return OpenDesign(name, TITLES[name], "start", design, version, revision)
    file = study.folder.file(name)
    with noticed() as notes:
        network = read_network(file)
    kind = kind_of(study, file)
    if run := run_holding(study.folder, file):
        design, version = _of_run(study, run, network)
    else:
        design, version = _of_file(study, file, network)
        if network.tac is not None and not _costs(design, network.tac):
            notes.append("Its file states another cost, which was for a version of the problem that is not kept here.")
    title = title_of(study.folder, file)
    return OpenDesign(study.folder.name(file), title, kind, design, version, revision, tuple(notes))


def version_of_run(study: Study, run: StoredRun, network: Network | None = None) -> tuple[Version, Network]:
    """Return the version that a run has searched, and its network with the verdicts that the run was given."""
    study.folder.run(str(run.path))
    searched = read_version(study.folder, run.problem_file)
    started_for = study.version(study.started_runs().get(whole_run(study.folder, run).path))
    plain = started_for or study.current_if_sound() or searched
    network = network or Network(units=(), paths={})
    if plain.digest == searched.digest:
        return searched, network
    problem, judged = rules_as_verdicts(searched.problem, plain.problem, network)
    return searched if problem is searched.problem else Version.of(problem), judged


def _of_run(study: Study, run: StoredRun, network: Network) -> tuple[Design, Version]:
    version, judged = version_of_run(study, run, network)
    as_searched = _draft(read_version(study.folder, run.problem_file), network)
    if not any(judged.verdicts.values()):
        return as_searched, version
    # A run pays for all of a locked area, even where the unit needs less. Its design is shown at the run's own cost.
    with contextlib.suppress(NetworkRejected):
        if _costs(design := _draft(version, judged), as_searched.tac):
            return design, version
    return replace(as_searched, network=judged), version


def _of_file(study: Study, file: Path, network: Network) -> tuple[Design, Version]:
    """A file that does not name its version is taken to be for the one under which it costs what it says."""
    if version := study.version(read_json(file).get(MADE_FOR)):
        with contextlib.suppress(IslandsError):
            return _draft(version, network), version
    for version in _known_versions(study):
        with contextlib.suppress(IslandsError):
            design = _draft(version, network)
            if network.tac is None or _costs(design, network.tac):
                return design, version
    current = study.current()
    try:
        return _draft(current, network), current
    except IslandsError as reason:
        raise Unfit(f"{file.stem} does not fit the problem as it is now. {reason}") from None


def _known_versions(study: Study) -> Iterator[Version]:
    if current := study.current_if_sound():
        yield current
    yield from study.stored_versions()
    for listed in Owners(study.folder).runs_of(study):
        whole = StoredRun(study.folder.path(str(listed["path"])))
        for run in map(StoredRun, whole.point_values() or [whole.path]):
            with contextlib.suppress(InputError):
                yield version_of_run(study, run)[0]


def _costs(design: Design, stated: float) -> bool:
    return math.isclose(design.tac, stated, rel_tol=1e-9, abs_tol=1e-6)


def _draft(version: Version, network: Network) -> Design:
    with noticed():
        return draft(version.problem, network)


def _first_design(name: str, problem: Problem) -> Design:
    if name == AS_BUILT and not problem.retrofit:
        raise InputError("This problem has no plant as built. Start from the streams on their utilities.")
    with noticed():
        return as_built(problem) if name == AS_BUILT else on_utilities(problem)
