"""A problem as far as a source gives it. What it lacks becomes a commented line, never a made-up value."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from islands.errors import InputError
from islands.problem.consistency import check_consistency
from islands.problem.media import Stream, Utility
from islands.problem.model import Problem
from islands.problem.periods import SETTABLE
from islands.problem.retrofit import PRICE_HINTS
from islands.problem.validation import validate
from islands.problem.writer import format_needed, toml_text, toml_value
from islands.tables.columns import ColumnReading
from islands.tables.options import ImportOptions
from islands.tables.streams.entry import TableEntry, name_entries
from islands.tables.streams.segments import join_segments


class Gap(NamedTuple):
    key: str  # of the problem file
    what: str
    line: str


def power_formula(fixed: float, factor: float, exponent: float) -> str:
    area = f"{toml_value(factor)} * area" + (f"^{toml_value(exponent)}" if exponent != 1 else "")
    return f"{toml_value(fixed)} + {area}" if fixed else area


@dataclass
class Draft:
    origin: str
    name: str
    scale: str | None  # C or K; None if the source does not say
    entries: list[TableEntry] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)  # further keys of the problem file
    notes: list[str] = field(default_factory=list)
    column_readings: list[ColumnReading] = field(default_factory=list)  # how each column was read
    unpriced: list[str] = field(default_factory=list)  # utilities that the plant uses, so they cannot be left out

    @property
    def streams(self) -> list[TableEntry]:
        return [entry for entry in self.entries if not entry.is_utility]

    @property
    def utilities(self) -> list[TableEntry]:
        return [entry for entry in self.entries if entry.is_utility]

    def add(self, key: str, rule: dict[str, Any]) -> None:
        self.settings.setdefault(key, []).append(rule)

    def require(self, hot: str, cold: str, min_duty: float = 0) -> None:
        match = {"hot": hot, "cold": cold} | ({"min_duty": min_duty} if min_duty else {})
        self.settings.setdefault("limits", {}).setdefault("required", []).append(match)

    def tidy(self, reading: ImportOptions) -> None:
        """Join segments, and give every entry a name of its own and a utility one role."""
        if reading.join:
            self.entries, notes = join_segments(self.entries)
            self.notes += (
                notes if len(notes) <= 8 else [*notes[:6], f"{len(notes) - 6} more streams are joined likewise."]
            )
        name_entries(self.entries)
        self.entries = [role for entry in self.entries for role in self._roles(entry)]
        seen: Counter[str] = Counter()
        for entry in self.entries:
            name = entry.values["name"]
            seen[name] += 1
            if seen[name] > 1:
                entry.values["name"] = f"{name} ({seen[name]})"
                self.notes.append(f"{entry.place}: the name {name} is taken, so this one is {entry.values['name']}.")

    def _roles(self, entry: TableEntry) -> list[TableEntry]:
        values = entry.values
        if not entry.is_utility or values.get("kind") != "both":
            return [entry]
        used, raised = values | {"kind": "hot"}, values | {"kind": "cold", "name": f"{values['name']} raised"}
        if values.keys() >= {"supply", "target"} and isinstance(values["target"], float):
            used["target"], used["supply"] = raised["supply"], raised["target"] = sorted(
                (values["supply"], values["target"])
            )
        raised |= {key: -values[key] + 0.0 for key in ("price", "co2") if key in values}
        self.notes.append(
            f"{values['name']} can be both used and raised, so there is also a cold utility '{raised['name']}', "
            f"with a credit "
            "at the same price. Lower that, or give it a max_duty, if the site cannot use all that is raised."
        )
        return [replace(entry, values=used), replace(entry, values=raised)]

    def add_periods(self, periods: Sequence[tuple[str, float, "Draft"]]) -> None:
        """Each draft is one period, tidied. The first that has a stream gives its usual values."""
        usual = {entry.values["name"]: entry for _, _, draft in reversed(periods) for entry in draft.entries}
        self.entries = [
            usual[name] for name in dict.fromkeys(e.values["name"] for _, _, draft in periods for e in draft.entries)
        ]
        listed = {name: entry for name, entry in usual.items() if not (entry.is_utility and self.missing(entry))}
        for name, share, draft in periods:
            own, changes = (
                {entry.values["name"]: entry for entry in draft.entries if entry.values["name"] in listed},
                {},
            )
            for label, entry in own.items():
                for key, value in entry.values.items():
                    if value != usual[label].values.get(key) or (
                        key in ("cp", "duty")
                        and entry.values != usual[label].values
                        and entry.values.keys() >= {"cp", "duty"}
                    ):
                        if key not in SETTABLE[Utility if entry.is_utility else Stream]:
                            raise InputError(
                                f"{entry.place}: the {key} of {label} differs between the periods, which it cannot. "
                                f"Make it the same."
                            )
                        changes[f"{label}.{key}"] = value
            off = [label for label in listed if label not in own]
            self.add(
                "periods",
                {"name": name, "share": share} | ({"set": changes} if changes else {}) | ({"off": off} if off else {}),
            )

    def settle_approach(self) -> None:
        """The streams' commonest contribution becomes min_approach, and only the others stay."""
        shares = Counter(entry.values["dt_contribution"] for entry in self.streams if "dt_contribution" in entry.values)
        if not shares:
            return
        usual = self.settings.setdefault("min_approach", 2 * shares.most_common(1)[0][0]) / 2
        if bare := [entry.values["name"] for entry in self.entries if "dt_contribution" not in entry.values]:
            self.notes.append(
                f"There is no ΔT contribution for {', '.join(bare[:8])}; half of min_approach, {usual:g} K, applies."
            )
        for entry in self.entries:
            if entry.values.get("dt_contribution") == usual:
                del entry.values["dt_contribution"]

    def missing(self, utility: TableEntry) -> list[str]:
        return [key for key in ("kind", "supply", "target", "price") if key not in utility.values]

    def gaps(self) -> list[Gap]:
        gaps = []
        if self.scale is None:
            line = 'temperature_unit = "K"  # if the temperatures are not in °C'
            gaps.append(Gap("temperature_unit", "the temperature unit (°C applies until you set it)", line))
        if "min_approach" not in self.settings:
            gaps.append(Gap("min_approach", "min_approach (0.1 K applies until you set it)", "min_approach = ?  # K"))
        for utility in self.utilities:
            if missing := self.missing(utility):
                line = (
                    toml_value(utility.values).removesuffix(" }") + "".join(f", {key} = ?" for key in missing) + " },"
                )
                gaps.append(Gap("utilities", f"the {' and '.join(missing)} of utility {utility.values['name']}", line))
        for name in self.unpriced:
            gaps.append(
                Gap("utilities", f"the price of {name} (0 applies until you set it)", f"Set the price of {name}.")
            )
        for kind in ("hot", "cold"):
            if not any(utility.values.get("kind", kind) == kind for utility in self.utilities):
                line = f'{{ name = "{kind[0].upper()}U", kind = "{kind}", supply = ?, target = ?, h = ?, price = ? }},'
                gaps.append(Gap("utilities", f"a {kind} utility", line))
        rules = self.settings.get("costs", [])
        if not any("formula" in rule and not rule.keys() & {"hot", "cold", "unit"} for rule in rules):
            gaps.append(
                Gap("costs", "the cost of an exchanger", '{ formula = "? + ? * area^?" },  # per year; put it first')
            )
        bare = [
            entry.values["name"]
            for entry in self.entries
            if not all("h" in entry.values or "h" in part for part in entry.values.get("segments", [{}]))
        ]
        if bare and not any("u" in rule and not rule.keys() & {"hot", "cold", "unit"} for rule in rules):
            shown = ", ".join(bare[:8]) + ", ..." * (len(bare) > 8)
            gaps.append(
                Gap("costs", f"the film coefficient h of {shown}", f"{{ u = ? }},  # kW/(m² K); or give h to {shown}")
            )
        if "retrofit" in self.settings:
            gaps += [
                Gap("retrofit", f"the price '{key}' of changes to the plant", line) for key, line in PRICE_HINTS.items()
            ]
        return gaps

    def data(self) -> tuple[dict[str, Any], dict[tuple[str, int], str]]:
        """As in the problem file, with each entry's place in the source."""
        lists = {
            "streams": self.streams,
            "utilities": [utility for utility in self.utilities if not self.missing(utility)],
        }
        data = {
            "format": 1,
            "name": self.name or "problem",
            "description": f"Imported from {self.origin}",
            **self.settings,
        }
        data |= {key: [entry.values for entry in entries] for key, entries in lists.items()}
        data |= {"temperature_unit": self.scale} if self.scale else {}
        data["format"] = format_needed(data)
        places = {(key, k): entry.place for key, entries in lists.items() for k, entry in enumerate(entries)}
        return data, places

    def problem(self) -> Problem:
        """Raises InputError if what the source does give is unsound."""
        data, places = self.data()
        problem = validate(Problem, data, self.origin, places)
        check_consistency(problem, self.origin)
        return problem

    def text(self) -> str:
        data, gaps = self.data()[0], self.gaps()
        return toml_text(
            data, {key: [gap.line for gap in gaps if gap.key == key] for key in data.keys() | {gap.key for gap in gaps}}
        )
