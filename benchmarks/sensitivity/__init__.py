"""How well `model()` explains a study: `python -m benchmarks.sensitivity`."""
