"""The search of one island, and the refinement of one network. No Ray, no run files, no printing.

docs/method.md explains the method. From the top down:

    evolution/     one epoch of an island's genetic algorithm; `island.Evolver` is the way in
    refinement/    the best duties for a structure that someone drew
    state          what an island carries from one epoch to the next
    methods        which parts of the search each `--method` uses
    workspace      where Python hands a genome to the kernels, and takes one back
    encoding/      problems as arrays, and networks as genomes
    kernels/       the compiled code that edits, costs and refines one network
    jit/           how the kernels are compiled and cached; `precompile` is its child process
"""
