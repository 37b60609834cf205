"""What the workbench needs to keep designs that are being drawn: they may break rules, and outlive their problem."""

from islands.archipelago.store.folder import problem_digest
from islands.network.check.evaluation import draft
from islands.network.comparison import compare as compare_designs
from islands.network.design import SizedUnit
from islands.network.edit.by_hand import on_utilities
from islands.network.edit.fitting_in import fitted_to, with_new_names
from islands.network.edit.kept import spare_area_notes
from islands.network.edit.verdicts import rules_as_verdicts, without_void_verdicts
from islands.network.files import network_data, network_text, parse_network, read_network
from islands.network.model import Network
from islands.network.retrofit.as_built import as_built

__all__ = [
    "Network", "SizedUnit", "as_built", "compare_designs", "draft", "fitted_to", "network_data", "network_text",
    "on_utilities", "parse_network", "problem_digest", "read_network", "rules_as_verdicts", "spare_area_notes",
    "with_new_names", "without_void_verdicts",
]  # fmt: skip
