"""The starter file that `islands init` writes: a small problem, with its keys explained in comments.

starter.toml holds the values. Each of its lines of the form `# ${streams.cp}` stands for what the schema says about
that key.
"""

import re
import textwrap
from pathlib import Path

from islands.problem.files.writer import toml_value
from islands.problem.schema.keys import Key, describe_keys
from islands.quantities import TEMPERATURE, TEMPERATURE_SCALES

_PLACEHOLDER = re.compile(r"^# \$\{([\w.]+)\}$", re.MULTILINE)
_LINE_LENGTH = 118


def explained_starter() -> str:
    """Return the text of the starter file, with a comment in place of each placeholder."""
    template = Path(__file__).with_name("starter.toml").read_text("utf-8")
    return _PLACEHOLDER.sub(lambda found: _comment(describe_keys()[found[1]]), template)


def _comment(key: Key) -> str:
    """Return the comment lines that give a key's name, unit, default and help."""
    quantity = key.quantity
    if quantity is TEMPERATURE:  # the starter leaves the scale at its default
        quantity = TEMPERATURE_SCALES[describe_keys()["temperature_unit"].default]
    facts = []
    if quantity and quantity.unit not in ("", key.name):
        facts.append(quantity.unit)
    if key.default is not None and key.form not in ("table", "list"):
        facts.append(f"default {toml_value(key.default)}")
    subject = f"{key.name} ({'; '.join(facts)})" if facts else key.name
    return textwrap.fill(f"{subject}: {key.help}", _LINE_LENGTH, initial_indent="# ", subsequent_indent="#   ")
