"""Stream tables and the files of other tools, turned into problem files."""
