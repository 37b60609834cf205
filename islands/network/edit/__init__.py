"""What an engineer does to a design.

structure       add, remove, move or clean a unit, with no regard to duties
by_hand         the same, and typed figures, as drafts in which nothing else changes unless it must
balancing       the steps from such a structure to its draft: `duties`, `end_utilities` and `fittings`
circuits        bringing in a loop or a heat pump, and setting how it runs
fitting_in      a network that was made for another version of the problem
refusals        why an edit cannot be done
verdicts        holds, bans and the like, as rules of the problem; `kept` has the locks
ids             unit ids that mean the same from one network to the next
"""
