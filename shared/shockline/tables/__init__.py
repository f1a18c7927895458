"""Dated tables: reading, writing and changing frequency."""
