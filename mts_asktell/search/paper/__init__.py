"""Multiple Trajectory Search as Tseng and Chen published it (IEEE CEC 2009)."""
