"""Optimising a network without changing its structure.

drawn_network     the way in: the steps from a drawn structure to its cheapest design
fixed_structure   Newton's method on one structure
shortfalls        which streams cannot reach their targets in it
without_pumps     a design refined without its heat pumps, to show what they are worth
"""
