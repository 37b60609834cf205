"""The compiled part of the search: Numba functions that work on one workspace of preallocated arrays.

There are four layers, and each imports only from those before it:

    structure   which units stand where, and duties that close every heat balance
    physics     the temperatures, areas, costs and penalties that follow, with their derivatives
    newton      the best duties and flows for a given structure
    operators   what changes a structure: seeds, annealing moves, crossover and mutation

Each layer's `records.py` declares the part of the workspace that it may touch. Start with `structure/records.py`,
which explains how a problem and a network are laid out. `search/workspace.py` allocates the arrays, and `search/jit`
explains the decorators.

Some words are our own:

    side       a medium in one role, hot or cold: a stream, a utility, or one half of a circuit
    circuit    a heat recovery loop or a heat pump; each has a side that is heated and one that is cooled
    line       a side that passes its units in some order, which is any but a utility or a stand-in
    unit       an exchanger, a heater or a cooler, between one hot and one cold side
    end        one of a unit's two passages; `hot_end(u)` lies on its hot side. Where a temperature difference is
               "at the hot end", the word has its usual meaning: where the hot medium enters
    stand-in   a side, or a unit on it, that closes a stream's balance without equipment: a free *slack* for the
               unused part of a target range, or a dear *shortfall* for heat that nothing delivers
    level      enthalpy on a scale of temperature: what a side's temperature would be at its mean heat capacity flow
    corner     a point at which a stream's heat capacity flow or film coefficient changes
    window     the lines that are re-solved after an edit; they are *open*, and all others keep their temperatures
    slot       a unit's position in the list of the window's units
    draft      the network that is being edited, with the scratch arrays that edits need
    lump       one unit that stands for many on a large loop, while the loop is *folded* to save time
    law        a compiled formula, mostly a price
    limit      a number that depends on duties and flows and must not be negative; breaking it adds a smooth penalty
    rule       a condition on the structure alone
    budget     a limit on a weighted sum of duties over the whole network
    fault      a broken limit or rule, or a shortfall; a network without one is feasible
    forfeit    the cost of one fault, which is more than any sensible network costs
    signature  a hash that is equal for equal structures
    jet        the first and second derivatives of one quantity of a unit; to *trace* is to compute derivatives
    work       a count of the computing done, which takes the place of a clock so that runs repeat exactly

These short names mean the same in every kernel:

    w   the workspace of one period
    p   the number of a period
    u   the number of a unit
    n   the number of a node in the tree of a line
    k   the number of a slot

Duties are in kW, heat capacity flows in kW/K, areas in m², temperature differences in K and costs in money per year.
Equation numbers are those of Rathjens and Fieg (2019); see docs/method.md.

Kernels allocate nothing and use no negative indices. An element of a record array is a reference: after
`node = nodes[n]`, setting `node.depth` changes the array. Numbers that change are kept in arrays of one record, such
as `w.state[0]`. The order of floating-point operations and of random draws decides which network a seed gives.
"""
