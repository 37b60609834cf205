"""A problem as far as a source gives it. Nothing that it lacks is made up."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from islands.problem.checks.consistency import check_consistency
from islands.problem.files.writer import format_needed, toml_value
from islands.problem.schema.model import Problem
from islands.problem.schema.validation import validate
from islands.quantities import TEMPERATURE_DIFFERENCE
from islands.tables.columns import ColumnReading
from islands.tables.streams.entry import TableEntry, ends_in_order, name_entries
from islands.tables.streams.segments import join_segments


def cost_formula(fixed: float, factor: float, exponent: float) -> str:
    """Return the formula fixed + factor * area^exponent, without a fixed cost of 0 or an exponent of 1."""
    formula = f"{toml_value(factor)} * area"
    if exponent != 1:
        formula += f"^{toml_value(exponent)}"
    return f"{toml_value(fixed)} + {formula}" if fixed else formula


def missing_keys(utility: TableEntry) -> list[str]:
    """Return the keys that a utility still needs before it can stand in a problem."""
    return [key for key in ("kind", "supply", "target", "price") if key not in utility.values]


@dataclass
class PartialProblem:
    """What an importer has gathered for a problem file, and what it has to tell the user about that."""

    origin: str  # the kind of source, in words
    scale: str | None  # of its temperatures, C or K; None if the source does not say
    name: str = "problem"
    entries: list[TableEntry] = field(default_factory=list)  # streams and utilities
    settings: dict[str, Any] = field(default_factory=dict)  # further keys of the problem file
    notes: list[str] = field(default_factory=list)
    column_readings: list[ColumnReading] = field(default_factory=list)
    unpriced: list[str] = field(default_factory=list)  # utilities at a price of 0, since an existing unit needs them

    @property
    def streams(self) -> list[TableEntry]:
        """Return the entries that are process streams."""
        return [entry for entry in self.entries if not entry.is_utility]

    @property
    def utilities(self) -> list[TableEntry]:
        """Return the entries that are utilities, also those that are incomplete."""
        return [entry for entry in self.entries if entry.is_utility]

    def add(self, key: str, item: dict[str, Any]) -> None:
        """Append an item to one of the problem file's lists, such as "costs"."""
        self.settings.setdefault(key, []).append(item)

    def require_match(self, hot: str, cold: str, min_duty: float = 0) -> None:
        """Add a match that every network must have, with at least `min_duty` kW."""
        match: dict[str, Any] = {"hot": hot, "cold": cold}
        if min_duty:
            match["min_duty"] = min_duty
        self.settings.setdefault("limits", {}).setdefault("required", []).append(match)

    def tidy(self, *, join: bool) -> None:
        """Give every entry a name of its own, and every utility one kind. With `join`, first join segments."""
        if join:
            self.entries, notes = join_segments(self.entries)
            if len(notes) > 8:
                notes = [*notes[:6], f"{len(notes) - 6} more streams are joined likewise."]
            self.notes += notes
        name_entries(self.entries)
        entries: list[TableEntry] = []
        for entry in self.entries:
            if entry.is_utility and entry.values.get("kind") == "both":
                entries += self._used_and_raised(entry)
            else:
                entries.append(entry)
        self.entries = entries
        self._number_repeated_names()

    def _used_and_raised(self, utility: TableEntry) -> Sequence[TableEntry]:
        """Return a utility of kind "both", such as a steam main, as a hot one and a cold one that earns its price."""
        values = utility.values
        used = values | {"kind": "hot"}
        raised = values | {"kind": "cold", "name": f"{values['name']} raised"}
        if "supply" in values and isinstance(values.get("target"), float):
            for own in (used, raised):
                own["supply"], own["target"] = ends_in_order(own["kind"], values["supply"], values["target"])
        for key in ("price", "co2"):
            if key in values:
                raised[key] = 0.0 - values[key]  # unlike a plain minus, this makes no -0.0
        self.notes.append(
            f"{values['name']} can be both used and raised, so there is also a cold utility '{raised['name']}', "
            "with a credit at the same price. Lower that, or give it a max_duty, if the site cannot use all that is "
            "raised."
        )
        return replace(utility, values=used), replace(utility, values=raised)

    def _number_repeated_names(self) -> None:
        seen: Counter[str] = Counter()
        for entry in self.entries:
            name = entry.values["name"]
            seen[name] += 1
            if seen[name] > 1:
                entry.values["name"] = f"{name} ({seen[name]})"
                self.notes.append(f"{entry.place}: the name {name} is taken, so this one is {entry.values['name']}.")

    def settle_approach(self) -> None:
        """Keep only the ΔT contributions that differ from half of min_approach.

        If min_approach is not given, it becomes twice the streams' commonest contribution.
        """
        contributions = Counter(s.values["dt_contribution"] for s in self.streams if "dt_contribution" in s.values)
        if not contributions:
            return
        commonest, _ = contributions.most_common(1)[0]
        self.settings.setdefault("min_approach", 2 * commonest)
        usual = self.settings["min_approach"] / 2
        without = [entry.values["name"] for entry in self.entries if "dt_contribution" not in entry.values]
        if without:
            self.notes.append(
                f"There is no ΔT contribution for {', '.join(without[:8])}; half of min_approach, "
                f"{TEMPERATURE_DIFFERENCE.text(usual)}, applies."
            )
        for entry in self.entries:
            if entry.values.get("dt_contribution") == usual:
                del entry.values["dt_contribution"]

    def data(self) -> dict[str, Any]:
        """Return the keys and values of the problem file. Incomplete utilities are left out."""
        data = {"format": 1, "name": self.name, "description": f"Imported from {self.origin}", **self.settings}
        for key, entries in self._complete_entries().items():
            data[key] = [entry.values for entry in entries]
        if self.scale:
            data["temperature_unit"] = self.scale
        data["format"] = format_needed(data)
        return data

    def problem(self) -> Problem:
        """Return the checked problem. If what the source gives is unsound, raise InputError with the place in it."""
        places = {}
        for key, entries in self._complete_entries().items():
            for index, entry in enumerate(entries):
                places[key, index] = entry.place
        problem = validate(Problem, self.data(), self.origin, places)
        check_consistency(problem, self.origin)
        return problem

    def _complete_entries(self) -> dict[str, list[TableEntry]]:
        return {"streams": self.streams, "utilities": [each for each in self.utilities if not missing_keys(each)]}
