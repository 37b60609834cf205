"""The page's Decide step: one design in brief, two side by side, and the files to hand on."""

import contextlib
import re
import tempfile
from pathlib import Path
from typing import Any, Literal, NamedTuple

import islands
from islands import Design
from islands.api.drafts import compare_designs
from islands.api.exports import export_with_caption
from islands.errors import InputError, IslandsError
from islands.problem.differences import differences
from islands.quantities import MONEY_A_YEAR, SHARE
from islands.report import retrofit, tables
from islands.report.caption import NO_CAPTION, Caption
from islands.report.comparison import comparison_marks, comparison_tables
from islands.report.facts import headline_figures
from islands.workbench.design_view import picture
from islands.workbench.folder import ServedFolder
from islands.workbench.opening import AS_BUILT, TITLES, OpenDesign, open_design
from islands.workbench.owners import run_holding
from islands.workbench.study import Study
from islands.workbench.views import noticed, shown

LONGEST_DOWNLOAD_NAME = 120
FileKind = Literal["html", "xlsx", "svg", "png", "json"]


class Download(NamedTuple):
    """A file for the browser to save."""

    name: str
    content: bytes


def first_designs(folder: ServedFolder, problem: str) -> dict[str, Any]:
    """Return, by name, the figures of the designs to start from. They have no file that states them."""
    study = Study(folder, problem)
    found = {}
    for name in TITLES:
        with contextlib.suppress(IslandsError):  # opening it will say why there is none
            design = open_design(study, name).design
            is_unfinished = name != AS_BUILT and bool(design.faults)
            found[name] = {"tac": design.tac, "units": len(design.units), "has_faults": is_unfinished}
    return found


def summary(folder: ServedFolder, problem: str, network: str) -> dict[str, Any]:
    """Return a design's main figures, and the tables and notes that a decision rests on."""
    study = Study(folder, problem)
    opened = open_design(study, network)
    return {
        **summary_of(opened.design, is_as_built=network == AS_BUILT),
        "network": opened.name,
        "title": opened.title,
        "revision": opened.revision,
        "differences": opened.differences_from(study.current_if_sound()),
        "figures": headline_figures(opened.design),
        "faults": list(opened.design.faults),
        "has_report": _has_report(opened),
    }


def summary_of(design: Design, *, is_as_built: bool) -> dict[str, Any]:
    """Return the tables and notes. A retrofit's begin with its work, and if it keeps every rule with its savings."""
    found = []
    notes = []
    if design.problem.retrofit and not is_as_built:
        found.append(retrofit.work_table(design))
        if not design.faults:
            with noticed():
                savings = islands.savings(design)
            found += [retrofit.project_table(design, savings), retrofit.savings_table(savings)]
            notes += retrofit.savings_notes(design, savings)
    found += [
        tables.cost_table(design),
        tables.layout_table(design),
        *tables.state_tables(design),
        tables.utility_table(design),
    ]
    return {"tables": shown(found), "notes": notes}


def compare(folder: ServedFolder, problem: str, a: str, b: str, period: str | None = None) -> dict[str, Any]:
    """Return what differs between two designs, each under the version of the problem that it was made for."""
    study = Study(folder, problem)
    first, second = open_design(study, a), open_design(study, b)
    found = compare_designs(first.design, second.design)
    changed = []
    if first.version.digest != second.version.digest:
        changed = differences(first.version.problem, second.version.problem)
    designs = [
        {**picture(opened.design, period, marks), "title": opened.title, "figures": headline_figures(opened.design)}
        for opened, marks in zip((first, second), comparison_marks(found), strict=True)
    ]
    shared_periods = {now.period for now in second.design.periods}
    return {
        "verdict": _verdict(first.design, second.design),
        "designs": designs,
        "revisions": [first.revision, second.revision],
        "periods": [now.period for now in first.design.periods if now.period in shared_periods],
        "differences": changed,
        "notes": [
            f"{letter} breaks a rule, so its cost is no fair measure. {opened.design.faults[0]}"
            for letter, opened in zip("AB", (first, second), strict=True)
            if opened.design.faults
        ],
        "tables": shown(reversed(comparison_tables(found))),
    }


def _verdict(a: Design, b: Design) -> str:
    change = round(b.tac) - round(a.tac)
    if not change:
        return "B costs the same as A."
    share = f" ({SHARE.text(abs(change) / a.tac, '.2%')})" if a.tac > 0 else ""
    return f"B costs {MONEY_A_YEAR.text(abs(change))}{share} {'less' if change < 0 else 'more'} than A."


def download(folder: ServedFolder, problem: str, network: str, kind: FileKind, period: str | None = None) -> Download:
    """Return the design as a file of that kind, named after the study and the design."""
    study = Study(folder, problem)
    opened = open_design(study, network)
    if kind in ("html", "xlsx") and not _has_report(opened):
        raise InputError(f"{opened.title} still breaks a rule, so it has no report or workbook yet. Mend it first.")
    source: Design | Path = opened.design
    run = run_holding(folder, folder.file(network)) if opened.kind == "run" else None
    if run and kind == "html" and folder.file(network) == run.best_file:
        source = run.path  # its report also tells of the search
    is_known = any(now.period == period for now in opened.design.periods)
    caption = Caption(opened.title)
    if changed := opened.differences_from(study.current_if_sound()):
        older = f"This design was made for another version of the problem than {study.file.name} now has."
        caption = Caption(opened.title, f"{older} From that to today's: {'; '.join(changed)}.")
    return exported(source, f"{study.title} {opened.title}", kind, period if is_known else None, caption)


def exported(
    source: Design | Path, title: str, kind: str, period: str | None = None, caption: Caption = NO_CAPTION
) -> Download:
    """Return what `islands.export` writes of a design, a run or a sweep, under a file name made of the title."""
    stem = re.sub(r"[^\w.+-]+", "-", title).strip("-.")[:LONGEST_DOWNLOAD_NAME]
    with tempfile.TemporaryDirectory() as scratch, noticed():
        file = Path(scratch, f"download.{kind}")
        export_with_caption(source, file, period, caption)
        return Download(f"{stem}.{kind}", file.read_bytes())


def _has_report(opened: OpenDesign) -> bool:
    """A report states savings, which only a design that keeps every rule has. The plant as built claims none."""
    return opened.name == AS_BUILT or not opened.design.faults
