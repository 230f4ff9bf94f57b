"""The HTML page that `mts report` writes."""

# The modules that other folders may import.
__all__ = ["page"]
