"""What an engineer does to a design: edits of its structure, verdicts for the next search, and stable ids."""
