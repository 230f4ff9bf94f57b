"""A ledger as results: `Front` and `History`, dominance, hypervolume, columns and figures.

Columns and figures take plain `Rows`, and know nothing of the tables that call them.
"""

# The modules that other folders may import.
__all__ = ["columns", "display", "dominance", "figures", "front", "hypervolume", "rows", "tables"]
