"""A design against the plant as built: how that plant runs, and what changing it saves."""
