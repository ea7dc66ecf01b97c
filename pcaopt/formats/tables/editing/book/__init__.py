"""Edits one sheet of a workbook, in its XML.

openpyxl would write the whole workbook anew, without the values of formulas, and without the
shapes and extensions that it does not know. Here a part that needs no change keeps its bytes.
"""
