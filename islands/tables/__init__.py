"""Tables of streams, utilities and exchangers, read as people save them.

A file is read in four steps:

1. `sheets` turns a text file or a workbook into grids of cells.
2. `finding` looks for header rows, and so for the tables on each sheet.
3. `header` works out which field each column gives, and in which unit. A field is a quantity or a label that we know,
   such as "supply", "cp" or "name".
4. `streams` and `exchangers` read the rows, in the units of the problem file.

`entries` does all this for a table that a problem file names, and the package `importers` for `islands import`.
"""
