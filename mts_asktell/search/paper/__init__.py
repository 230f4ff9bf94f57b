"""Multiple Trajectory Search as Tseng and Chen published it (IEEE CEC 2009).

`strategy` is the main loop. It runs `local_search_1` to `local_search_3` on each `trajectory`, and
grades a move by whether it enters the `archive`. docs/algorithm.md lists the departures.
"""
