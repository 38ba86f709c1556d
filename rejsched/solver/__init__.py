"""LP and MILP solvers: HiGHS, any solver that Pyomo supports, and our own simplex method."""
