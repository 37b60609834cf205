"""The genetic algorithm of one island.

    island         the way in: one epoch of any island of a problem
    epoch          the main loop
    strategy       its numbers: population sizes, temperatures and when to restart
    population     who becomes a parent, who stays, and what the archive keeps
    breeder        what is done to one network: seeding, crossing, annealing, refining and grafting
    surrogates     simpler problems that stand in for the real one during an annealing
    partition      the cheapest combination of pooled sub-networks
    construction   a first feasible network, for when the search finds none by itself

The coordinator imports `strategy` and `population`, so those two must not load the compiled kernels.
"""
