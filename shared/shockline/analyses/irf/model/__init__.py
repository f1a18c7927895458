"""The sample, regressors and checks that every estimator starts from."""
