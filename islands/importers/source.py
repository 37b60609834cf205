"""Recognise a source by its content, and hand it to its importer."""

from pathlib import Path

from islands.errors import InputError
from islands.importers import epthenopt, openhens, openpinch, spreadsheet
from islands.importers.draft import Draft
from islands.tables.sheets import read_sheets, split_sheet_name
from islands.text import read_json


def import_source(source: Path, assumed_scale: str | None = None) -> Draft:
    draft = _read(source, assumed_scale)
    name = split_sheet_name(source)[0].resolve().stem
    draft.name = "".join(filter(str.isprintable, name)).strip()[:200] or "problem"
    draft.tidy()
    return draft


def _read(source: Path, scale: str | None) -> Draft:
    if source.is_dir():
        return epthenopt.read(source, scale)
    if source.suffix.lower() == ".json":
        data = read_json(source)
        if isinstance(data, dict) and "streams" in data:
            return openpinch.read_json_data(source, data, scale)
        if source.name == "config.json":
            return epthenopt.read(source.parent, scale)
        raise InputError(f"{source} has no list of streams, so it is not an OpenPinch file. Import a table instead.")
    sheets = read_sheets(source)
    if openpinch.is_workbook(sheets):
        return openpinch.read_workbook(source, sheets, scale)
    if openhens.is_case(sheets):
        return openhens.read(sheets[0], scale)
    return spreadsheet.read(source, sheets, scale)
