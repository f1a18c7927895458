"""Jarociński and Karadi's VAR with i.i.d. surprises."""
