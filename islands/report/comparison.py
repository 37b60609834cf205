"""Two designs side by side, as tables, as diagrams, and as a file of the form that the suffix names."""

from collections.abc import Iterable
from pathlib import Path

from islands.network.comparison import Comparison
from islands.network.design import SizedUnit
from islands.quantities import AREA, HEAT_FLOW, MONEY, MONEY_A_YEAR
from islands.report.drawing.scene import Scene
from islands.report.exports import Makers, write_by_suffix
from islands.report.grid import grid_scene
from islands.report.pages import filled_template
from islands.report.spreadsheets import table_csv, workbook
from islands.report.tables.totals import COST_NAMES, layout_figures
from islands.report.tabular import PER_YEAR, Cell, Table, number_column, text_column


def comparison_tables(comparison: Comparison) -> list[Table]:
    """Return the tables of the units that differ, of the two layouts, and of the two designs' costs."""
    return [_difference_table(comparison), _layout_table(comparison), _cost_table(comparison)]


def comparison_verdict(comparison: Comparison, a: str, b: str) -> str:
    """Return a sentence that says which of the two networks is cheaper. `a` and `b` are their names."""
    difference = round(comparison.cost_change, 2)
    if difference == 0:
        return f"B ({b}) costs the same as A ({a})."
    amount = MONEY_A_YEAR.text(abs(difference), ",.2f")
    return f"B ({b}) costs {amount} {'less' if difference < 0 else 'more'} than A ({a})."


def _difference_table(comparison: Comparison) -> Table:
    in_a = {unit.id: unit for unit in comparison.a.units}
    in_b = {unit.id: unit for unit in comparison.b.units}
    rows = [_difference_row("removed", in_a[unit_id], None) for unit_id in comparison.removed]
    rows += [_difference_row("added", None, in_b[unit_id]) for unit_id in comparison.added]
    for unit_id in comparison.changed:
        rows.append(_difference_row("changed", in_a[comparison.counterparts[unit_id]], in_b[unit_id]))
    columns = [
        *map(text_column, ("Change", "Unit", "Hot", "Cold")),
        number_column("A", HEAT_FLOW),
        number_column("B", HEAT_FLOW),
        number_column("A", AREA),
        number_column("B", AREA),
    ]
    return Table.by_rows("Differences", columns, rows)


def _difference_row(change: str, in_a: SizedUnit | None, in_b: SizedUnit | None) -> list[Cell]:
    units = [unit for unit in (in_a, in_b) if unit]
    return [
        change,
        _from_to(unit.id for unit in units),
        _from_to(unit.hot for unit in units),
        _from_to(unit.cold for unit in units),
        in_a.duty if in_a else None,
        in_b.duty if in_b else None,
        in_a.built_area if in_a else None,
        in_b.built_area if in_b else None,
    ]


def _from_to(names: Iterable[str]) -> str:
    """Return "old → new", or the one name if both are the same."""
    return " → ".join(dict.fromkeys(names))


def _layout_table(comparison: Comparison) -> Table:
    of_a = layout_figures(comparison.a)
    of_b = layout_figures(comparison.b)
    rows = [["A", *of_a.values()], ["B", *of_b.values()]]
    return Table.by_rows("Layout", [text_column("Design"), *of_a], rows).without_blank_columns()


def _cost_table(comparison: Comparison) -> Table:
    of_a = comparison.a.breakdown
    of_b = comparison.b.breakdown
    # The two may be for different versions of the problem, of which only one has some kind of cost.
    costs = [(COST_NAMES[key], of_a.get(key, 0.0), of_b.get(key, 0.0)) for key in of_a | of_b]
    costs.append(("Total", comparison.a.tac, comparison.b.tac))
    columns = [
        text_column(PER_YEAR),
        number_column("A", MONEY),
        number_column("B", MONEY),
        number_column("B less A", MONEY, "+z,.0f"),
    ]
    return Table.by_rows("Cost", columns, [(name, a, b, b - a) for name, a, b in costs if a or b])


def comparison_scenes(comparison: Comparison, period: str | None = None) -> tuple[Scene, Scene]:
    """Return the grid diagrams of the two designs, with marks on the units that differ."""
    marks_in_a, marks_in_b = comparison_marks(comparison)
    return (
        grid_scene(comparison.a, period, marks_in_a, name="A"),
        grid_scene(comparison.b, period, marks_in_b, name="B"),
    )


def comparison_marks(comparison: Comparison) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """Return, for each of the two designs, the marks of its units that differ."""
    marks_in_a = {comparison.counterparts[unit_id]: ["changed"] for unit_id in comparison.changed}
    marks_in_a |= {unit_id: ["remove"] for unit_id in comparison.removed}
    marks_in_b = {unit_id: ["changed"] for unit_id in comparison.changed}
    marks_in_b |= {unit_id: ["new"] for unit_id in comparison.added}
    return marks_in_a, marks_in_b


def write_comparison(comparison: Comparison, file: Path, period: str | None) -> None:
    """Write the comparison's page, its diagrams or its tables. `period` picks what the diagrams show."""
    tables = comparison_tables(comparison)
    a, b = comparison_scenes(comparison, period)
    problem = comparison.a.problem
    makers: Makers = {
        ".html": lambda: filled_template("comparison.html", problem=problem, tables=tables, grids=(a.svg(), b.svg())),
        ".svg": a.above(b).svg,
        ".png": a.above(b).png,
        ".csv": lambda: table_csv(tables[0]),
        ".xlsx": lambda: workbook(tables),
    }
    write_by_suffix(file, makers)
