"""The structure of a network: which units stand where, with duties that close every heat balance.

records   how a problem and a network are laid out in arrays; read this first
genes     the compact records in which networks are stored outside the workspace
names     small accessors for units, their ends and their sides
chance    random numbers and hashes
curves    temperatures on a stream whose heat capacity flow varies
tree      inserting and deleting nodes in the tree of one line
loads     the heat and the share of flow that each branch carries
window    the part of the network that is re-solved after an edit
gate      which units may be edited, and which structures are allowed
edits     creating, placing, dividing and removing units
periods   carrying an edit from one period over to the others
balance   closing the heat balances after an edit
"""
