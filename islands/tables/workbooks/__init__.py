"""Workbooks as grids of cells. openpyxl reads the values of xlsx and xlsm files, and calamine the rest."""
