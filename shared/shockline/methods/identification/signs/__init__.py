"""Set identification: signs, sizes, zeros, narratives and instruments."""
