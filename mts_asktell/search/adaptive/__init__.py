"""The default strategy: local searches that compete for evaluations."""
