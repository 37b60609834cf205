"""The equations that a problem carries: cost formulas, temperature-heat curves, and a loop's pipes and pumps."""
