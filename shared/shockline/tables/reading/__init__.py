"""The steps behind `shockline.tables.read`.

bytes -> `files` -> a Grid of raw cells -> `layout` -> a Sheet of named columns -> `dates` and
`values` -> Table. Formats that name their own columns give a Sheet at once. `sheets` and
`assemble` call the steps in order, and `cells` holds what the steps pass on.
"""
