"""The search that picks candidates with local Gaussian processes, for small budgets."""
