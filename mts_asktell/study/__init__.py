"""`Optimizer`, whose `journal` ties the engine to its log, and `read_log`, which only reads one."""

# The modules that other folders may import.
__all__ = ["amendments", "optimizer", "options", "snapshot", "view"]
