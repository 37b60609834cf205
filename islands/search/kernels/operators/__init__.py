"""Seeds, crossover, mutation, moves, annealing and the pool."""
