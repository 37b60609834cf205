"""The operators of the search: all that makes a network or changes its structure.

They work on the arrays of one workspace, `w`, in the terms of `structure/records.py`. Above all, a *line* is a stream
or one side of a loop or heat pump, an *end* is a unit's place on one of its two sides, and the *window* is the set of
lines that are open for an edit. Every random draw comes from one generator, so the order of the draws is part of
the result.

Making and keeping a network
    seeding          first networks, by vertical heat transfer or at random
    repair           from any network to a valid one, helped by `locking` and `locked_circuits`
    storage          between the working arrays and genes

The paper's genetic operators
    genetics         crossover and mutation of UA and flow genes
    hardware         from those genes to duties, and to a cost

Simulated annealing
    anneal           the annealing itself, loop breaking, and Newton refinement of a whole network
    moves            the choice of a move, and the moves that go to a random place
    guided_moves     moves that go where the temperatures fit
    switching        starting and dropping a loop or heat pump
    reuse            which installed unit serves which match, in a retrofit
    focus, picks     the lines that moves may start from, and random draws among them
    folding          a cheaper stand-in for a loop with very many units

Combining networks
    cycles           crossover as a move, which shifts duty towards a mate
    grafting         taking over each part in which another network is cheaper
    pool             the cheapest sub-network met for each set of streams

`records` declares the arrays that only the operators use.
"""

# Every entry must be known before the first one is compiled.
from islands.search.kernels.operators import anneal, genetics, grafting, hardware, pool, repair, seeding, storage

__all__ = ["anneal", "genetics", "grafting", "hardware", "pool", "repair", "seeding", "storage"]
