"""Recognise a source by its content and hand it to its reader. If that raises a question, try the answers."""

import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from islands.errors import ImportAnswer, ImportQuestion, InputError
from islands.importers import spreadsheet
from islands.importers.partial import PartialProblem
from islands.importers.tools import epthenopt, openhens, openpinch_json, openpinch_tables
from islands.problem.schema.model import Problem
from islands.quantities import HEAT_FLOW
from islands.tables.options import Answer, ImportOptions, Question, as_flags, merged
from islands.tables.sheets import read_sheets, split_sheet_name
from islands.text import read_json

MOST_ANSWERS = 12  # that are tried for one question, and that are offered in all
MOST_QUESTIONS_IN_A_ROW = 3


def read_source(source: Path, options: ImportOptions) -> PartialProblem:
    """Return all that the source gives.

    If it leaves something open, raise ImportQuestion with those answers that lead to a sound problem.
    """
    try:
        return _read(source, options)
    except Question as question:
        with warnings.catch_warnings(action="ignore"):  # each try would repeat the warnings of the first reading
            sound = _sound_answers(source, options, question, MOST_QUESTIONS_IN_A_ROW)
            offers = [_offer(options, answer, problem) for answer, problem in islice(sound, MOST_ANSWERS)]
        raise ImportQuestion(str(question), offers) from None


def _sound_answers(
    source: Path, options: ImportOptions, question: Question, questions_left: int
) -> Iterator[tuple[Answer, Problem]]:
    """Yield each answer that leads to a sound problem, with that problem.

    An answer that leads to a further question is merged with each sound answer to that one.
    """
    distinct = {as_flags(answer): answer for answer in question.answers[:MOST_ANSWERS]}
    for answer in distinct.values():
        answered = options.answered(answer)
        if answered == options:
            continue
        try:
            problem = _read(source, answered).problem()
        except Question as further:
            if questions_left > 1:
                for next_answer, problem in _sound_answers(source, answered, further, questions_left - 1):
                    yield merged(answer, next_answer), problem
        except InputError:
            continue
        else:
            yield answer, problem


def _offer(options: ImportOptions, answer: Answer, problem: Problem) -> ImportAnswer:
    """Return the answer as the user sees it. Its columns and units include those that were given already."""
    answered = options.answered(answer)
    streams = problem.streams
    hot_duty = sum(stream.max_duty for stream in streams if stream.is_hot)
    cold_duty = sum(stream.max_duty for stream in streams if not stream.is_hot)
    outcome = (
        f"for {len(streams)} streams, the hot ones with {HEAT_FLOW.text(hot_duty, ',.6g')} and the cold with "
        f"{HEAT_FLOW.text(cold_duty, ',.6g')}"
    )
    return ImportAnswer({key: getattr(answered, key) for key in answer}, as_flags(answer), outcome)


def _read(source: Path, options: ImportOptions) -> PartialProblem:
    """Read the source, and add what is the same for every kind: the name and the minimum approach."""
    partial = _read_by_kind(source, options)
    if options.min_approach is not None:
        partial.settings["min_approach"] = options.min_approach
    stem = split_sheet_name(source)[0].resolve().stem
    partial.name = "".join(filter(str.isprintable, stem)).strip()[:200] or "problem"
    partial.settle_approach()
    return partial


def _read_by_kind(source: Path, options: ImportOptions) -> PartialProblem:
    if source.is_dir():
        if epthenopt.is_case(source):
            return epthenopt.read(source, options)
        return openpinch_tables.read_folder(source, options)
    if source.suffix.lower() == ".json":
        data = read_json(source)
        if isinstance(data, dict) and "streams" in data:
            return openpinch_json.read(source, data, options)
        if source.name == "config.json":
            return epthenopt.read(source.parent, options)
        raise InputError(f"{source} has no list of streams, so it is not an OpenPinch file. Import a table instead.")
    sheets = read_sheets(source)
    if openpinch_tables.is_workbook(sheets):
        return openpinch_tables.read_workbook(source, sheets, options)
    if openhens.is_case(sheets):
        return openhens.read(sheets[0], options)
    return spreadsheet.read(source, sheets, options)
