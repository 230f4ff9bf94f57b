"""Keeping trials in flight: the loop, outages, stopping, `optimize`, processes and Dask."""

# The modules that other folders may import.
__all__ = [
    "dask",
    "evidence",
    "loop",
    "optimize",
    "outage",
    "policy",
    "pool",
    "progress",
    "signals",
    "slurm",
    "stopping",
]
