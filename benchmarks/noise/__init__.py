"""How well a noisy study finds and reports its front: `python -m benchmarks.noise`."""
