"""Which study a run belongs to.

A run that the page started belongs to the study that noted it. Any other, from the command line or from an earlier
release, belongs to the study whose problem has its name and most of its streams.
"""

import contextlib
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import Any

from islands.api.stored_runs import StoredRun
from islands.errors import InputError
from islands.workbench.folder import ServedFolder
from islands.workbench.study import Study, Version, read_version


def mostly_shared(names: Collection[str], known: Collection[str]) -> bool:
    """Return whether at least half of the names are known, as in another version of the same plant."""
    return 2 * sum(name in known for name in names) >= len(names)


def run_holding(folder: ServedFolder, file: Path) -> StoredRun | None:
    """Return the run, or the point of a sweep, that has written this network file. None if it is no run's."""
    home = file.parent.parent if file.parent.name == "alternatives" else file.parent
    run = StoredRun(home)
    is_its_own = file.parent.name == "alternatives" or file == run.best_file
    return run if is_its_own and home.is_relative_to(folder.root) and run.exists else None


def whole_run(folder: ServedFolder, run: StoredRun) -> StoredRun:
    """Return the sweep of which this is a point, or else the run itself."""
    sweep = StoredRun(run.path.parent)
    is_point = run.path.name.startswith("point-") and run.path != folder.root and sweep.exists
    return sweep if is_point else run


class Owners:
    """The studies and the runs in the served folder, as they are at one moment."""

    def __init__(self, folder: ServedFolder) -> None:
        self._folder = folder
        self.listing = folder.listing()
        self._problems: dict[str, Version | None] = {}  # by the name of a study

    @cached_property
    def studies(self) -> list[Study]:
        """A study for each problem file that may be opened."""
        studies = []
        for name in self.listing["problems"]:
            with contextlib.suppress(InputError):
                studies.append(Study(self._folder, name))
        return studies

    def of_run(self, run: Path) -> Study:
        """Return the study that a run belongs to. If there is none, the run's own record stands for one."""
        if run in self._noted:
            return self._noted[run]
        record = Study(self._folder, str(StoredRun(run).problem_file))
        searched = self._problem_of(record)
        if searched is None:
            return record
        streams = [stream.name for stream in searched.problem.streams]
        kin = {
            study: own
            for study in self.studies
            if (own := self._problem_of(study))
            and own.problem.name == searched.problem.name
            and mostly_shared(streams, own.problem.media)
        }
        return max(
            kin,
            key=lambda study: (kin[study].digest == searched.digest, study.title == searched.problem.name),
            default=record,
        )

    def runs_of(self, study: Study) -> list[dict[str, Any]]:
        """Return the path and the status of each of the study's runs, the latest first."""
        return [run for run in self.listing["runs"] if self._owner_names[run["path"]] == study.name]

    @cached_property
    def _owner_names(self) -> dict[str, str]:
        return {run["path"]: self.of_run(self._folder.path(run["path"])).name for run in self.listing["runs"]}

    @cached_property
    def _noted(self) -> dict[Path, Study]:
        noted: dict[Path, Study] = {}
        for study in self.studies:
            with contextlib.suppress(InputError):  # opening that study will say what is wrong
                noted |= dict.fromkeys(study.started_runs(), study)
        return noted

    def _problem_of(self, study: Study) -> Version | None:
        if study.name not in self._problems:
            self._problems[study.name] = None
            with contextlib.suppress(InputError):
                self._problems[study.name] = read_version(self._folder, study.file, needs_costs=False)
        return self._problems[study.name]
