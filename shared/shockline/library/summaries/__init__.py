"""Results in words and small tables, as text, HTML and LaTeX."""
