"""The steps from a survey's rows to the plant as built: its streams, paths, duties and cleanliness."""

from collections.abc import Mapping, Sequence

from islands.errors import InputError
from islands.importers.partial import PartialProblem
from islands.importers.survey.checks import checked_units
from islands.importers.survey.cleanliness import add_cleanliness
from islands.importers.survey.duties import guess_duty, heat_between_ends
from islands.importers.survey.media import add_utilities, derived_stream, require_used_utilities, units_by_medium
from islands.importers.survey.order import path_by_order
from islands.importers.survey.reconciliation import SurveyedStream, check_adjustments, describe_adjustments, reconcile
from islands.importers.survey.tracing import Passage, trace_path
from islands.network.model import Network
from islands.problem.schema.fields import all_values
from islands.problem.schema.media import Stream
from islands.problem.schema.paths import Path, map_path
from islands.problem.schema.retrofit import MAX_INSTALLED
from islands.problem.schema.validation import validate
from islands.tables.exchangers import SIDES, SurveyedUnit, direction
from islands.tables.notation.units import with_digits
from islands.tables.options import Answer, ImportOptions

_INSTALLED_KEYS = ("id", "hot", "cold", "area", "shells", "duty", "cleanliness")
# A stream's units take it to its target if their duties come this near to its own, or an outlet to that target.
_NEAR_WHOLE_DUTY = 0.08
_NEAR_TARGET = 1.0  # K
_DIGITS = 8  # of a reconciled figure


def add_plant(partial: PartialProblem, units: list[SurveyedUnit], options: ImportOptions) -> None:
    """Add these units to the problem as its plant as built. If it has no streams yet, derive them from the units."""
    if len(units) > MAX_INSTALLED:
        raise InputError(
            f"{units[0].table.sheet} has more than {MAX_INSTALLED:,} exchangers. Take one plant at a time."
        )
    _Survey(partial, units, options).add_plant()


def _is_measured(units: Sequence[SurveyedUnit]) -> bool:
    """Return whether there are readings to reconcile: some temperatures, and for every unit those or a duty."""
    with_temperatures = {unit.id for unit in units if any(unit.ends(side) for side in SIDES)}
    return bool(with_temperatures) and all(unit.id in with_temperatures or "duty" in unit.values for unit in units)


class _Survey:
    """A survey while it is worked into a problem."""

    def __init__(self, partial: PartialProblem, units: list[SurveyedUnit], options: ImportOptions) -> None:
        self.partial = partial
        self.is_export = units[0].table.is_export
        self.derives_streams = not partial.streams
        self.cp_may_vary = options.varying_cp or self.is_export
        self.units = checked_units(partial, units)
        self.is_measured = _is_measured(self.units)
        self.streams: dict[str, Stream] = {}  # by name, as far as they are known yet

    def add_plant(self) -> None:
        """Give the problem its `retrofit` table, and whatever streams, utilities and cost rules that needs."""
        if self.derives_streams:
            add_utilities(self.partial, self.units)
        require_used_utilities(self.partial, self.units)
        surveyed = self._derive_streams() if self.derives_streams else self._follow_listed_streams()
        is_exact = self.is_export and self.derives_streams  # our own figures, with nothing else to agree with
        if self.is_measured and not is_exact:
            paths = self._reconcile(surveyed)
        else:
            paths = {name: stream.path for name, stream in surveyed.items()}
        self._add_retrofit_table(paths)
        add_cleanliness(self.partial, self.units, paths, self.is_measured)

    def _follow_listed_streams(self) -> dict[str, SurveyedStream]:
        """Return each stream of the problem that passes any unit, with its path."""
        for entry in self.partial.streams:
            self.streams[entry.values["name"]] = validate(Stream, entry.values, entry.place)
        surveyed = {}
        for (name, side), units in units_by_medium(self.units).items():
            if stream := self.streams.get(name):
                path = self._path(side, units, stream)
                has_fixed_duty = self._reaches_target(side, units, stream) and stream.min_duty == stream.max_duty
                total_duty = stream.max_duty if has_fixed_duty else None
                surveyed[name] = SurveyedStream(side, path, stream.curve, total_duty, is_derived=False)
        return surveyed

    def _reaches_target(self, side: str, units: Sequence[SurveyedUnit], stream: Stream) -> bool:
        """Return whether these units seem to be all that the stream passes, going by their duties or outlets."""
        if self.is_measured:
            total = sum(guess_duty(unit, self.streams) for unit in units)
            if abs(total / stream.max_duty - 1) < _NEAR_WHOLE_DUTY:
                return True
        outlets = [unit.values[f"{side}_outlet"] for unit in units if unit.ends(side)]
        if not outlets:
            return False
        farthest = min(outlets) if side == "hot" else max(outlets)
        return bool(abs(farthest - stream.far_target) < _NEAR_TARGET)

    def _derive_streams(self) -> dict[str, SurveyedStream]:
        """Add a stream to the problem for each side of the units that is no utility. Return each with its path."""
        utilities = {entry.values["name"] for entry in self.partial.utilities}
        groups = units_by_medium(self.units)
        surveyed = {}
        for (name, side), units in groups.items():
            if name in utilities:
                continue
            _require_all_readings(side, units)
            if side == "hot" and (name, "cold") in groups:
                self.partial.notes.append(f"{name} is both heated and cooled, so its hot part is called {name} hot.")
                name = f"{name} hot"
                for unit in units:
                    unit.values["hot"] = name
            path = self._path(side, units, None)
            entry = derived_stream(name, side, path, units, self.cp_may_vary)
            self.partial.entries.append(entry)
            stream = validate(Stream, entry.values, entry.place)
            self.streams[name] = stream
            surveyed[name] = SurveyedStream(side, path, stream.curve, stream.max_duty, is_derived=True)
        return surveyed

    def _path(self, side: str, units: Sequence[SurveyedUnit], stream: Stream | None) -> Path:
        """Return one stream's path through its units. `stream` is None if it is yet to be derived from them."""
        if not (self.is_measured and all(unit.ends(side) for unit in units)):
            changes_phase = stream is not None and stream.changes_phase
            return path_by_order(side, units, self.streams.keys(), changes_phase, self.partial.notes)
        passages = []
        for unit in units:
            inlet = direction(side) * unit.values[f"{side}_inlet"]
            outlet = direction(side) * unit.values[f"{side}_outlet"]
            # The flow through the unit is a share of a known stream's, or else a cp in kW/K.
            heat_per_flow = heat_between_ends(unit, side, stream) if stream else outlet - inlet
            flow = guess_duty(unit, self.streams) / heat_per_flow if heat_per_flow else None
            passages.append(Passage(unit.id, inlet, outlet, flow))
        return trace_path(passages, whole_flow=1.0 if stream else None)

    def _reconcile(self, surveyed: Mapping[str, SurveyedStream]) -> dict[str, Path]:
        """Give the units and the derived streams the figures that close all balances, and return the paths."""
        reconciled = reconcile(self.units, [guess_duty(unit, self.streams) for unit in self.units], surveyed)
        answers: list[Answer] = []
        if self.derives_streams and not self.cp_may_vary:  # a misfit may only mean that a cp is not constant
            answers.append({"varying_cp": True})
        check_adjustments(reconciled.adjustments, answers)
        if note := describe_adjustments(reconciled.adjustments):
            self.partial.notes.append(note)
        for unit in self.units:
            unit.values["duty"] = with_digits(reconciled.duties[unit.id], _DIGITS)
        if self.derives_streams:
            self._scale_flows(reconciled.flow_factors)
        return {name: _rounded(path) for name, path in reconciled.paths.items()}

    def _scale_flows(self, factors: Mapping[str, float]) -> None:
        for entry in self.partial.streams:
            for part in entry.values.get("segments", [entry.values]):
                key = "cp" if "cp" in part else "duty"
                part[key] = with_digits(part[key] * factors[entry.values["name"]], _DIGITS)

    def _add_retrofit_table(self, paths: dict[str, Path]) -> None:
        installed = [{key: unit.values[key] for key in _INSTALLED_KEYS if key in unit.values} for unit in self.units]
        paths_in_file = Network(units=(), paths=paths).model_dump(mode="json")["paths"]
        self.partial.settings["retrofit"] = {"units": installed, "paths": paths_in_file}
        for unit in installed:
            if unit.get("shells", 1) != 1:
                self.partial.add("costs", {"hot": unit["hot"], "cold": unit["cold"], "type": "1-2"})
                self.partial.notes.append(f"{unit['id']} has several shells, so its match is given the type 1-2.")


def _require_all_readings(side: str, units: Sequence[SurveyedUnit]) -> None:
    """Raise InputError unless each unit has all that is needed to derive the stream on that side."""
    for unit in units:
        for field in ("duty", f"{side}_inlet", f"{side}_outlet"):
            if field not in unit.values:
                raise InputError(
                    f"{unit.place(field)}: its {field.replace('_', ' ')} is missing. Without a table of streams, each "
                    "exchanger needs its duty and its temperatures."
                )


def _rounded(path: Path) -> Path:
    """Return the path with fractions that are short enough to write in a file."""
    return map_path(path, fraction=lambda fraction: round(max(all_values(fraction)), 8))
