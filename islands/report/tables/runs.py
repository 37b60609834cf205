"""The tables of a run: the other networks that it found, its islands, and what each source of networks brought."""

import math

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


def island_table(history: np.ndarray, most: int) -> Table:
    """Return how the first `most` islands stand after the last epoch in the history."""
    epoch = history["epoch"].max()
    latest = history[history["epoch"] == epoch][:most]
    fields = {
        number_column("Island", COUNT): "island",
        number_column("Best ever", MONEY): "best_cost",
        number_column("Best now", MONEY): "population_best_cost",
        number_column("Members", COUNT): "members",
        number_column("Diversity", SHARE, ".0%"): "diversity",
        number_column("Migrants taken", COUNT): "accepted_migrants_total",
    }
    cells = {
        column: [None if math.isnan(value) else value for value in latest[field].tolist()]
        for column, field in fields.items()
    }
    return Table.by_columns(f"Islands after epoch {epoch}", cells)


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
