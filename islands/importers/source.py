"""Recognise a source by its content, and hand it to its importer."""

import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from islands.errors import InputError
from islands.importers import epthenopt, openhens, openpinch, openpinch_json, spreadsheet
from islands.importers.draft import Draft
from islands.tables.reading import Answer, Question, Reading, as_options
from islands.tables.sheets import read_sheets, split_sheet_name
from islands.text import read_json

MOST_TRIED, DEEPEST = 12, 3  # answers to one question; questions in a row


class Remedy(NamedTuple):
    answer: Answer
    outcome: str  # what the problem then is


class Unsettled(InputError):
    """A source that has several readings. Each remedy was tried, and gives a sound problem."""

    def __init__(self, question: Question, remedies: list[Remedy]) -> None:
        offers = "".join(f"\n  {as_options(answer)}\n      {outcome}" for answer, outcome in remedies)
        super().__init__(f"{question}{' Or import it with:' * bool(remedies)}{offers}")
        self.question, self.remedies = str(question), remedies


def import_source(source: Path, reading: Reading | None = None) -> Draft:
    reading = reading or Reading()
    try:
        return _draft(source, reading)
    except Question as question:
        with warnings.catch_warnings(action="ignore"):
            raise Unsettled(question, list(islice(_remedies(source, reading, question, DEEPEST), MOST_TRIED))) from None


def _remedies(source: Path, reading: Reading, question: Question, depth: int) -> Iterator[Remedy]:
    """An answer that leads to another question comes with the answers to that."""
    for answer in {as_options(answer): answer for answer in question.answers[:MOST_TRIED]}.values():
        if (answered := reading.answered(answer)) == reading:
            continue
        try:
            streams = _draft(source, answered).problem().streams
        except Question as further:
            for more, outcome in _remedies(source, answered, further, depth - 1) if depth > 1 else ():
                merged = {
                    key: {**answer[key], **more[key]} for key in ("columns", "units") if key in answer and key in more
                }
                yield Remedy({**answer, **more, **merged}, outcome)
        except InputError:
            continue
        else:
            hot, cold = (sum(s.max_duty for s in streams if s.is_hot == is_hot) for is_hot in (True, False))
            yield Remedy(
                answer, f"for {len(streams)} streams, the hot ones with {hot:,.6g} kW and the cold with {cold:,.6g} kW"
            )


def _draft(source: Path, reading: Reading) -> Draft:
    draft = _read(source, reading)
    if reading.min_approach is not None:
        draft.settings["min_approach"] = reading.min_approach
    name = split_sheet_name(source)[0].resolve().stem
    draft.name = "".join(filter(str.isprintable, name)).strip()[:200] or "problem"
    draft.settle_approach()
    return draft


def _read(source: Path, reading: Reading) -> Draft:
    if source.is_dir():
        return epthenopt.read(source, reading) if epthenopt.is_case(source) else openpinch.read_folder(source, reading)
    if source.suffix.lower() == ".json":
        data = read_json(source)
        if isinstance(data, dict) and "streams" in data:
            return openpinch_json.read(source, data, reading)
        if source.name == "config.json":
            return epthenopt.read(source.parent, reading)
        raise InputError(f"{source} has no list of streams, so it is not an OpenPinch file. Import a table instead.")
    sheets = read_sheets(source)
    if openpinch.is_workbook(sheets):
        return openpinch.read_workbook(source, sheets, reading)
    if openhens.is_case(sheets):
        return openhens.read(sheets[0], reading)
    return spreadsheet.read(source, sheets, reading)
