"""From raw surprises to instruments."""
