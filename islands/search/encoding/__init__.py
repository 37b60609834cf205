"""Problems and networks as the arrays that the kernels read, and back. None of it needs compiled code.

numbering   the numbers by which the kernels know the sides
problems/   a problem as arrays
networks/   a network as a genome, and back
genome      the compact form of a network
programs    cost formulas as data
media/      all that depends on the kind of a medium: one module for each kind
"""
