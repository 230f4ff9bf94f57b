"""The search as pure generators, without I/O, clock or threads. Internal."""
