"""What `mts try` prints: the point, the run, each reading, and entries to copy."""
