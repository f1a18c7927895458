"""Methods on announcement windows."""
