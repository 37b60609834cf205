"""Seeds, crossover, mutation, moves, annealing and the pool."""

# Every entry must be known before the first one is compiled.
from islands.search.kernels.operators import anneal, genetics, grafting, hardware, pool, repair, seeding, storage

__all__ = ["anneal", "genetics", "grafting", "hardware", "pool", "repair", "seeding", "storage"]
