"""Columns that give no field: which are taken to be harmless, which are named in a note, and which are asked about.

The verdict rests mostly on the words of the heading, so it can miss a column that matters.
"""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from islands.tables.grid import Cell
from islands.tables.notation.headings import label_of
from islands.tables.notation.numbers import looks_numeric
from islands.tables.notation.vocabulary import squeezed

LABEL = "a label"
RUNNING_NUMBER = "a running number"

# All these patterns are for a squeezed label.
_LABELS = re.compile(
    r"(stream|line|row|item|serial|equipment|pfd|drawing|ref|sheet|sl|s)?(no|nr|num|number|index|ref|#)?|unnamed\d*|n|i|j"
)
_HARMLESS = {
    "a remark": re.compile(
        r"descr|comment|remark|note|source|reference|service|fluid|medium|material|location|phase|date|by$"
    ),
    "a property that no figure needs": re.compile(
        r"^(d|δ|delta)?p(in|out)?$|pressure|density|viscosity|conductivity|molecular|^mw$|^api$|colou?r"
    ),
    "a result": re.compile(r"^(d|δ|delta)t$|lmtd|^ft$|costyr|^stage$|^locked|^needs"),
}
_TIMES = re.compile(r"hours|^h(rs?)?$|time|duration|start|stop|end$|days|schedule|availability")
_MULTIPLIERS = re.compile(r"^(count|qty|quantity|multiplier|(scal(e|ing)|load)?factor|(no|number)of\w+|trains|copies)$")
_EXTRA_HEAT = re.compile(r"latent|vapori[sz]ation|condensation|hvap|hfg|λ|lambda")
_SHIFTS = re.compile(r"^(t|temp|temperature)?shift$|offset")


class Verdict(NamedTuple):
    """Why a column is not read, and what to do about that."""

    reason: str
    action: Literal["pass over", "note", "ask"] = "pass over"


def judge(heading: str, cells: Sequence[Cell]) -> Verdict:
    """Return the verdict on a column that gives no field. `cells` are those that are not blank."""
    label = squeezed(label_of(heading))
    has_numbers = any(map(looks_numeric, cells))
    values = {re.sub(r"[.,]0*$", "", str(cell)) for cell in cells}  # with 1.0 as 1
    if has_numbers:
        if _MULTIPLIERS.search(label) and values != {"1"}:
            return Verdict("it may multiply its rows. Put the whole flow into each row", "ask")
        if _EXTRA_HEAT.search(label) and values != {"0"}:
            return Verdict("it may hold heat that no other column has. Give a change of phase a row of its own", "ask")
        if _SHIFTS.search(label) and values != {"0"}:
            return Verdict("it may shift the temperatures. Head it ΔT contribution if it is that", "ask")
    if heading and _LABELS.fullmatch(label):
        return Verdict(LABEL)
    if has_numbers and _TIMES.search(label):
        return Verdict("times; all rows are taken to run together", "pass over" if len(values) == 1 else "note")
    for reason, pattern in _HARMLESS.items():
        if pattern.search(label):
            return Verdict(reason)
    if not has_numbers:
        return Verdict("text")
    if _counts_rows(cells):
        return Verdict(RUNNING_NUMBER)
    return Verdict("not understood", "note")


def _counts_rows(cells: Sequence[Cell]) -> bool:
    """Return whether the cells are 0, 1, 2 and so on, or 1, 2, 3 and so on."""
    texts = [str(cell).removesuffix(".0") for cell in cells]
    return any(texts == [str(first + k) for k in range(len(texts))] for first in (0, 1))
