"""Read a Pyomo model: its rows as arrays, its time scale, and what a user has changed in it.

formulations/ builds on this package, and solving/ builds on both.
"""
