"""The default strategy against pymoo and Optuna, at 100 to 3,000 evaluations."""
