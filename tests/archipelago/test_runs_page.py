"""The examples of docs/runs.md, run as written."""

import re
import shlex

import pytest
from support import ROOT

pytestmark = pytest.mark.usefixtures("kernels")


def comparable_lines(text):
    """Without the times and speeds, which differ from run to run, and without spaces at the ends."""
    text = re.sub(r"[\d.,]+ (s\b|candidates/s)", r"\1", text)
    return [line.rstrip() for line in text.splitlines()]


def test_each_example_prints_what_the_page_shows(cli, capsys):
    """A `text` block holds output of the block before it. Other kinds of block depend on timing, and are left out."""
    page = (ROOT / "docs/runs.md").read_text("utf-8")
    outputs_checked = 0
    printed = ""
    for language, block in re.findall(r"(?s)```(\w+)\n(.*?)```", page):
        if language == "sh":
            _, command, *arguments = shlex.split(block)
            if command != "status":
                arguments.append("--in-process")
            code, printed, errors = cli(command, *arguments)
            assert code == 0, errors
        elif language == "python":
            exec(block, {})
            printed = capsys.readouterr().out
        elif language == "text":
            missing = [line for line in comparable_lines(block) if line not in comparable_lines(printed)]
            assert not missing, printed
            outputs_checked += 1
    assert outputs_checked == page.count("```text") > 0
