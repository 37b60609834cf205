"""The three answers with which a report opens: what to build, what it costs, and what it saves."""

from collections import Counter
from typing import NamedTuple

from islands.errors import InputError, NetworkRejected
from islands.network.check.evaluation import evaluate
from islands.network.design import Design
from islands.network.edit.by_hand import on_utilities
from islands.network.investment import investment_of, payback
from islands.network.retrofit.savings import Savings
from islands.problem.schema.model import Problem
from islands.quantities import AREA, CO2_MASS, HEAT_FLOW, MONEY, MONEY_A_YEAR, SHARE, YEARS
from islands.report.media import MEDIUM_REPORTS
from islands.report.tables.totals import built_area

# By the kind of a change: what one is called, and what several are.
_CHANGES = {
    "new": ("new unit", "new units"),
    "enlarge": ("unit enlarged", "units enlarged"),
    "move": ("move", "moves"),
    "branch": ("new branch", "new branches"),
    "clean": ("unit kept clean", "units kept clean"),
    "remove": ("unit taken out", "units taken out"),
    "pump": ("heat pump", "heat pumps"),
}


class Answer(NamedTuple):
    """One large figure, the words that follow it, and some sentences."""

    question: str
    id: str  # of the figure in the page
    figure: str  # empty if none can be given
    words: str
    sentences: list[str]


def summary_of(design: Design, savings: Savings | None) -> list[Answer]:
    """Return the three answers. `savings` are those of a retrofit."""
    if savings:
        return [_what_to_change(design), _what_it_costs(design), _what_changes_save(design, savings)]
    return [_what_to_build(design), _what_it_costs(design), _what_recovery_saves(design)]


def _counted(count: int, one: str, several: str = "") -> str:
    return f"{count} {one if count == 1 else several or one + 's'}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def _what_to_build(design: Design) -> Answer:
    kinds = Counter(unit.kind for unit in design.units)
    units = _listed([_counted(kinds[kind], kind) for kind in ("exchanger", "heater", "cooler") if kinds[kind]])
    splits = _counted(design.network.splits, "split") if design.network.splits else "no split"
    sentences = [f"{units}, with {AREA.text(built_area(design), ',.0f')} in all and {splits}."] if units else []
    for report in MEDIUM_REPORTS:
        for each in report.transfers(design):
            sentences.append(f"The {report.kind} {each.name}, for {HEAT_FLOW.text(each.duty, ',.0f')}.")
    count = len(design.units)
    return Answer("What to build", "to-build", str(count), "unit" if count == 1 else "units", sentences)


def _what_to_change(design: Design) -> Answer:
    if not design.changes:
        return Answer("What to build", "to-build", "", "", ["The units stay as they are built."])
    kinds = Counter[str](change.kind for change in design.changes)
    sentences = [f"{_listed([_counted(kinds[kind], *names) for kind, names in _CHANGES.items() if kinds[kind]])}."]
    if added := sum(change.added_area for change in design.changes):
        sentences.append(f"They add {AREA.text(added, ',.0f')}.")
    count = len(design.changes)
    return Answer("What to build", "to-build", str(count), "change" if count == 1 else "changes", sentences)


def _what_it_costs(design: Design) -> Answer:
    equipment = "the changes" if design.problem.retrofit else "the equipment"
    energy = "energy and CO₂" if design.problem.co2_price else "energy"
    running = design.running_cost
    rest = MONEY.text(design.tac - running, "z,.0f")
    sentences = [f"{MONEY.text(running)} is for {energy}, and {rest} for {equipment}."]
    if investment := investment_of(design):
        sentences.append(f"The investment is {MONEY.text(investment)}.")
    if design.co2:
        cap = design.problem.limits.max_co2
        allowed = "" if cap is None else f", of {CO2_MASS.number(cap)} allowed"
        sentences.append(f"It emits {CO2_MASS.text(design.co2)} of CO₂ a year{allowed}.")
    return Answer("What it costs", "tac", MONEY.number(design.tac), f"{MONEY_A_YEAR.unit} in all", sentences)


def _no_saving(reason: str) -> Answer:
    return Answer("What it saves", "saving", "", "", [reason])


def _saving(amount: float, sentences: list[str]) -> Answer:
    words = "after all costs" if round(amount) >= 0 else "lost, after all costs"
    return Answer("What it saves", "saving", MONEY.number(abs(amount)), f"{MONEY_A_YEAR.unit} {words}", sentences)


def _energy_sentence(saved: float, co2_saved: float) -> str:
    bill = f"The bill for energy {'falls' if saved >= 0 else 'rises'} by {MONEY_A_YEAR.text(abs(saved))}"
    if not round(co2_saved):
        return f"{bill}."
    return f"{bill}, and CO₂ {'falls' if co2_saved > 0 else 'rises'} by {CO2_MASS.text(abs(co2_saved))}."


def _what_changes_save(design: Design, savings: Savings) -> Answer:
    if design.faults:
        return _no_saving("No saving is given, since this network does not pass the check.")
    if design.network == savings.baseline.network:
        return _no_saving("Nothing: this is the plant as it runs today.")
    if savings.best_operation is design and round(savings.operating_saving) > 0:
        return _saving(savings.operating_saving, ["That comes from running the plant differently, with no change."])
    sentences = ["That is against the best way found to run the plant as it stands."]
    if savings.best_operation and savings.best_operation.faults:
        sentences = ["That is against the plant as it stands, which breaks rules however it is run: see Savings."]
    if round(savings.running_saving):
        sentences.append(_energy_sentence(savings.running_saving, savings.co2_saved))
    if savings.payback:
        sentences.append(f"The investment pays back in {YEARS.text(savings.payback)}.")
    if round(savings.operating_saving) > 0:
        sentences.append(f"Better running alone saves a further {MONEY_A_YEAR.text(savings.operating_saving)}.")
    return _saving(savings.running_saving - savings.cost_of_changes, sentences)


def _without_recovery(problem: Problem) -> Design | None:
    """Return the design that serves every stream by utilities alone, or None if it does not pass the check."""
    try:
        return evaluate(problem, on_utilities(problem).network)
    except NetworkRejected, InputError:
        return None


def _what_recovery_saves(design: Design) -> Answer:
    if design.faults:
        return _no_saving("No saving is given, since this network does not pass the check.")
    baseline = _without_recovery(design.problem)
    if baseline is None:
        return _no_saving(
            "No saving is given. It would count from the streams on their utilities only, and that design does not "
            "pass the check under this problem's utilities and rules."
        )
    saved = baseline.tac - design.tac
    share = f" It saves {SHARE.text(saved / baseline.tac, '.0%')} of that." if 0 < saved < baseline.tac else ""
    sentences = [
        f"That is against the streams on their utilities only, which cost {MONEY_A_YEAR.text(baseline.tac)}.{share}",
        _energy_sentence(baseline.running_cost - design.running_cost, baseline.co2 - design.co2),
    ]
    own, anyway = investment_of(design), investment_of(baseline)
    if own is not None and anyway is not None and own > anyway:
        extra = own - anyway
        if years := payback(extra, saved + design.problem.annuity * extra):
            sentences.append(f"It takes {MONEY.text(extra)} more investment, which pays back in {YEARS.text(years)}.")
    return _saving(saved, sentences)
