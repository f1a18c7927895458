"""The result tables, each made from the same draws."""
