"""The keys of the problem file, as validated and immutable data. Each key declares its label, quantity and help."""
