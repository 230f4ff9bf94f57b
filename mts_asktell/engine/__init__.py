"""The ledger of trials, tied to the search. Live calls and replay both go through `engine`."""

# The modules that other folders may import.
__all__ = ["admission", "engine", "ledger", "times", "trial"]
