"""A design as a file of the form that the suffix names."""

from collections.abc import Callable, Mapping
from pathlib import Path

from islands.errors import InputError
from islands.files import write_output
from islands.network.check.doubts import design_warnings
from islands.network.design import Design
from islands.network.files import network_text
from islands.network.retrofit.savings import savings_of
from islands.report.caption import NO_CAPTION, Caption
from islands.report.grid import grid_scene, grid_svg
from islands.report.media import state_tables
from islands.report.pages import RunRecord, report_html
from islands.report.retrofit import pinch_table, project_table, savings_notes, savings_table, work_table
from islands.report.spreadsheets import table_csv, workbook
from islands.report.tables import cost_table, layout_table, period_table, unit_table, utility_table
from islands.report.tabular import Table, text_column

Makers = Mapping[str, Callable[[], str | bytes]]  # by suffix, a function that returns the file's contents


def write_export(
    design: Design, run: RunRecord | None, file: Path, period: str | None = None, caption: Caption = NO_CAPTION
) -> None:
    """Write the file. `period` picks what the diagram and the CSV table show, and adds a sheet to the workbook."""
    if period is not None:
        design.problem.period_number(period)  # an unknown one is refused for every form
    makers: Makers = {
        ".html": lambda: report_html(design, run, period, caption),
        ".svg": lambda: grid_svg(design, period),
        ".png": lambda: grid_scene(design, period).png(),
        ".csv": lambda: table_csv(_units_with_kinds(design, period)),
        ".xlsx": lambda: workbook(_sheets(design, period, caption)),
        ".json": lambda: network_text(design),
    }
    write_by_suffix(file, makers)


def write_by_suffix(file: Path, makers: Makers) -> None:
    """Write what the maker for the file's suffix returns. Raise InputError if there is no such maker."""
    suffix = file.suffix.lower()
    if suffix not in makers:
        raise InputError(f"{file}: end the name in one of {', '.join(makers)}.")
    write_output(file, makers[suffix]())


def _units_with_kinds(design: Design, period: str | None) -> Table:
    """Return the table of units with a column of their kinds, by which `import` tells utilities from streams."""
    table = unit_table(design, period)
    rows = [[*row, unit.kind] for row, unit in zip(table.rows, design.units, strict=True)]
    return Table(table.title, table.columns | {"Kind": ""}, rows)


def _sheets(design: Design, period: str | None, caption: Caption) -> list[Table]:
    """Return the tables of the workbook. They are for the whole year, and a period adds one of its own."""
    sheets = [_units_with_kinds(design, None)]
    notes = [f"The design is {caption.title}. {caption.warning}"] if caption.title else []
    notes += design_warnings(design)
    if period is not None:
        of_period = _units_with_kinds(design, period)
        sheets.append(of_period)
        notes.append(
            f"The sheet {of_period.title} shows the units in period {period}, with their utility costs as if that "
            "lasted all year. All other sheets are for the whole year."
        )
    sheets += [
        cost_table(design),
        *state_tables(design),
        layout_table(design),
        utility_table(design),
        period_table(design),
    ]
    if design.problem.retrofit:
        savings = savings_of(design)
        notes += savings_notes(design, savings)
        sheets += [
            work_table(design),
            project_table(design, savings),
            savings_table(savings),
            pinch_table(design, savings.baseline),
        ]
    sheets.append(Table.by_columns("Notes", {text_column("Note"): [note.strip() for note in notes]}))
    return sheets
