"""From a survey, which is a table of existing exchangers with their readings, to the plant as built.

`plant` leads through the steps. It checks the rows (`checks`), derives any streams and utilities that no table lists
(`media`), and guesses each unit's duty (`duties`). It finds each stream's path from the temperatures (`tracing`) or
from a stated order (`order`). Then it makes the readings agree (`reconciliation`), and works out the fouling
(`cleanliness`).
"""
