"""Each identification turns reduced forms into impact vectors, whatever the estimator."""
