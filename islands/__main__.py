import sys
from pathlib import Path

# `python -m` puts the working folder first on the path, where a user's numba.py would replace the library.
if sys.path[0] == str(Path.cwd()) != str(Path(__file__).parents[1]):
    del sys.path[0]

from islands.cli.main import main

main()
