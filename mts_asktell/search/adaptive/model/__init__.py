"""The search that picks candidates with Gaussian processes, for small budgets.

`search` is the generator, and `state` is all that it remembers. The map in `adaptive/__init__.py`
has the other files in order. The Gaussian processes themselves are in `mts_asktell.models`.
"""
