"""From a table of exchangers to the plant as built: its streams, paths, duties and cleanliness."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from islands.errors import InputError, suggestion
from islands.importers.draft import Draft
from islands.importers.reconciliation import MOST_KELVIN, Line, Move, Reconciled, reconcile
from islands.importers.survey_paths import Pass, path_through
from islands.network.flowsheet import Flowsheet
from islands.network.model import Network, Unit
from islands.problem.media import Stream
from islands.problem.model import Problem
from islands.problem.paths import Branch, Path, Split, normalised, unit_ids
from islands.problem.retrofit import MAX_INSTALLED
from islands.problem.rules import CostRule
from islands.problem.validation import validate
from islands.tables.exchangers import Surveyed
from islands.tables.reading import Question, Reading
from islands.tables.table import TableEntry, kind_by_name

SIDES = ("hot", "cold")
MOST_MOVES_NAMED = 40


def add_plant(draft: Draft, units: list[Surveyed], reading: Reading) -> None:
    if len(units) > MAX_INSTALLED:
        raise InputError(
            f"{units[0].table.sheet} has more than {MAX_INSTALLED:,} exchangers. Take one plant at a time."
        )
    _Survey(draft, units, reading).add()


class _Survey:
    def __init__(self, draft: Draft, units: list[Surveyed], reading: Reading) -> None:
        self.draft, self.units, self.sheet = draft, units, units[0].table.sheet
        self.is_export = "utility_cost" in units[0].table.columns  # its figures are computed, not measured
        self.varies, self.derives = reading.varying_cp or self.is_export, not draft.streams

    def add(self) -> None:
        self._check_rows()
        if self.derives:
            self._add_utilities()
        self._price_used_utilities()
        self.is_measured = all(any(_ends(unit, side) for side in SIDES) or "duty" in unit.values for unit in self.units)
        self.is_measured &= any(_ends(unit, side) for unit in self.units for side in SIDES)
        lines = self._derived_lines() if self.derives else self._given_lines()
        paths = {name: line.path for name, line in lines.items()}
        if self.is_measured and not (self.is_export and self.derives):
            found = reconcile(self.units, [self._duty(unit) for unit in self.units], lines)
            self._report(found.moves)
            paths = self._take(found, lines)
        keys = ("id", "hot", "cold", "area", "shells", "duty", "cleanliness")
        installed = [{key: unit.values[key] for key in keys if key in unit.values} for unit in self.units]
        dumped = Network(units=(), paths=paths).model_dump(mode="json")["paths"]
        self.draft.settings["retrofit"] = {"units": installed, "paths": dumped}
        for unit in (unit for unit in installed if unit.get("shells", 1) != 1):
            self.draft.add("costs", {"hot": unit["hot"], "cold": unit["cold"], "type": "1-2"})
            self.draft.notes.append(f"{unit['id']} has several shells, so its match is given the type 1-2.")
        self._add_cleanliness(installed, paths)

    def _check_rows(self) -> None:
        kinds = {entry.values["name"]: _kind(entry) for entry in self.draft.entries}
        seen = set()
        for unit in self.units:
            values = unit.values
            if "sized_in" in values and len({other.values.get("sized_in") for other in self.units}) > 1:
                raise InputError(
                    f"{unit.place('sized_in')}: the rows are of different periods. Export one, with --period."
                )
            if values.keys() >= {"shell", "tube"} and "hot" not in values:
                ends, kind = _ends(unit, "shell"), kinds.get(values["shell"]) or kind_by_name(values["shell"])
                is_hot = (
                    ends[0] > ends[1]
                    if ends and ends[0] != ends[1]
                    else kind == "hot"
                    if kind
                    else kinds.get(values["tube"]) == "cold"
                )
                unit.orient(is_hot)
            for side in SIDES:
                if side not in values:
                    raise InputError(f"{unit.place(side)}: its {side} side is missing. Name the stream or utility.")
                if not self.derives and values[side] not in kinds:
                    raise InputError(
                        f"{unit.place(side)}: there is no {values[side]}. {suggestion(values[side], kinds)}"
                    )
                if (ends := _ends(unit, side)) and (ends[1] - ends[0]) * _sign(side) < 0:
                    raise InputError(
                        f"{unit.place(f'{side}_outlet')}: the {side} side runs the wrong way. Swap its ends, "
                        f"or the sides."
                    )
            if unit.id in seen:
                raise InputError(f"{unit.place('id')}: an earlier row has this tag. Give each its own.")
            seen.add(unit.id)
            for key in (
                key for key in ("area", "u", "cleanliness") if values.get(key, 1) <= 0 and values.get("duty") != 0
            ):
                raise InputError(f"{unit.place(key)}: it must be above 0. Correct it, or leave it blank.")
            values |= {"duty": abs(values["duty"])} if "duty" in values else {}
        if idle := [unit for unit in self.units if unit.values.get("duty") == 0 and not unit.values.get("area")]:
            self.draft.notes.append(f"{', '.join(unit.id for unit in idle)}: no duty and no area, so left out.")
            self.units = [unit for unit in self.units if unit not in idle]

    def _by_medium(self) -> dict[tuple[str, str], list[Surveyed]]:
        groups = defaultdict(list)
        for unit in self.units:
            for side in SIDES:
                groups[unit.values[side], side].append(unit)
        return groups

    def _add_utilities(self) -> None:
        """Without a stream table: the sides that the kind of their units, or else their names, show to be utilities."""
        known, groups = {entry.values["name"] for entry in self.draft.entries}, self._by_medium()
        for (name, side), units in groups.items():
            kinds = {unit.values.get("kind", "").lower() for unit in units}
            if kinds <= {"heater", "cooler", "exchanger"}:
                is_utility = kinds == {"heater" if side == "hot" else "cooler"}
            else:
                inlets = [unit.values.get(f"{side}_inlet", 0.0) for unit in units]
                is_utility = kind_by_name(name) == side and max(inlets) - min(inlets) <= MOST_KELVIN
            if is_utility and name not in known:
                ends = [ends for unit in units if (ends := _ends(unit, side))]
                if not ends:
                    raise InputError(
                        f"{units[0].place(side)}: {name} has no temperatures. Give them, or add a table of utilities."
                    )
                values = {
                    "name": name,
                    "kind": side,
                    **dict(zip(("supply", "target"), np.median(ends, axis=0).round(6).tolist(), strict=True)),
                }
                if (cost := units[0].values.get("utility_cost")) and units[0].values.get("duty"):
                    values["price"] = float(f"{cost / units[0].values['duty']:.9g}")
                self.draft.entries.append(TableEntry(units[0].place(side), values, True))
                self.draft.notes += [f"{name} is taken for a {side} utility, by its name."] * (
                    not kinds <= {"heater", "cooler"}
                )

    def _price_used_utilities(self) -> None:
        used = {name for name, _ in self._by_medium()}
        for utility in (utility for utility in self.draft.utilities if utility.values["name"] in used):
            if self.draft.missing(utility) == ["price"]:
                utility.values["price"] = 0
                self.draft.unpriced.append(utility.values["name"])
            if missing := self.draft.missing(utility):
                raise InputError(
                    f"{utility.place}: an existing exchanger uses it, so give its {' and '.join(missing)}."
                )

    def _given_lines(self) -> dict[str, Line]:
        self.streams = {e.values["name"]: validate(Stream, e.values, e.place) for e in self.draft.streams}
        lines = {}
        for (name, side), units in self._by_medium().items():
            if stream := self.streams.get(name):
                path = self._path(side, units, stream)
                outlets = [ends[1] * _sign(side) for unit in units if (ends := _ends(unit, side))]
                total = sum(map(self._duty, units)) if self.is_measured else 0.0
                arrives = abs(total / stream.max_duty - 1) < 0.08 or (
                    outlets and abs(max(outlets) - stream.far_target * _sign(side)) < 1
                )
                duty = stream.max_duty if arrives and stream.min_duty == stream.max_duty else None
                lines[name] = Line(side, path, stream.curve, duty, False)
        return lines

    def _derived_lines(self) -> dict[str, Line]:
        self.streams, lines = {}, {}
        utilities, groups = {entry.values["name"] for entry in self.draft.utilities}, self._by_medium()
        for (name, side), units in ((key, units) for key, units in groups.items() if key[0] not in utilities):
            for unit, key in (
                (u, key) for u in units for key in ("duty", f"{side}_inlet", f"{side}_outlet") if key not in u.values
            ):
                raise InputError(
                    f"{unit.place(key)}: its {key.replace('_', ' ')} is missing. Without a table of streams, each "
                    "exchanger needs its duty and its temperatures."
                )
            if side == "hot" and (name, "cold") in groups:
                self.draft.notes.append(f"{name} is both heated and cooled, so its hot part is called {name} hot.")
                name = f"{name} hot"
                for unit in units:
                    unit.values["hot"] = name
            path = self._path(side, units, None)
            entry = TableEntry(units[0].place(side), {"name": name} | self._stream_values(side, path, units), False)
            self.draft.entries.append(entry)
            stream = self.streams[name] = validate(Stream, entry.values, entry.place)
            lines[name] = Line(side, path, stream.curve, stream.max_duty, True)
        return lines

    def _stream_values(self, side: str, path: Path, units: Sequence[Surveyed]) -> dict[str, Any]:
        """Each step of the path is a segment if the cp may vary, and otherwise all are one."""
        by_id = {unit.id: unit.values for unit in units}

        def outlet(path: Path, inlet: float) -> float:
            for step in path:
                inlet = (
                    by_id[step][f"{side}_outlet"]
                    if isinstance(step, str)
                    else sum(float(np.max(b.fraction)) * outlet(b.path, inlet) for b in step.split)
                )
            return inlet

        levels = [round(by_id[unit_ids(path)[0]][f"{side}_inlet"], 6)]
        for step in path:
            levels.append(round((max if side == "cold" else min)(outlet((step,), levels[-1]), levels[-1]), 6))
        duties = [sum(by_id[label]["duty"] for label in unit_ids((step,))) for step in path]
        slopes = np.abs(np.diff(levels)) / duties
        if self.varies and np.ptp(slopes) > 0.002 * slopes.max():
            segments = [{"target": level, "duty": duty} for level, duty in zip(levels[1:], duties, strict=True)]
            return {"kind": side, "supply": levels[0], "segments": segments}
        if levels[0] == levels[-1]:
            return {"kind": side, "supply": levels[0], "target": levels[0], "duty": sum(duties)}
        return {"supply": levels[0], "target": levels[-1], "cp": sum(duties) / abs(levels[-1] - levels[0])}

    def _heat_between(self, unit: Surveyed, side: str) -> float | None:
        """What the whole of its stream exchanges between the unit's two temperatures."""
        stream, ends = self.streams.get(unit.values[side]), _ends(unit, side)
        if not stream or not ends or ends[0] == ends[1] or stream.changes_phase:
            return None
        low, high = sorted(ends)
        inside = sum(
            duty * (max(min(high, max(a, b)) - max(low, min(a, b)), 0) / abs(a - b) if a != b else low < a < high)
            for a, b, duty, _ in stream.stretches()
        )
        beyond = max(min(stream.supply, stream.far_target) - low, 0) + max(
            high - max(stream.supply, stream.far_target), 0
        )
        return float(inside + beyond * stream.flow)

    def _duty(self, unit: Surveyed) -> float:
        """A first guess. On a branch the whole stream's heat is too much, so the lesser side counts."""
        known = [heat for side in SIDES if (heat := self._heat_between(unit, side))]
        if not (unit.values.get("duty") or known):
            raise InputError(
                f"{unit.place('duty')}: nothing shows its duty. Give that, or a stream's two temperatures."
            )
        return float(unit.values.get("duty") or min(known))

    def _path(self, side: str, units: list[Surveyed], stream: Stream | None) -> Path:
        sign, order = _sign(side), f"{side}_order"
        if self.is_measured and all(_ends(unit, side) for unit in units):
            passes = []
            for unit in units:
                inlet, outlet = (sign * unit.values[f"{side}_{end}"] for end in ("inlet", "outlet"))
                whole = self._heat_between(unit, side) if stream else outlet - inlet
                passes.append(Pass(unit.id, inlet, outlet, self._duty(unit) / whole if whole else None))
            return path_through(passes, 1.0 if stream else None)
        if not units[0].table.columns.keys() & {order, f"{side}_inlet", "shell_inlet"}:
            self.draft.notes.append(
                f"{self.sheet} does not say in which order the {side} streams pass their units, "
                f"so the rows are taken to "
                f"run from hottest to coldest, with heaters and coolers last. Check [retrofit.paths], or add a column "
                f"'{side} order'."
            )
        places: dict[tuple[float, ...], list[Surveyed]] = defaultdict(list)
        for unit in units:
            given = unit.values.get(
                order, None if (inlet := unit.values.get(f"{side}_inlet")) is None else sign * inlet
            )
            is_last = not {unit.values["hot"], unit.values["cold"]} <= self.streams.keys()
            in_a_row = given is None or (stream and stream.changes_phase)
            places[(given is None, given or 0, is_last, -sign * unit.row) if in_a_row else (False, given or 0)].append(
                unit
            )
        return tuple(self._step(side, group) for _, group in sorted(places.items()))

    def _step(self, side: str, group: Sequence[Surveyed]) -> str | Split:
        if len(group) == 1:
            return group[0].id
        key = next((key for key in ("duty", "area") if all(unit.values.get(key) for unit in group)), "")
        self.draft.notes.append(
            f"{', '.join(unit.id for unit in group)} have one place on {group[0].values[side]}, "
            f"so they are side by side, "
            f"with flows {f'in proportion to their {key}' if key else 'alike'}. Check the fractions."
        )
        return normalised([Branch(fraction=unit.values.get(key, 1.0), path=(unit.id,)) for unit in group])

    def _report(self, moves: list[Move]) -> None:
        def words(move: Move) -> str:
            if move.field == "duty":
                return f"{move.reading:,.6g} to {move.value:,.5g} kW ({move.value / move.reading - 1:+.1%})"
            return f"{move.reading:g} to {move.value:.1f} ({move.value - move.reading:+.1f} K)"

        moves = sorted(moves, key=lambda move: -move.excess)
        if moves[0].excess > 1 and not self.is_export:
            others = "".join(f"\n  {m.unit.place(m.field)}: {words(m)}" for m in moves[1:4] if m.excess > 0.5)
            raise Question(
                f"{moves[0].unit.place(moves[0].field)}: this reading does not fit the others. To close the balances "
                f"it would go from {words(moves[0])}. Correct it, "
                f"or leave it blank.{' Next worst:' * bool(others)}{others}",
                [{"varying_cp": True}] * (self.derives and not self.varies),
            )
        moved = [f"{m.unit.id} {m.field.replace('_', ' ')}: {words(m)}" for m in moves if m.excess > 0.0125]
        if moved:
            rest = [f"and {len(moved) - MOST_MOVES_NAMED} smaller ones"] * (len(moved) > MOST_MOVES_NAMED)
            self.draft.notes.append(
                "\n  ".join(["To close the balances, these readings moved:", *moved[:MOST_MOVES_NAMED], *rest])
            )

    def _take(self, found: Reconciled, lines: dict[str, Line]) -> dict[str, Path]:
        for unit in self.units:
            unit.values["duty"] = _short(found.duties[unit.id])
        for entry in self.draft.streams if self.derives else ():
            for part in entry.values.get("segments", [entry.values]):
                key = "cp" if "cp" in part else "duty"
                part[key] = _short(part[key] * found.flow_factors[entry.values["name"]])
        return {name: _rounded(found.paths[name]) for name in lines}

    def _add_cleanliness(self, installed: list[dict[str, Any]], paths: dict[str, Path]) -> None:
        """Each unit's real U over the problem's. Where that has none, the first unit's becomes its match's."""
        if not any("u" in unit.values or (self.is_measured and "area" in unit.values) for unit in self.units):
            return
        problem = self.draft.problem()
        films = {u.id: 1 / sum(problem.media[u.values[side]].resistance for side in SIDES) for u in self.units}
        bare = dict.fromkeys((u.values["hot"], u.values["cold"]) for u in self.units if math.isnan(films[u.id]))
        needed = {}  # m², at the problem's U, or else at a U of 1
        if self.is_measured:
            rules = (*problem.costs, *(CostRule(hot=(hot,), cold=(cold,), u=1.0) for hot, cold in bare))
            units = tuple(
                Unit(**{key: value for key, value in unit.items() if key in Unit.model_fields}) for unit in installed
            )
            needed = self._needed_areas(problem.with_settings({}, "", costs=rules), Network(units=units, paths=paths))
            if len(needed) < len(installed) and not self.is_export and all("area" in entry for entry in installed):
                for entry in installed:
                    del entry["duty"]
        for unit, entry in zip(self.units, installed, strict=True):
            match, usual = (
                (unit.values["hot"], unit.values["cold"]),
                1.0 if math.isnan(films[unit.id]) else films[unit.id],
            )
            real = (
                usual * needed[unit.id] / entry["area"]
                if unit.id in needed and "area" in entry
                else unit.values.get("u")
            )
            if real and match in bare and bare[match] is None:
                bare[match] = float(f"{real * 1.00006:.5g}")
                self.draft.add("costs", {"hot": match[0], "cold": match[1], "u": bare[match]})
            if real and (needed or "cleanliness" not in entry):
                entry["cleanliness"] = math.ceil(1e4 * real / (bare.get(match) or usual) - 1e-6) / 1e4
        if any(bare.values()):
            self.draft.notes.append(
                "There are no film coefficients, so each match has its measured U, and no fouling shows."
            )

    def _needed_areas(self, problem: Problem, network: Network) -> dict[str, float]:
        """Without the units whose temperatures touch, which no area gives."""
        sheet, needed = Flowsheet(problem, network, [1.0] * len(network.units), ()), {}
        values = np.array(sheet.guess)
        for unit, exchanger, duty in zip(self.units, sheet.exchangers, sheet.guess, strict=False):
            size = exchanger.build.size(
                duty, *(side.passage(side.start(values), duty) for side in (exchanger.hot, exchanger.cold))
            )
            if (gap := min(cut.hot - cut.cold for cut in size.cuts)) < -MOST_KELVIN and not self.is_export:
                raise InputError(f"{unit.place('cold_outlet')}: its temperatures cross by {-gap:.3g} K. Correct them.")
            if gap > 1e-3 and 0 < size.area < math.inf:
                needed[unit.id] = size.area
            else:
                self.draft.notes.append(
                    f"No area gives the readings of {unit.id}, whose streams' temperatures touch or cross. "
                    f"So it has no cleanliness, "
                    "and the plant as built is worked out from its areas."
                )
        return needed


def _sign(side: str) -> int:
    return -1 if side == "hot" else 1


def _ends(unit: Surveyed, side: str) -> tuple[float, float] | None:
    inlet, outlet = (unit.values.get(f"{side}_{end}") for end in ("inlet", "outlet"))
    return None if inlet is None or outlet is None else (inlet, outlet)


def _kind(entry: TableEntry) -> str | None:
    values = entry.values
    target = values["segments"][-1]["target"] if "segments" in values else np.min(values.get("target", 0))
    return str(values.get("kind") or ("hot" if values.get("supply", 0) > target else "cold"))


def _short(value: float) -> float:
    return float(f"{value:.8g}")


def _rounded(path: Path) -> Path:
    def branches(step: Split) -> tuple[Branch, ...]:
        return tuple(Branch(fraction=round(float(np.max(b.fraction)), 8), path=_rounded(b.path)) for b in step.split)

    return tuple(step if isinstance(step, str) else Split(split=branches(step)) for step in path)
