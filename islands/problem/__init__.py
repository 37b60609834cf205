"""What is asked: the streams, utilities, costs and limits of a problem, the file that holds them, and their checks.

From the bottom up: physics/, schema/, then `sides`, `matches` and `cycles`, checks/, and files/.
"""
