"""Keeping trials in flight: the loop, `optimize`, processes, Dask and the progress bar."""

# The modules that other folders may import.
__all__ = ["dask", "loop", "optimize", "progress"]
