"""The wheel, built and used away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from support import BEST, ROOT


def test_the_wheel_holds_the_cases_and_works_from_another_folder():
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", ROOT],
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(Path("dist").glob("hen_islands-*.whl"))) as wheel:
        wheel.extractall("site")
    code = f"""
import islands
from islands.cli.main import execute
from islands.problem.files.bundled import bundled_cases
assert all("site" in path.parts for path in bundled_cases().values())
assert execute(["init"]) == execute(["report", "hrl", {str(BEST / "hrl.json")!r}]) == 0
"""
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": str(Path("site").resolve())}, check=True
    )
    assert Path("report.html").exists()
