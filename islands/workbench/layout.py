"""Where the tables, the lists and their entries stand in the text of a problem file, and which comments are whose.

tomlkit counts a comment as part of what precedes it, so it cannot move or remove an entry with the comment above it.
Here an entry owns the comment lines directly above it, and those within and behind it. A comment that a blank line
sets apart is nobody's, and stays where it is. Every text must be valid TOML, with lines that end in "\\n".
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

_TOKEN = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}'
    r"|'''.*?'{3,5}"
    r'|"(?:\\.|[^"\\])*"'
    r"|'[^']*'"
    r"|#[^\n]*"
    r"|[^\s\"'#\[\]{},=]+"
    r"|[^ \t]",
    re.DOTALL,
)
_DEPTH_CHANGE = {"[": 1, "{": 1, "]": -1, "}": -1}
_COMMENTS_AT_END = re.compile(r"(?:^[ \t]*#.*\n)*\Z", re.MULTILINE)
_COMMENTS_AT_START = re.compile(r"(?:[ \t]*#.*\n)*")
_INDENT = "  "

KeyPath = tuple[str, ...]


def _outer_tokens(text: str, start: int = 0) -> Iterator[re.Match[str]]:
    """Yield the tokens that are within no bracket opened after `start`. The outermost brackets are among them."""
    depth = 0
    for token in _TOKEN.finditer(text, start):
        change = _DEPTH_CHANGE.get(token[0], 0)
        if min(depth, depth + change) <= 0:
            yield token
        depth += change


def _path_in(statement: str) -> KeyPath:
    """Return the parts of the one key that a heading or an assignment names."""
    data: Any = tomllib.loads(statement)
    path = []
    while isinstance(data, dict) and data:
        ((name, data),) = data.items()
        path.append(name)
    return tuple(path)


@dataclass
class _Table:
    """A heading with its keys, or the keys at the top of the file. The numbers are places in the text."""

    path: KeyPath
    start: int  # of the heading's line
    keys_start: int
    end: int  # of the last key's line
    values: dict[KeyPath, int]  # where each value begins, by its path from the top of the file


def _tables(text: str) -> list[_Table]:
    tables = [_Table((), 0, 0, 0, {})]
    start = 0
    line: list[re.Match[str]] = []
    for token in _outer_tokens(text):
        if token[0] != "\n":
            line.append(token)
            continue
        words = [each[0] for each in line]
        if words[:1] == ["["]:
            tables.append(_Table(_path_in(text[start : token.end()]), start, token.end(), token.end(), {}))
        elif "=" in words:
            value = line[words.index("=") + 1].start()
            tables[-1].values[tables[-1].path + _path_in(f"{text[start:value]}0")] = value
            tables[-1].end = token.end()
        start, line = token.end(), []
    return tables


def _split_off_comments(lines: str) -> tuple[str, str]:
    """Return the lines in two parts, of which the second is the comments that they end with."""
    found = _COMMENTS_AT_END.search(lines)
    start = found.start() if found else len(lines)
    return lines[:start], lines[start:]


def span_for_key(text: str, key: str) -> tuple[int, int]:
    """Return the least part of the text that is TOML by itself, and in which a key with dots is or would be."""
    path = tuple(key.split("."))
    tables = _tables(text)
    for table in tables[1:]:
        if table.path == path[:-1]:
            return table.start, table.end
    if len(tables) == 1 or any(table.path[:1] == path[:1] for table in tables):
        return 0, len(text)
    return 0, tables[0].end + len(_split_off_comments(text[tables[0].end : tables[1].start])[0])


class _Entry(NamedTuple):
    """The text of one entry of a list, and of what precedes it."""

    gap: str  # blank lines, loose comments and other tables, which stay in their place
    above: str  # its comments, and then its indent or its heading
    keys: str
    behind: str
    start: int = 0  # of its keys in the file's text


class Change(NamedTuple):
    """An entry as it is to be."""

    origin: int | None  # its place in the list, unless it is new
    keys: str  # in the style of its list


@dataclass(frozen=True)
class WrittenList:
    """A file's text, cut up around the entries of one list."""

    text: str
    is_inline: bool  # as opposed to one [[table]] for each entry
    opening: str
    entries: list[_Entry]
    closing: str
    blank: _Entry  # what surrounds a new entry

    def keys_of(self, origin: int) -> str:
        """Return an entry as an inline table, or else as the lines below its heading."""
        return self.entries[origin].keys

    def text_with(self, changes: list[Change]) -> str:
        """Return the file's text with these entries, in this order. One that is not listed goes, with its comments."""
        if [change.origin for change in changes] != list(range(len(self.entries))):
            return self._rearranged(changes)
        text = self.text
        for entry, change in zip(reversed(self.entries), reversed(changes), strict=True):
            text = text[: entry.start] + change.keys + text[entry.start + len(entry.keys) :]
        return text

    def _rearranged(self, changes: list[Change]) -> str:
        kept = {change.origin for change in changes}
        gaps: list[str] = []
        left_over = ""  # from before entries that go
        for place, entry in enumerate(self.entries):
            if place in kept:
                is_first_now = not gaps and not left_over and not entry.gap.strip()
                gaps.append(self.entries[0].gap if is_first_now else _joined(left_over, entry.gap))
                left_over = ""
            elif entry.gap.strip():
                left_over = _joined(left_over, entry.gap)
        pieces = [self.opening]
        for origin, keys in changes:
            entry = self.blank if origin is None else self.entries[origin]
            gap = entry.gap if origin is None else gaps.pop(0)
            pieces.append(gap + entry.above + keys + entry.behind)
        pieces.append(_joined(left_over, self.closing))
        return "".join(pieces) if self.is_inline else reduce(_kept_apart, pieces)


def _kept_apart(tables: str, following: str) -> str:
    """Join two runs of tables. Without a blank line, a comment that ends the first would pass to the second."""
    last_line = tables.removesuffix("\n").rpartition("\n")[2]
    needs_blank = last_line.lstrip().startswith("#") and following.partition("\n")[0].strip()
    return tables + ("\n" if needs_blank else "") + following


def _joined(gap: str, following: str) -> str:
    """Return two texts that come to meet, without doubling the blank line between them."""
    return gap + (following.lstrip("\n") if gap.endswith("\n\n") else following)


def find_list(text: str, key: str) -> WrittenList | None:
    """Return the list of a key with dots, or None if it has neither a line nor headings of its own."""
    path = tuple(key.split("."))
    tables = _tables(text)
    for table in tables:
        if path in table.values and text[table.values[path]] == "[":
            return _inline_list(text, table.values[path] + 1)
    if any(table.path == path for table in tables):
        return _list_of_tables(text, tables, path)
    return None


def _inline_list(text: str, start: int) -> WrittenList:
    """Return the list whose content begins at `start`. Once rearranged, it has one entry to a line."""
    values: list[str] = []
    starts = []
    spaces = [""]  # before the first value, and after each, without the commas
    position = start
    depth = 0
    for token in _outer_tokens(text, start):
        word = token[0]
        passed, position = text[position : token.start()], token.end()
        if depth:
            values[-1] += passed + word
            depth = 0
        elif word == "]":
            spaces[-1] += passed
            break
        elif word[0] in ",#\n":
            spaces[-1] += "" if word == "," else passed + word
        else:
            spaces[-1] += passed
            values.append(word)
            starts.append(token.start())
            spaces.append("")
            depth = _DEPTH_CHANGE.get(word, 0)
    behinds, belows = zip(*(_first_line_and_rest(space) for space in spaces), strict=True)
    entries = []
    indent = _INDENT
    for value, value_start, before, behind in zip(values, starts, belows, behinds[1:], strict=False):
        lines, line_break, own_indent = before.rpartition("\n")
        indent = own_indent if before else indent
        gap, comments = _split_off_comments(lines + line_break)
        entries.append(_Entry(gap, comments + indent, value, f",{behind}\n", value_start))
    opening = f"{text[:start]}{behinds[0]}\n"
    return WrittenList(text, True, opening, entries, belows[-1] + text[position - 1 :], _Entry("", indent, "", ",\n"))


def _first_line_and_rest(space: str) -> tuple[str, str]:
    first, _, rest = space.partition("\n")
    return first.rstrip(), rest


def _list_of_tables(text: str, tables: list[_Table], path: KeyPath) -> WrittenList:
    # For each table, where its own comments begin and end.
    starts = [0]
    ends = []
    for table, following in zip(tables, [*tables[1:], None], strict=True):
        between = text[table.end : following.start if following else len(text)]
        loose = _split_off_comments(between)[0] if following else between
        starts.append(table.end + len(loose))
        below = _COMMENTS_AT_START.match(loose)
        ends.append(table.end + (below.end() if below else 0))
    entries: list[_Entry] = []
    position = 0
    for table, start, end in zip(tables, starts, ends, strict=False):
        if table.path == path:
            above, keys = text[start : table.keys_start], text[table.keys_start : table.end]
            entries.append(_Entry(text[position:start], above, keys, text[table.end : end], table.keys_start))
            position = end
        elif table.path[: len(path)] == path and entries:  # such as a stream's segments
            entries[-1] = entries[-1]._replace(behind=entries[-1].behind + text[position:end])
            position = end
    opening = entries[0].gap
    entries[0] = entries[0]._replace(gap="")
    return WrittenList(text, False, opening, entries, text[position:], _Entry("\n", f"[[{'.'.join(path)}]]\n", "", ""))
