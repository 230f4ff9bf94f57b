"""Gaussian processes, polynomial fits and output warps: arrays in, arrays out.

Nothing here knows of problems, trials or the search, so any other folder can fit a model.
"""

# The modules that other folders may import.
__all__ = [
    "arrays",
    "gaussian_process",
    "kernel_weights",
    "likelihood",
    "linear_algebra",
    "minimise",
    "polynomials",
    "quadratic_program",
    "regression",
    "sampling",
    "sobol",
    "validation",
    "warp",
]
