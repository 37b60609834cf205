"""Puts the nodes of a connected graph in a row, so that its edges are short."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

Graph = Mapping[str, Sequence[str]]  # each node's neighbours, once for each edge

_ROUNDS = 3
_MOST_NODES_IMPROVED = 200  # a round takes time as the square of their number


def short_edged_order(graph: Graph) -> list[str]:
    """Return the nodes in an order in which the edges' total length is small. It depends on nothing but the graph."""
    far_end = list(_search_tree(graph, next(iter(graph))))[-1]
    order = _small_branches_first(_search_tree(graph, far_end), far_end)
    if len(order) <= _MOST_NODES_IMPROVED:
        for node in list(graph) * _ROUNDS:
            order.remove(node)
            order.insert(_best_place(graph, order, node), node)
    return order


def edges_across(graph: Graph, order: Sequence[str]) -> list[int]:
    """Return how many edges between these nodes pass over the place before each node, and that after the last."""
    place = {node: number for number, node in enumerate(order)}
    changes = [0] * (len(order) + 1)
    for node, number in place.items():
        for other in graph[node]:
            if other in place:
                changes[number + 1] += 1 if place[other] > number else -1
    return list(accumulate(changes))


def _search_tree(graph: Graph, root: str) -> dict[str, list[str]]:
    """Return each node's children in a breadth-first search, with the nodes in the order in which it finds them."""
    children: dict[str, list[str]] = {root: []}
    queue = [root]
    for node in queue:
        for other in graph[node]:
            if other not in children:
                children[other] = []
                children[node].append(other)
                queue.append(other)
    return children


def _small_branches_first(children: Mapping[str, list[str]], root: str) -> list[str]:
    """Return the tree's nodes depth first. An edge then only passes over the smaller branches of its upper node."""
    sizes: dict[str, int] = {}
    for node in reversed(list(children)):
        sizes[node] = 1 + sum(sizes[child] for child in children[node])
    order = []
    waiting = [root]
    while waiting:
        order.append(waiting.pop())
        waiting += sorted(children[order[-1]], key=sizes.__getitem__, reverse=True)
    return order


def _best_place(graph: Graph, others: list[str], node: str) -> int:
    """Return where among the others the node adds least to the edges' length."""
    neighbours = [others.index(other) for other in graph[node]]
    across = edges_across(graph, others)

    def added_length(place: int) -> int:
        return across[place] + sum(place - other if other < place else other + 1 - place for other in neighbours)

    return min(range(len(across)), key=added_length)
