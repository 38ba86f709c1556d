"""The door to HiGHS, and the translation of Pyomo models for it."""
