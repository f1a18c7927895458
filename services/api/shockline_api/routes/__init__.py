"""HTTP routes. They hold no SQL and no numerics."""
