"""Every workflow, as a function. The command line and the workbench are thin layers over these.

    problems     load a problem, and find its targets; `importing` makes one from a table
    designs      check, compare and rate a network; `editing` changes and refines one
    runs         search, sweep, resume; `stored_runs` reads what a run has left in its folder
    cells        read figures as a person types or pastes them
    exports      reports, diagrams and tables
    inputs       how each of them takes a problem or a network

The names here are public, and `islands` offers them. The other names in these modules serve only our own front ends.
"""

from islands.api.designs import compare, evaluate, rate, retrofit, savings
from islands.api.editing import edit, refine
from islands.api.exports import export
from islands.api.importing import Imported, import_table
from islands.api.problems import load, targets
from islands.api.runs import resume, solve, status, sweep
from islands.archipelago.results import Result, Sweep
from islands.archipelago.status import Status
from islands.network.comparison import Comparison
from islands.network.design import NOTEBOOK_VIEWS, Design
from islands.network.edit.structure import Place
from islands.network.retrofit.savings import Savings
from islands.network.simulate.rating import Rating
from islands.pinch.targets import Targets
from islands.problem.schema.model import Problem
from islands.report.grid import grid_svg

__all__ = [
    "Comparison", "Design", "Imported", "Place", "Problem", "Rating", "Result", "Savings", "Status", "Sweep", "Targets",
    "compare", "edit", "evaluate", "export", "import_table", "load", "rate", "refine", "resume", "retrofit", "savings",
    "solve", "status", "sweep", "targets",
]  # fmt: skip

NOTEBOOK_VIEWS["svg"] = grid_svg
