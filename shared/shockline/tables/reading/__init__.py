"""The steps behind `shockline.tables.read`.

bytes -> `formats` -> a Grid of raw cells -> `layout` -> a Sheet of named columns -> `assemble`
-> Table. Formats that name their own columns give a Sheet at once.
"""
