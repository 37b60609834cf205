"""Design the cheapest heat exchanger network for a plant.

The names in `__all__` are the public API. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from islands.errors import (
    ImportAnswer,
    ImportQuestion,
    InputError,
    InputWarning,
    Interrupted,
    IslandsError,
    NetworkRejected,
    NoFeasibleNetwork,
    RunFailed,
)  # fmt: skip
from islands.version import __version__

if TYPE_CHECKING:
    from islands.api import (
        Comparison,
        Design,
        Imported,
        Place,
        Problem,
        Rating,
        Result,
        Savings,
        Status,
        Sweep,
        Targets,
        compare,
        edit,
        evaluate,
        export,
        import_table,
        load,
        rate,
        refine,
        resume,
        retrofit,
        savings,
        solve,
        status,
        sweep,
        targets,
    )  # fmt: skip

__all__ = [
    "Comparison", "Design", "ImportAnswer", "ImportQuestion", "Imported", "InputError", "InputWarning", "Interrupted",
    "IslandsError", "NetworkRejected", "NoFeasibleNetwork", "Place", "Problem", "Rating", "Result", "RunFailed",
    "Savings", "Status", "Sweep", "Targets", "__version__", "compare", "edit", "evaluate", "export", "import_table",
    "load", "rate", "refine", "resume", "retrofit", "savings", "solve", "status", "sweep", "targets",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    # Late, so that `islands --help` loads none of it.
    if name in __all__:
        return getattr(import_module("islands.api"), name)
    raise AttributeError(f"module 'islands' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
