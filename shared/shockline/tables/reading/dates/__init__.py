"""Which columns date the rows, what their cells mean, and the frequency that they show."""
