"""pymoo's welded beam: 4 variables, 2 objectives and 4 constraints."""

from pymoo.problems import get_problem

from mts_asktell.integrations import optimize_pymoo

front = optimize_pymoo(get_problem("welded_beam"), budget=60, seed=1)
print(len(front), "points on the front")
