import ast
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from support import BEST, ROOT

LAYERS = ["problem", "network", "search", "archipelago", "report", "cli"]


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
from islands.problem.bundled import bundled_cases
assert all("site" in path.parts for path in bundled_cases().values())
assert execute(["init"]) == execute(["report", "hrl", {str(BEST / "hrl.json")!r}]) == 0
"""
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"PYTHONPATH": str(Path("site").resolve())}, check=True
    )
    assert Path("report.html").exists()


def test_packages_import_only_from_those_above_them():
    for layer, name in enumerate(LAYERS):
        barred = {*LAYERS[layer + 1 :], *(["search"] if name == "report" else [])}
        for source in (ROOT / "islands" / name).rglob("*.py"):
            modules = [node.module for node in ast.parse(source.read_text()).body if isinstance(node, ast.ImportFrom)]
            assert not {module.split(".")[1] for module in modules if module.startswith("islands.")} & barred, source
