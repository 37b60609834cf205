"""The choices that shape one island's search."""

from typing import Literal

Method = Literal["full", "paper", "annealing"]
METHODS: dict[Method, str] = {
    "full": "genetic operators, Newton refinement and annealed structure moves",
    "paper": "the paper's operators and Newton alone",
    "annealing": "annealing with restarts alone",
}
