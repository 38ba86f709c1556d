"""Solvers for programs given as arrays: HiGHS, those that Pyomo knows, and a simplex method."""
