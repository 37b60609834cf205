"""Messages in the page's words.

The rest of islands words its messages for someone who has a terminal and the problem's file. The page has fields and
buttons instead, so here each option becomes its field, each key its label, and advice to run a command is left out.
"""

import re
from collections import Counter
from typing import Any

from islands.problem.schema.keys import describe_keys

# The keys of an answer whose texts are messages. Everything else, such as names and cells, stays as it is.
_MESSAGES = ("error", "message", "failure", "unfit", "question", "notes", "faults", "gaps")

_REWORDED = [
    (r"(?s)^Usage: .*?Error: ", ""),
    (r"Invalid value for '--time': ", "Time: "),
    (r"Invalid value for '--workers': (.*) is not a valid integer\.", r"Islands: \1 is no whole number."),
    (r"Invalid value for '--seed': (.*) is not a valid integer\.", r"Seed: \1 is no whole number."),
    (r"\bOptions, workers\b", "Islands"),
    (r"\bOptions, seed\b", "Seed"),
    (r"--vary (\S+?)=", r"With \1 at "),
    (r"--vary\b", "The sweep of"),
    (r"--address\b", "The cluster"),
    (r" with --keep, --drop and --no-split", " with the design's locks and bans"),
    (r"Give --time or more --epochs to go on\.", "Give it more time to go on."),
    (r"Search on with islands resume\.", "Give the sweep more time."),
    (r", or search longer: islands resume .*", ", or search longer."),
    (r"[;,] ?(or )?use --in-process\b", ", or search on one island"),
    (r"Use --workers 1 or --in-process", "Search on one island"),
    (r"Import it with --hours", "Fill in the hours a year"),
    (r"with --min-approach\b", "in its field"),
    (r'unlock it in the workbench, or take it out of the list "keep" in the network file', "unlock it"),
    (
        r'Add a rule such as \{ formula = "(.*?)" \} at the top of costs',
        r"Under “Cost of a unit”, add a first row with a formula such as \1",
    ),
    (r'\b(type|kind) = (?=")', r"the \1 "),
    (r"is not valid TOML: ", "cannot be read: "),
    (r"(?:a |the )?\[retrofit\](?: table)?", "the plant as built"),
    (r"\[limits\]", "the limits"),
]
_OPTIONS = (
    "column|unit|decimal|hours|costs|no-join|period|out|json|start-from|epochs|temperature-unit|method|num-cpus|"
    "keep|drop|no-split"
)
_COMMANDS = "run|resume|import|refine|report|init|targets|sweep|retrofit|evaluate"
_FOR_A_TERMINAL = re.compile(rf"(?<![\w-])--(?:{_OPTIONS})\b|\bislands (?:{_COMMANDS})\b")
_CLAUSE_END = re.compile(r"(?<=[.;] )|(?<=\n)")


def _labels_of_keys() -> dict[str, str]:
    """Return the label of each key that is no plain word, such as max_duty, if it has the same one everywhere."""
    pairs = {(key.name, key.label) for key in describe_keys().values() if "_" in key.name}
    meanings = Counter(name for name, _ in pairs)
    return {name: label if meanings[name] == 1 else name.replace("_", " ") for name, label in pairs}


_LABELS = _labels_of_keys()
_KEY = re.compile(rf"(?<![\w/*^(-])(?:limits\.)?({'|'.join(_LABELS)})(?![\w/-]|\.\w)")


def in_the_pages_words(answer: Any, is_message: bool = False) -> Any:
    """Return an answer for the page with its messages reworded."""
    if isinstance(answer, dict):
        return {key: in_the_pages_words(value, key in _MESSAGES) for key, value in answer.items()}
    if isinstance(answer, list | tuple):
        return [in_the_pages_words(item, is_message) for item in answer]
    return reworded(answer) if is_message and isinstance(answer, str) else answer


def reworded(message: str) -> str:
    """Return the message with no word of options, commands or the file's syntax."""
    for pattern, replacement in _REWORDED:
        message = re.sub(pattern, replacement, message)
    clauses = _CLAUSE_END.split(message)
    kept = [clause for clause in clauses if not _FOR_A_TERMINAL.search(clause)]
    if not kept:  # then the clause is the news, and only its option goes
        message = _FOR_A_TERMINAL.sub(lambda found: found[0].removeprefix("--").removeprefix("islands "), message)
    elif len(kept) < len(clauses):
        message = re.sub(r";$", ".", "".join(kept).strip())
    return _KEY.sub(lambda found: f"“{_LABELS[found[1]]}”", message)
