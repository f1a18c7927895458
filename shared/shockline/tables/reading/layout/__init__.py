"""Cells to a header and a body: titles, notes, orientation, long and wide forms."""
