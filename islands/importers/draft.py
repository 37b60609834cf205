"""A problem as far as a source gives it. What it lacks becomes a commented line, never a made-up value."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from islands.problem.consistency import check_consistency
from islands.problem.model import PROBLEM_FORMAT, Problem
from islands.problem.validation import validate
from islands.problem.writer import toml_text, toml_value
from islands.tables.entries import name_entries
from islands.tables.table import TableEntry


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

    def tidy(self) -> None:
        """Give every entry a name of its own, and a utility one role."""
        name_entries(self.entries)
        seen: Counter[str] = Counter()
        for entry in self.entries:
            name = entry.values["name"]
            seen[name] += 1
            if seen[name] > 1:
                entry.values["name"] = f"{name} ({seen[name]})"
                self.notes.append(f"{entry.place}: the name {name} is taken, so this one is {entry.values['name']}.")
            if entry.is_utility and entry.values.get("kind") == "both":
                entry.values["kind"] = "hot"
                self.notes.append(f"{name} can be both used and raised; it is imported as a hot utility only.")

    def _missing(self, utility: TableEntry) -> list[str]:
        return [key for key in ("kind", "supply", "target", "price") if key not in utility.values]

    def gaps(self) -> list[Gap]:
        gaps = []
        if self.scale is None:
            line = 'temperature_unit = "K"  # if the temperatures are not in °C'
            gaps.append(Gap("temperature_unit", "the temperature unit (°C applies until you set it)", line))
        if "min_approach" not in self.settings:
            gaps.append(Gap("min_approach", "min_approach (0.1 K applies until you set it)", "min_approach = ?  # K"))
        for utility in self.utilities:
            if missing := self._missing(utility):
                line = (
                    toml_value(utility.values).removesuffix(" }") + "".join(f", {key} = ?" for key in missing) + " },"
                )
                gaps.append(Gap("utilities", f"the {' and '.join(missing)} of utility {utility.values['name']}", line))
        for kind in ("hot", "cold"):
            if not any(utility.values.get("kind", kind) == kind for utility in self.utilities):
                line = f'{{ name = "{kind[0].upper()}U", kind = "{kind}", supply = ?, target = ?, h = ?, price = ? }},'
                gaps.append(Gap("utilities", f"a {kind} utility", line))
        rules = self.settings.get("costs", [])
        if not any("formula" in rule and not rule.keys() & {"hot", "cold", "unit"} for rule in rules):
            gaps.append(
                Gap("costs", "the cost of an exchanger", '{ formula = "? + ? * area^?" },  # per year; put it first')
            )
        bare = [entry.values["name"] for entry in self.entries if "h" not in entry.values]
        if bare and not any("u" in rule and not rule.keys() & {"hot", "cold", "unit"} for rule in rules):
            shown = ", ".join(bare[:8]) + ", ..." * (len(bare) > 8)
            gaps.append(
                Gap("costs", f"the film coefficient h of {shown}", f"{{ u = ? }},  # kW/(m² K); or give h to {shown}")
            )
        return gaps

    def text(self) -> str:
        """Raises InputError if what the source does give is unsound."""
        lists = {
            "streams": self.streams,
            "utilities": [utility for utility in self.utilities if not self._missing(utility)],
        }
        data = {
            "format": PROBLEM_FORMAT,
            "name": self.name,
            "description": f"Imported from {self.origin}",
            **self.settings,
        }
        data |= {key: [entry.values for entry in entries] for key, entries in lists.items()}
        data |= {"temperature_unit": self.scale} if self.scale else {}
        places = {(key, k): entry.place for key, entries in lists.items() for k, entry in enumerate(entries)}
        check_consistency(validate(Problem, data, self.origin, places), self.origin)
        gaps = self.gaps()
        return toml_text(
            data, {key: [gap.line for gap in gaps if gap.key == key] for key in data.keys() | {gap.key for gap in gaps}}
        )
