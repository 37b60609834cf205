"""The plain check: it works out a network's temperatures, areas and costs, and holds it to every rule."""
