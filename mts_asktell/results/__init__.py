"""A ledger as results: `Front` and `History`, dominance, hypervolume, models and figures.

Columns, models and figures take plain `Rows`, and know nothing of the tables that call them.
"""

# The modules that other folders may import.
__all__ = [
    "columns",
    "display",
    "dominance",
    "figures",
    "front",
    "hypervolume",
    "model",
    "preferences",
    "rows",
    "tables",
]
