"""What an engineer does to a design.

structure       add, remove, move or clean a unit
end_utilities   the heaters and coolers that an edit makes necessary
kept            the locks that a network file carries
verdicts        keep, drop and no split, as rules of the problem
ids             unit ids that mean the same from one network to the next
"""
