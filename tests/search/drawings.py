"""Networks drawn as text, and a view of the kernels' workspace in the same terms.

A path is drawn as its units in order, each a letter. A split stands in brackets with bars between its branches, and
a dash is a bypass. So "A (B | C D | -) E" passes A, splits three ways, and mixes again before E.
"""

import re
import string
from collections import Counter
from itertools import combinations

import numpy as np

from islands.network.model import Network
from islands.problem.schema.model import Problem
from islands.search.encoding.networks.encode import to_genome
from islands.search.encoding.problems.model import build_models
from islands.search.kernels.operators.anneal import anneal
from islands.search.kernels.structure.records import BYPASS, PATH, SPLIT
from islands.search.workspace import Workspace

LABELS = string.ascii_uppercase + string.ascii_lowercase


def roomy_problem(**changes):
    """Return a problem in which any hot side can heat any cold side, wherever the unit stands on their paths."""
    data = {
        "min_approach": 10,
        "streams": [
            {"name": "H1", "supply": 300, "target": 200, "cp": 10, "h": 1},
            {"name": "H2", "supply": 280, "target": 200, "cp": 20, "h": 1},
            {"name": "C1", "supply": 50, "target": 100, "cp": 20, "h": 1},
            {"name": "C2", "supply": 60, "target": 120, "cp": 25, "h": 1},
        ],
        "utilities": [
            {"name": "Steam", "kind": "hot", "supply": 350, "target": 350, "h": 1, "price": 100},
            {"name": "Water", "kind": "cold", "supply": 10, "target": 20, "h": 1, "price": 10},
        ],
        "costs": [{"formula": "1000 + 100 * area^0.8"}],
    }
    return Problem(**data | changes)


def parse_path(drawing):
    """Return the drawn path as a network file has it. The branches of a split get equal fractions."""
    tokens = re.findall(r"[\w()|]", drawing)

    def read_steps():
        steps = []
        while tokens and tokens[0] not in "|)":
            token = tokens.pop(0)
            steps.append(read_split() if token == "(" else token)
        return steps

    def read_split():
        branches = [read_steps()]
        while tokens.pop(0) == "|":
            branches.append(read_steps())
        return {"split": [{"fraction": 1 / len(branches), "path": branch} for branch in branches]}

    return read_steps()


def drawn_network(paths, duties=None, stages=None):
    """Return the network with these drawn paths, by stream or utility. Names that start with H or S are hot.

    A unit passes 100 kW unless `duties` says otherwise. A utility's drawing only lists its units.
    """
    units = {}
    for name, drawing in paths.items():
        for label in re.findall(r"\w", drawing):
            unit = units.setdefault(label, {"id": label, "duty": (duties or {}).get(label, 100)})
            unit["hot" if name[0] in "HS" else "cold"] = name
            unit["stage"] = (stages or {}).get(label)
    stream_paths = {name: parse_path(drawing) for name, drawing in paths.items() if name[0] in "HC"}
    return Network(units=[units[label] for label in sorted(units)], paths=stream_paths)


class View:
    """A network in the kernels' workspace, read by the names of its sides and the letters of its units.

    The loaded units keep their ids. A unit that an edit makes gets the first letter that they do not use.
    """

    def __init__(self, problem, network, encoded_for=None):
        """`encoded_for` is a laxer problem with the same sides, for a network that `problem` would alter on entry."""
        self.problem = problem
        self.space = Workspace(build_models(problem))
        self.work = self.space.work
        self.net = self.work.net
        circuits = [f"{c.name}.{role}" for c in (*problem.loops, *problem.heat_pumps) for role in ("in", "out")]
        self.lines = [stream.name for stream in problem.streams] + circuits
        self.sides = self.lines + [utility.name for utility in problem.utilities]
        self.sides += ["stand-in"] * (len(self.work.model.sides) - len(self.sides))
        self.genome = to_genome(encoded_for or problem, network)
        ids = [unit.id for unit in network.units]
        self.labels = ids + [label for label in LABELS if label not in ids]
        self.labels += [f"#{number}" for number in range(len(self.labels), len(self.net.units))]
        self.restart(1)

    def restart(self, seed):
        """Go back to the loaded network, with another seed for the kernels' chance."""
        self.space.reset(seed)
        self.space.load(self.genome)
        # Otherwise a new unit would take the place, and so the label, of one that an edit has just removed.
        self.net.total["next_unit"] = len(self.genome.units)

    def anneal(self, moves, temperature):
        """Make so many moves at one temperature, in barrier heights, and stay on the last network."""
        anneal(self.work, False, moves, 10**15, temperature, temperature, 0.0, 0.0)

    def line(self, name):
        return self.lines.index(name)

    def unit(self, label):
        return self.labels.index(label)

    def hot_end(self, label):
        return 2 * self.unit(label)

    def cold_end(self, label):
        return 2 * self.unit(label) + 1

    def node(self, label):
        """Return the node of the unit's hot end."""
        return int(self.net.ends["node"][self.hot_end(label)])

    def parent(self, node):
        return int(self.net.nodes["parent"][node])

    def root(self, name):
        return int(self.work.model.sides["root"][self.line(name)])

    def nodes(self, name):
        return range(self.root(name), int(self.net.lines["stop"][self.line(name)]))

    def living_units(self):
        return np.flatnonzero(self.net.units["alive"]).tolist()

    def matches(self):
        """Return each unit's hot and cold side."""
        sides = self.net.ends["side"].reshape(-1, 2)
        return {self.labels[u]: (self.sides[sides[u, 0]], self.sides[sides[u, 1]]) for u in self.living_units()}

    def duties(self, period=0):
        return {self.labels[u]: float(self.net.all_loads["duty"][period, u]) for u in self.living_units()}

    def open_lines(self):
        return {self.lines[line] for line in self.work.window[: self.space.state["lines"]]}

    def children(self, node):
        """Return the nodes just below this one. Only depths are read, since the kernels derive the rest from them."""
        depths, roots = self.net.nodes["depth"], self.work.model.sides["root"]
        line = np.searchsorted(roots, node, side="right") - 1
        found = []
        for other in range(node + 1, self.net.lines["stop"][line]):
            if depths[other] <= depths[node]:
                break
            if depths[other] == depths[node] + 1:
                found.append(other)
        return found

    def path(self, name):
        return self._draw(self.root(name))

    def paths(self):
        return {name: self.path(name) for name in self.lines}

    def _draw(self, node):
        end = self.net.nodes["end"][node]
        parts = [self._draw(child) for child in self.children(node)]
        if end == PATH:
            return " ".join(parts)
        if end == SPLIT:
            return f"({' | '.join(parts)})"
        if end == BYPASS:
            return "-"
        return self.labels[end // 2]

    def order(self, name, without=()):
        """Return the pairs of units of which the first feeds the second on this line, apart from some units."""
        pairs = set()
        for node in self.nodes(name):
            if self.net.nodes["end"][node] == PATH:
                steps = [set(re.findall(r"\w", self._draw(step))) - set(without) for step in self.children(node)]
                for earlier, later in combinations(steps, 2):
                    pairs |= {(first, second) for first in earlier for second in later}
        return pairs

    def assert_sound(self):
        """Assert all that the kernels rely on in a network's trees."""
        placed = Counter()
        for name in self.lines:
            self._assert_subtree_sound(self.root(name), self.nodes(name).stop)
            for node in self.nodes(name):
                end = int(self.net.nodes["end"][node])
                if end >= 0:
                    assert self.net.ends[end].tolist() == (self.line(name), node), "an end knows where it is"
                    placed[end] += 1
        sides = self.net.ends["side"]
        ends = [end for u in self.living_units() for end in (2 * u, 2 * u + 1)]
        assert placed == Counter(end for end in ends if sides[end] < len(self.lines)), "each end is placed once"
        signs = self.work.model.sides["sign"][sides[ends]].tolist()
        assert signs == [-1, 1] * len(self.living_units()), "each unit joins a hot side to a cold one"
        real_units = [match for match in self.matches().values() if "stand-in" not in match]
        assert self.net.total["units"][0] == len(real_units)

    def _assert_subtree_sound(self, node, stop):
        nodes, children = self.net.nodes, self.children(node)
        end, kinds = nodes["end"][node], nodes["end"][children].tolist()
        assert nodes["stop"][node] == stop
        assert [*children, stop][0] == node + 1, "no depth is skipped"
        if end == SPLIT:
            assert set(kinds) <= {PATH, BYPASS}, "a split holds only branches"
            assert len(kinds) >= 2, "a split has two branches or more"
            assert PATH in kinds, "a split has a unit"
        elif end == PATH:
            assert not set(kinds) & {PATH, BYPASS}, "a path holds only steps"
            assert nodes["depth"][node] == 0 or kinds not in ([], [SPLIT]), "a branch holds more than a split"
        else:
            assert not children
        for child, child_stop in zip(children, [*children[1:], stop], strict=False):
            assert nodes["parent"][child] == node
            self._assert_subtree_sound(child, child_stop)
