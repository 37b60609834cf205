"""What people read: tables, notes, diagrams and pages. Nothing here changes a design.

tabular.py       `Table`, which the terminal, the pages and the spreadsheets all show
tables/          the tables of a design, of a run, of a rating and of an import
media/           all that depends on the kind of a medium: one module for each kind
checks.py, facts.py, pumps.py, rating.py, retrofit.py, targets.py
                 the sentences and tables on those subjects
drawing/         pictures made of plain shapes, as SVG or PNG
grid/            the grid diagram, which is such a picture; so is that of one unit, in profiles.py
charts/          the pictures that matplotlib draws
pages/           the HTML pages and their templates
spreadsheets.py  tables as CSV and as a workbook
exports.py, comparison.py, sweep.py
                 a design, a comparison or a sweep as a file of any of these forms
"""
