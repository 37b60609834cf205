"""The tables of a run: the other networks that it found, and what each way of making networks brought."""

import numpy as np

from islands.network.comparison import difference_in_words
from islands.network.design import Design
from islands.quantities import AREA, COUNT, HEAT_FLOW, LARGE_COUNT, MONEY, SHARE
from islands.report.tables.totals import built_area
from islands.report.tabular import PER_YEAR, Cell, Table, number_column, text_column
from islands.search.state import ORIGINS

_ORIGIN_NAMES = ("Crossover", "Mutation", "Seeds and annealing alone")  # in the order of ORIGINS


def alternatives_table(best: Design, alternatives: dict[str, Design]) -> Table:
    """Return a row for the best design, and one for each alternative. These are given by the names of their files."""
    by_file = {"best.json": best, **alternatives}
    designs = by_file.values()
    extras = [(design.tac - best.tac) / abs(best.tac) if best.tac else None for design in designs]
    differences = [None if design is best else difference_in_words(best, design) for design in designs]
    return Table.by_columns(
        "Alternatives",
        {
            text_column("Network"): list(by_file),
            number_column(PER_YEAR, MONEY): [design.tac for design in designs],
            number_column("Extra", SHARE, "+.2%"): extras,
            number_column("Units", COUNT): [len(design.units) for design in designs],
            number_column("Splits", COUNT): [design.network.splits for design in designs],
            number_column("Area", AREA, ",.0f"): [built_area(design) for design in designs],
            number_column("Heating", HEAT_FLOW, ",.0f"): [design.heating for design in designs],
            text_column("How it differs"): differences,
        },
    )


def operator_table(history: np.ndarray) -> Table:
    """Return how many networks each source made, and how many were admitted, over the epochs in the history."""
    columns = [
        text_column("Source"),
        number_column("Tried", LARGE_COUNT),
        number_column("Admitted", LARGE_COUNT),
        number_column("Share", SHARE, ".0%"),
    ]
    rows: list[list[Cell]] = []
    for origin, name in zip(ORIGINS, _ORIGIN_NAMES, strict=True):
        tried = int(history[f"{origin}_tried"].sum())
        kept = int(history[f"{origin}_kept"].sum())
        if tried:
            rows.append([name, tried, kept, kept / tried])
    if rows:
        rows.append(["Migration and warm starts", None, int(history["accepted_migrants"].sum()), None])
    return Table.by_rows("Search", columns, rows)
