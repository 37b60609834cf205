"""Which units stand where: trees, edits, balances and windows."""
