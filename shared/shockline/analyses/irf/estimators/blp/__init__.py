"""Miranda-Agrippino and Ricco's Bayesian local projections."""
