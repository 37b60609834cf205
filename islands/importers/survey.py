"""From a table of exchangers to the plant as built: its streams, paths, duties and cleanliness."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from islands.errors import InputError, suggestion
from islands.importers.cleanliness import add_cleanliness
from islands.importers.draft import Draft
from islands.importers.reconciliation import Line, Reconciled, moves_in_words, reconcile
from islands.importers.survey_paths import Pass, path_through
from islands.importers.survey_streams import add_utilities, by_medium, stream_values
from islands.network.model import Network
from islands.problem.media import Stream
from islands.problem.paths import Branch, Path, Split, normalised
from islands.problem.retrofit import MAX_INSTALLED
from islands.problem.validation import validate
from islands.tables.exchangers import SIDES, SurveyedUnit, direction
from islands.tables.options import ImportOptions
from islands.tables.streams.entry import TableEntry, utility_kind_by_name


def add_plant(draft: Draft, units: list[SurveyedUnit], reading: ImportOptions) -> None:
    if len(units) > MAX_INSTALLED:
        raise InputError(
            f"{units[0].table.sheet} has more than {MAX_INSTALLED:,} exchangers. Take one plant at a time."
        )
    _Survey(draft, units, reading).add()


class _Survey:
    def __init__(self, draft: Draft, units: list[SurveyedUnit], reading: ImportOptions) -> None:
        self.draft, self.units, self.sheet = draft, units, units[0].table.sheet
        self.is_export = units[0].table.is_export
        self.varies, self.derives = reading.varying_cp or self.is_export, not draft.streams

    def add(self) -> None:
        self._check_rows()
        if self.derives:
            add_utilities(self.draft, self.units)
        self._price_used_utilities()
        self.is_measured = all(any(unit.ends(side) for side in SIDES) or "duty" in unit.values for unit in self.units)
        self.is_measured &= any(unit.ends(side) for unit in self.units for side in SIDES)
        lines = self._derived_lines() if self.derives else self._given_lines()
        paths = {name: line.path for name, line in lines.items()}
        if self.is_measured and not (self.is_export and self.derives):
            found = reconcile(self.units, [self._duty(unit) for unit in self.units], lines)
            self.draft.notes += moves_in_words(found.moves, [{"varying_cp": True}] * (self.derives and not self.varies))
            paths = self._take(found, lines)
        keys = ("id", "hot", "cold", "area", "shells", "duty", "cleanliness")
        installed = [{key: unit.values[key] for key in keys if key in unit.values} for unit in self.units]
        dumped = Network(units=(), paths=paths).model_dump(mode="json")["paths"]
        self.draft.settings["retrofit"] = {"units": installed, "paths": dumped}
        for unit in (unit for unit in installed if unit.get("shells", 1) != 1):
            self.draft.add("costs", {"hot": unit["hot"], "cold": unit["cold"], "type": "1-2"})
            self.draft.notes.append(f"{unit['id']} has several shells, so its match is given the type 1-2.")
        add_cleanliness(self.draft, self.units, paths, self.is_measured)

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
                ends, kind = unit.ends("shell"), kinds.get(values["shell"]) or utility_kind_by_name(values["shell"])
                is_hot = (
                    ends[0] > ends[1]
                    if ends and ends[0] != ends[1]
                    else kind == "hot"
                    if kind
                    else kinds.get(values["tube"]) == "cold"
                )
                unit.name_sides(is_hot)
            for side in SIDES:
                if side not in values:
                    raise InputError(f"{unit.place(side)}: its {side} side is missing. Name the stream or utility.")
                if not self.derives and values[side] not in kinds:
                    raise InputError(
                        f"{unit.place(side)}: there is no {values[side]}. {suggestion(values[side], kinds)}"
                    )
                if (ends := unit.ends(side)) and (ends[1] - ends[0]) * direction(side) < 0:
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

    def _price_used_utilities(self) -> None:
        used = {name for name, _ in by_medium(self.units)}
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
        for (name, side), units in by_medium(self.units).items():
            if stream := self.streams.get(name):
                path = self._path(side, units, stream)
                outlets = [ends[1] * direction(side) for unit in units if (ends := unit.ends(side))]
                total = sum(map(self._duty, units)) if self.is_measured else 0.0
                arrives = abs(total / stream.max_duty - 1) < 0.08 or (
                    outlets and abs(max(outlets) - stream.far_target * direction(side)) < 1
                )
                duty = stream.max_duty if arrives and stream.min_duty == stream.max_duty else None
                lines[name] = Line(side, path, stream.curve, duty, False)
        return lines

    def _derived_lines(self) -> dict[str, Line]:
        self.streams, lines = {}, {}
        utilities, groups = {entry.values["name"] for entry in self.draft.utilities}, by_medium(self.units)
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
            entry = TableEntry(
                units[0].place(side), {"name": name} | stream_values(side, path, units, self.varies), False
            )
            self.draft.entries.append(entry)
            stream = self.streams[name] = validate(Stream, entry.values, entry.place)
            lines[name] = Line(side, path, stream.curve, stream.max_duty, True)
        return lines

    def _heat_between(self, unit: SurveyedUnit, side: str) -> float | None:
        """What the whole of its stream exchanges between the unit's two temperatures."""
        stream, ends = self.streams.get(unit.values[side]), unit.ends(side)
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

    def _duty(self, unit: SurveyedUnit) -> float:
        """A first guess. On a branch the whole stream's heat is too much, so the lesser side counts."""
        known = [heat for side in SIDES if (heat := self._heat_between(unit, side))]
        if not (unit.values.get("duty") or known):
            raise InputError(
                f"{unit.place('duty')}: nothing shows its duty. Give that, or a stream's two temperatures."
            )
        return float(unit.values.get("duty") or min(known))

    def _path(self, side: str, units: list[SurveyedUnit], stream: Stream | None) -> Path:
        sign, order = direction(side), f"{side}_order"
        if self.is_measured and all(unit.ends(side) for unit in units):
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
        places: dict[tuple[float, ...], list[SurveyedUnit]] = defaultdict(list)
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

    def _step(self, side: str, group: Sequence[SurveyedUnit]) -> str | Split:
        if len(group) == 1:
            return group[0].id
        key = next((key for key in ("duty", "area") if all(unit.values.get(key) for unit in group)), "")
        self.draft.notes.append(
            f"{', '.join(unit.id for unit in group)} have one place on {group[0].values[side]}, "
            f"so they are side by side, "
            f"with flows {f'in proportion to their {key}' if key else 'alike'}. Check the fractions."
        )
        return normalised([Branch(fraction=unit.values.get(key, 1.0), path=(unit.id,)) for unit in group])

    def _take(self, found: Reconciled, lines: dict[str, Line]) -> dict[str, Path]:
        for unit in self.units:
            unit.values["duty"] = _short(found.duties[unit.id])
        for entry in self.draft.streams if self.derives else ():
            for part in entry.values.get("segments", [entry.values]):
                key = "cp" if "cp" in part else "duty"
                part[key] = _short(part[key] * found.flow_factors[entry.values["name"]])
        return {name: _rounded(found.paths[name]) for name in lines}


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
