"""One objective: `adaptive` against local solvers, on bbob and on constrained designs."""
