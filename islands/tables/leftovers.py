"""Columns that give no field. Each is known to be harmless, or named as not understood, or asked about."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from islands.tables.grid import Cell
from islands.tables.headers import split_heading, squeezed
from islands.tables.numbers import looks_numeric

_LABELS = re.compile(
    r"(stream|line|row|item|serial|equipment|pfd|drawing|ref|sheet|sl|s)?(no|nr|num|number|index|ref|#)?|unnamed\d*|n|i|j"
)
_REMARKS = re.compile(
    r"descr|comment|remark|note|source|reference|service|fluid|medium|material|location|phase|date|by$"
)
_PROPERTIES = re.compile(
    r"^(d|δ|delta)?p(in|out)?$|pressure|density|viscosity|conductivity|molecular|^mw$|^api$|colou?r"
)
_RESULTS = re.compile(r"^(d|δ|delta)t$|lmtd|^ft$|costyr|^stage$|^locked|^needs")
_TIMES = re.compile(r"hours|^h(rs?)?$|time|duration|start|stop|end$|days|schedule|availability")
_MULTIPLIERS = re.compile(r"^(count|qty|quantity|multiplier|(scal(e|ing)|load)?factor|(no|number)of\w+|trains|copies)$")
_EXTRA_HEAT = re.compile(r"latent|vapori[sz]ation|condensation|hvap|hfg|λ|lambda")
_CORRECTIONS = re.compile(r"^(t|temp|temperature)?shift$|offset")


class Verdict(NamedTuple):
    reason: str
    is_harmless: bool = True
    is_asked: bool = False  # it could change a number


def judge(heading: str, cells: Sequence[Cell]) -> Verdict:
    """`cells` are those that are not blank."""
    word, is_numeric = squeezed(split_heading(heading)[0]), any(map(looks_numeric, cells))
    values = {re.sub(r"[.,]0*$", "", str(cell)) for cell in cells}
    if is_numeric and _MULTIPLIERS.search(word) and values != {"1"}:
        return Verdict("it may multiply its rows. Put the whole flow into each row", False, True)
    if is_numeric and _EXTRA_HEAT.search(word) and values != {"0"}:
        return Verdict(
            "it may hold heat that no other column has. Give a change of phase a row of its own", False, True
        )
    if is_numeric and _CORRECTIONS.search(word) and values != {"0"}:
        return Verdict("it may shift the temperatures. Head it ΔT contribution if it is that", False, True)
    if heading and _LABELS.fullmatch(word):
        return Verdict("a label")
    if _TIMES.search(word) and is_numeric:
        return Verdict("times; all rows are taken to run together", len(values) == 1)
    for pattern, reason in (
        (_REMARKS, "a remark"),
        (_PROPERTIES, "a property that no figure needs"),
        (_RESULTS, "a result"),
    ):
        if pattern.search(word):
            return Verdict(reason)
    if not is_numeric:
        return Verdict("text")
    if [str(cell).removesuffix(".0") for cell in cells] in (
        [str(k + first) for k in range(len(cells))] for first in (0, 1)
    ):
        return Verdict("a running number")
    return Verdict("not understood", False)
