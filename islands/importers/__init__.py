"""Stream tables, plant surveys and the files of other tools, turned into problem files.

`source` recognises what it is given, and hands it to `spreadsheet` or to a reader in `tools`. Each returns a
`PartialProblem`, which `gaps` writes as a problem file with a commented line for everything that is still missing.
"""
