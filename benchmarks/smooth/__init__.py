"""The default strategy against Gaussian-process optimizers, at 60 and 100 evaluations."""
