"""Stream and utility tables, read as people save them."""
