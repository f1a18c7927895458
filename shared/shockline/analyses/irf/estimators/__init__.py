"""Each estimator returns draws or influence functions, whatever the identification."""
