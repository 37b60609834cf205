"""Two designs side by side."""

from collections.abc import Callable
from pathlib import Path

from islands.network.comparison import Comparison
from islands.network.design import SizedUnit
from islands.report.exports import table_csv, workbook, write_by_suffix
from islands.report.grid import grid_scene
from islands.report.page import render
from islands.report.scene import Scene
from islands.report.tables import COST_NAMES, Cell, Table, layout_table


def comparison_tables(found: Comparison) -> list[Table]:
    before, after = ({unit.id: unit for unit in design.units} for design in (found.a, found.b))

    def row(what: str, old: SizedUnit | None, new: SizedUnit | None) -> list[Cell]:
        units = [unit for unit in (old, new) if unit]
        texts = [" → ".join(dict.fromkeys(getattr(unit, key) for unit in units)) for key in ("id", "hot", "cold")]
        return [what, *texts, *(getattr(unit, key, None) for key in ("duty", "built_area") for unit in (old, new))]

    rows = [row("removed", before[label], None) for label in found.removed]
    rows += [row("added", None, after[label]) for label in found.added]
    rows += [row("changed", before[found.counterparts[label]], after[label]) for label in found.changed]
    columns = dict.fromkeys(("Change", "Unit", "Hot", "Cold"), "") | dict.fromkeys(
        ("A kW", "B kW", "A m²", "B m²"), ",.1f"
    )
    a, b = (design.breakdown | {"total": design.tac} for design in (found.a, found.b))
    costs = [(COST_NAMES.get(key, "Total"), a[key], b[key], b[key] - a[key]) for key in a if a[key] or b[key]]
    layouts = [layout_table(design, complete=True) for design in (found.a, found.b)]
    sizes = [(name, *layout.rows[0]) for name, layout in zip("AB", layouts, strict=True)]
    return [
        Table("Differences", columns, rows),
        Table("Layout", {"Design": ""} | layouts[0].columns, sizes).without_blank_columns(),
        Table("Cost", {"Per year": "", "A": ",.0f", "B": ",.0f", "B less A": "+,.0f"}, costs),
    ]


def comparison_scenes(found: Comparison, period: str | None = None) -> tuple[Scene, Scene]:
    changed = {label: ["changed"] for label in found.changed}
    in_a = {found.counterparts[label]: marks for label, marks in changed.items()} | {
        k: ["remove"] for k in found.removed
    }
    in_b = changed | {label: ["new"] for label in found.added}
    return grid_scene(found.a, period, in_a, name="A"), grid_scene(found.b, period, in_b, name="B")


def write_comparison(found: Comparison, file: Path, period: str | None) -> None:
    tables, (a, b) = comparison_tables(found), comparison_scenes(found, period)
    makers: dict[str, Callable[[], str | bytes]] = {
        ".html": lambda: render("comparison.html", problem=found.a.problem, tables=tables, grids=(a.svg(), b.svg())),
        ".svg": a.above(b).svg,
        ".png": a.above(b).png,
        ".csv": lambda: table_csv(tables[0]),
        ".xlsx": lambda: workbook(tables),
    }
    write_by_suffix(file, makers)
