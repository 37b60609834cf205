"""Sweeps in the page: what can be swept, how one stands, and its files."""

import re
from collections.abc import Iterator
from typing import Any, Literal

from islands import Problem
from islands.api.cells import FigureReader
from islands.api.stored_runs import StoredRun
from islands.errors import InputError
from islands.problem.schema.keys import Key, describe_keys
from islands.problem.variation import variable_keys
from islands.quantities import NUMBER
from islands.report import charts
from islands.report.pumps import break_even_note
from islands.report.sweep import key_caption, sweep_table
from islands.workbench.decisions import Download, exported
from islands.workbench.folder import ServedFolder
from islands.workbench.study import Study
from islands.workbench.views import noticed, shown

_LISTS = {"utilities": "Utilities", "heat_pumps": "Heat pumps", "loops": "Loops", "streams": "Streams"}
_ONLY_IN_A_RETROFIT = ("limits.max_new_units", "limits.max_changes")
_BETWEEN_VALUES = re.compile(r"\s*;\s*|,\s+|\s+")


def choices(folder: ServedFolder, problem: str) -> dict[str, Any]:
    """Return each number of the problem that a sweep can vary, in groups, with its help and its present value."""
    current = Study(folder, problem).current().problem
    return {
        "choices": [
            {"key": key, "group": group, "label": label, "help": about.help, "present": _present(current, key)}
            for key, group, label, about in _described(current)
        ]
    }


def _described(problem: Problem) -> Iterator[tuple[str, str, str, Key]]:
    """Yield each key that can be varied, with its group, its label and what the schema says of it."""
    keys, described = variable_keys(problem), describe_keys()
    for key in keys:
        if key in described and (problem.retrofit or key not in _ONLY_IN_A_RETROFIT):
            yield key, "Limits" if key.startswith("limits.") else "General", described[key].heading, described[key]
    for path, group in _LISTS.items():
        names = {medium.name for medium in getattr(problem, path)}
        for key in keys:
            name, _, field = key.rpartition(".")
            if name in names and (about := described.get(f"{path}.{field}")):
                yield key, group, f"{name}: {about.heading}", about


def _present(problem: Problem, key: str) -> str:
    owner, _, field = key.rpartition(".")
    holder = problem.media.get(owner) or (getattr(problem, owner) if owner else problem)
    value = getattr(holder, field, None)
    value = value[0] if isinstance(value, tuple) and len(set(value)) == 1 else value
    return NUMBER.number(value) if isinstance(value, int | float) else ""


def variation(problem: Problem, key: str, text: str) -> str:
    """Return a key and the values that were typed for it, as a sweep's option takes them."""
    about = next((about for each, _, _, about in _described(problem) if each == key), None)
    if about is None:
        raise InputError("The problem no longer has the number that was to be swept. Choose it again.")
    words = _BETWEEN_VALUES.split(text.strip().strip(",;"))
    if len(words) == 1:  # as in 5,10,20
        words = words[0].split(",")
    if len(words) < 2:
        raise InputError("A sweep needs two values or more. Type them as in 5, 10, 20.")
    reader = FigureReader(words, problem.temperature_unit)
    return f"{key}={','.join(repr(reader.read(word, about.quantity).value) for word in words)}"


def show(folder: ServedFolder, path: str) -> dict[str, Any]:
    """Return a sweep's table and chart so far. Each point has its network file, or else the reason why it has none."""
    with noticed():
        sweep = StoredRun(folder.run(path)).sweep()
        table = sweep_table(sweep)
        note = break_even_note(sweep)
    caption = key_caption(sweep.problem, sweep.key)
    found = [(point.value, point.design) for point in sweep.points if point.design]
    return {
        "label": caption,
        "points": [
            {
                "value": NUMBER.number(point.value),
                "network": point.network and folder.name(point.network),
                "message": re.sub(rf"(?m)^{re.escape(sweep.problem.name)}[:,] ", "", point.note or ""),
                "is_impossible": point.design is None and not point.folder.exists(),
            }
            for point in sweep.points
        ],
        "tables": shown([table]),
        "svg": charts.inline_svg(charts.sweep_curve(caption, found)) if found else "",
        "notes": [note] if note else [],
    }


def download(folder: ServedFolder, path: str, kind: Literal["xlsx", "csv", "png"]) -> Download:
    """Return a sweep's table or its chart as a file."""
    run = StoredRun(folder.run(path))
    if not run.is_sweep:
        raise InputError(f"{path} is no sweep. Download its designs one by one.")
    return exported(run.path, run.path.name, kind)
