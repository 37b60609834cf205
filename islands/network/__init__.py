"""What is answered: a network of units and paths, and the design that it becomes by passing the check.

model, files   a network, and the file that holds it
design         a network with its temperatures, areas and costs; `sizing` gives the areas
check/         the plain check, from a network to a design
simulate/      what a built network does: its duties, from its areas
retrofit/      a design against the plant as built
edit/          what an engineer does to a design
comparison, fractions, investment   figures of one design, or of two
"""
