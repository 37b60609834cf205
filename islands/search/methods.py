"""What `--method` may be. Importing this loads nothing heavy, so that --help answers at once."""

from typing import Literal

Method = Literal["full", "paper", "annealing"]
METHODS: dict[Method, str] = {
    "full": "genetic operators, Newton refinement and annealed structure moves",
    "paper": "the paper's operators and Newton alone",
    "annealing": "annealing with restarts alone",
}
