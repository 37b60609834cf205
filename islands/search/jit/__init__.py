"""All that touches Numba's machinery, and nothing about heat."""
