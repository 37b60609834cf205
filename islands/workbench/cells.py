"""How the text of a cell, typed or pasted, becomes a value of the problem file."""

from collections.abc import Iterable
from typing import Annotated, Any, NotRequired, TypedDict

import pydantic

from islands.api.cells import FigureReader
from islands.errors import InputError
from islands.problem.schema.keys import describe_keys
from islands.quantities import TEMPERATURE_SCALES
from islands.workbench.folder import ServedFolder
from islands.workbench.sections import SECTIONS, SEPARATORS, Field, Section, text_of

_FLAGS = {"yes": True, "true": True, "no": False, "false": False}


class CellFault(TypedDict):
    """A complaint for the page, with the cell to mark if it concerns one."""

    message: str
    section: NotRequired[str]
    row: NotRequired[int]
    column: NotRequired[int]


class CellReader:
    """Reads cells of a problem whose `temperature_unit` is given. It learns the decimal mark from `figures`."""

    def __init__(self, temperature_unit: object, figures: Iterable[str] = ()) -> None:
        scale = _choice(str(temperature_unit), TEMPERATURE_SCALES) or describe_keys()["temperature_unit"].default
        self._figures = FigureReader(figures, scale)

    def read(self, field: Field, text: str) -> tuple[Any, list[str]]:
        """Return the value, None for a blank, and notes on how it was read. Raise InputError if there is none."""
        text = text.strip()
        if parts := _figures_in(field, text):
            figures = [self._figures.read(part, describe_keys()[field.path].quantity) for part in parts]
            values = [figure.value for figure in figures]
            return values if len(values) > 1 else values[0], [note for figure in figures for note in figure.notes]
        return _words(field, text) if text else None, []


def _figures_in(field: Field, text: str) -> list[str]:
    """Return the texts of the figures in a cell. One that is blank, or is for words, has none."""
    if field.kind not in ("number", "range", "per period") or not text.strip():
        return []
    separator = {"range": " to ", "per period": ";"}.get(field.kind)
    return [part.strip() for part in (text.split(separator) if separator else [text])]


def _choice(text: str, choices: Iterable[str]) -> str | None:
    """Return the choice that the text spells, in any case and with or without a degree sign."""
    return next((choice for choice in choices if choice.casefold() == text.strip("° ").casefold()), None)


def _words(field: Field, text: str) -> str | bool | list[str]:
    if field.kind == "flag":
        if text.lower() not in _FLAGS:
            raise InputError(f"'{text[:40]}' is neither yes nor no.")
        return _FLAGS[text.lower()]
    if choices := describe_keys()[field.path].choices:
        chosen = _choice(text, choices)
        if chosen is None:
            raise InputError(f"'{text[:40]}' is none of the choices. Write {' or '.join(choices)}.")
        return chosen
    if field.kind == "names" and "," in text:
        return [name.strip() for name in text.split(",")]
    return text


def about_cell(section: Section, row: int, column: int, message: str) -> CellFault:
    """Return a message about a cell, opened with the cell's name."""
    table = f"{section.title} {row + 1}" if section.is_list else section.title
    message = f"{table}, {section.fields[column].label}: {message}"
    return {"message": message, "section": section.key, "row": row, "column": column}


def read_pasted(
    folder: ServedFolder,
    section: str,
    cells: list[list[str]],
    top: Annotated[int, pydantic.Field(ge=0)] = 0,
    left: Annotated[int, pydantic.Field(ge=0)] = 0,
    temperature_unit: str = "",
) -> dict[str, Any]:
    """Return a block that was pasted at that row and column as the cells should show it, with faults and notes.

    Its figures are read together, so that 10,55 shows 1.250 to be a thousand and more. A cell with a fault stays.
    """
    table = next((each for each in SECTIONS if each.key == section), None)
    if table is None or any(left + len(line) > len(table.fields) for line in cells):
        raise InputError("That does not fit the table. Paste fewer columns, or further to the left.")
    fields = table.fields[left:]
    figures = [part for line in cells for pair in zip(fields, line, strict=False) for part in _figures_in(*pair)]
    reader = CellReader(temperature_unit, figures)
    shown = [list(line) for line in cells]
    faults = []
    notes = []
    for row, line in enumerate(shown):
        for column, text in enumerate(line):
            place = (table, top + row, left + column)
            try:
                value, remarks = reader.read(fields[column], text)
            except InputError as error:
                faults.append(about_cell(*place, str(error)))
            else:
                line[column] = _beyond_doubt(fields[column], value)
                notes += [about_cell(*place, remark)["message"] for remark in remarks]
    return {"cells": shown, "faults": faults, "notes": notes}


def _beyond_doubt(field: Field, value: Any) -> str:
    """Return the cell's text, such that it needs no other cell to be read again: 1.125 becomes 1.1250."""
    text = text_of(field, value)
    figures = _figures_in(field, text)
    if not figures:
        return text
    alone = FigureReader([], "C")
    plain = [f"{figure}0" if alone.read(figure, None).notes else figure for figure in figures]
    return SEPARATORS.get(field.kind, "").join(plain)
