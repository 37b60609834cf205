"""The plain check, which every reported network passes. It shares no arithmetic with the search.

evaluation    the whole check, step by step. Start here
references    whether the network's names and matches mean anything in the problem
all_periods   its physics in every period
period        one period's temperatures, balances and areas, by way of `walk` and one module in media/ for each kind
installed     what the plant as built, or a lock, already provides
pricing       what each unit costs, by way of `money`
work_list     what a retrofit changes
rules         the problem's limits, locks and rules on installed units; `stages` has the superstructure's
doubts        what passes, but deserves a warning
"""
