"""How people write numbers, units, headings and titles. Nothing here knows of a whole table."""
