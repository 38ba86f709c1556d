"""The Pyomo models, each built from a problem."""
