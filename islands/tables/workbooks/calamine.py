"""The values of xls, xlsb and ods workbooks.

calamine reads them in a child process, since a damaged or huge file can make it end the process that it runs in.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from islands.tables.grid import MAX_COLUMNS, MAX_ROWS, Sheet, as_row, check_length
from islands.tables.workbooks.common import MergedRange, chosen_sheets, fill_merged, has_header

CALAMINE_SECONDS = 60


def calamine_sheets(path: Path, data: bytes, wanted: str) -> list[Sheet]:
    """Return the sheet called `wanted`, or all visible sheets. Raise ValueError if calamine fails."""
    found = _read_in_child(data, wanted)
    is_visible = {name: sheet["visible"] for name, sheet in found.items()}
    sheets = []
    for name in chosen_sheets(path, is_visible, wanted):
        rows = [as_row(values) for values in found[name]["rows"]]
        if wanted or has_header(rows):  # a sheet about something else may be as long as it likes
            check_length(f"{path}, sheet {name}", found[name]["length"])
        fill_merged(rows, (MergedRange(*corners) for corners in found[name]["merged"]))
        sheets.append(Sheet(path, name, rows))
    return sheets


def _read_in_child(data: bytes, wanted: str) -> Any:
    """Return what the script calamine_child.py prints."""
    script = Path(__file__).with_name("calamine_child.py")
    command = [sys.executable, "-P", str(script), wanted, str(MAX_ROWS), str(MAX_COLUMNS)]
    child = subprocess.run(command, input=data, capture_output=True, timeout=CALAMINE_SECONDS, check=False)
    if child.returncode:
        last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(last_line or "it is too large")
    return json.loads(child.stdout)
