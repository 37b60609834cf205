"""From duties and flows to temperatures, areas, costs and penalties, each with the derivatives that Newton needs.

What the rest builds on:
    records      the arrays that this layer adds to the workspace
    thermal      flows and levels along a line
    jets         the first and second derivatives of one unit's quantities, and the chain rule on them
    limits       limits as smooth penalties
    formulas     running the programs of cost formulas

One unit:
    counterflow  its area between two sides without corners
    zones        its area where a side has corners
    one_two      the correction factor of 1-2 shells
    sizing       its area and its limits, from those three
    pricing      its price, from its area in each period
    lumps        the fitted cost of many units of a folded loop
    units        its whole cost, and its choice of shells

Lines and the network:
    fractions    the least share of a branch
    circuits     the cost and the limits of loops and heat pumps
    budgets      limits on sums of duties
    pipework     the changes to a plant as built
    rules        rules and charges on the structure
    costing      the sum of it all over the window; the way in

A function whose name starts with `trace`, or that is called with `traced`, computes derivatives at the point that was
last costed.
"""
