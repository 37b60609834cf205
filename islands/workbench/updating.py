"""Bringing a design to the problem as it is saved now. "Cost it again" and a search from the design both do this."""

import contextlib

from islands import Design, Problem
from islands.api.drafts import Network, draft, fitted_to, with_new_names, without_void_verdicts
from islands.api.editing import Edit, edited_by_hand
from islands.errors import IslandsError
from islands.workbench.opening import OpenDesign
from islands.workbench.study import Version


def costed_again(problem: Problem, network: Network) -> Design:
    """Return the draft of a network under the problem. Its duties change only if it would otherwise break a rule."""
    with contextlib.suppress(IslandsError):
        design = draft(problem, without_void_verdicts(problem, network))
        if not design.faults:
            return design
    return edited_by_hand(problem, network, Edit("balance"))


def renamed_for(version: Version, opened: OpenDesign) -> Network:
    """Return the design's network, with the names that its streams and utilities have in that version."""
    return with_new_names(opened.version.problem, version.problem, opened.design.network)


def start_of_search(version: Version, opened: OpenDesign) -> Network:
    """Return the network from which a search of that version starts. It need not run, since the search mends it."""
    network = renamed_for(version, opened)
    if version.digest != opened.version.digest:
        with contextlib.suppress(IslandsError):
            return costed_again(version.problem, network).network
    return fitted_to(version.problem, network)
