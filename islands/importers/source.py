"""Recognise a source by its content, and hand it to its importer."""

from pathlib import Path

from islands.errors import InputError
from islands.importers import epthenopt, openhens, openpinch, openpinch_json, spreadsheet
from islands.importers.draft import Draft
from islands.tables.reading import Reading
from islands.tables.sheets import read_sheets, split_sheet_name
from islands.text import read_json


def import_source(source: Path, reading: Reading | None = None) -> Draft:
    draft = _read(source, reading or Reading())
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
