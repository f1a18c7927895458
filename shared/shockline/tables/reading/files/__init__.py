"""Bytes to cells: archives, encodings, delimiters, workbooks and statistical formats."""
