"""Reports, diagrams, tables and network files.

The modules that write them are imported late, since they load matplotlib and openpyxl.
"""

from pathlib import Path

from islands.api.inputs import check_is_path
from islands.archipelago.results import Result, Sweep
from islands.archipelago.store.folder import RunFolder
from islands.archipelago.store.status_file import read_status
from islands.errors import NoFeasibleNetwork, log
from islands.network.comparison import Comparison
from islands.network.design import Design
from islands.report.caption import NO_CAPTION, Caption


def export(
    source: Design | Result | Sweep | Comparison | str | Path, file: str | Path, period: str | None = None
) -> None:
    """Write a design, a run's best, a sweep or a comparison in the form that the file's suffix names.

    .html is the report, .svg and .png the diagram, .csv and .xlsx the table, .json the network. A path as `source` is
    the folder of a run or a sweep. `period` is the one that the diagram shows.
    """
    export_with_caption(source, file, period, NO_CAPTION)


def export_with_caption(
    source: Design | Result | Sweep | Comparison | str | Path, file: str | Path, period: str | None, caption: Caption
) -> None:
    """Do what `export` does. The report and the workbook of a design or a run carry the caption."""
    from islands.report.comparison import write_comparison
    from islands.report.exports import write_export

    if isinstance(source, Comparison):
        write_comparison(source, Path(file), period)
    elif isinstance(source, Design):
        write_export(source, None, Path(file), period, caption)
    else:
        path = source.folder if isinstance(source, Result | Sweep) else source
        check_is_path(path, "something to export", "a Design, a Result, a Sweep, a Comparison or a run's folder")
        folder = RunFolder(Path(path))
        if folder.settings().vary:
            _export_sweep(folder, Path(file), period)
        else:
            _export_run(folder, Path(file), period, caption)


def _export_run(folder: RunFolder, file: Path, period: str | None, caption: Caption) -> None:
    from islands.report.exports import write_export
    from islands.report.pages import RunRecord

    problem = folder.problem()
    best = folder.best(problem)
    if best is None:
        raise NoFeasibleNetwork(f"{folder.path} has no sound best.json yet. Search on: islands resume {folder.path}")
    record = RunRecord(read_status(folder), folder.settings(), folder.read_history(), folder.read_alternatives(problem))
    write_export(best, record, file, period, caption)


def _export_sweep(folder: RunFolder, file: Path, period: str | None) -> None:
    """A sweep's page links to the report of each point, so those are written with it."""
    from islands.archipelago.sweep import read_sweep
    from islands.report.sweep import write_sweep

    sweep = read_sweep(folder)
    if file.suffix.lower() == ".html":
        for number, point in enumerate(sweep.points, 1):
            if point.design:
                log.info(f"Writing report {number} of {len(sweep.points)}.")
                own = RunFolder(point.folder)
                _export_run(own, own.report_file, period, Caption(f"with {sweep.key} at {point.value:g}"))
    write_sweep(sweep, file)
