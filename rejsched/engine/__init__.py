"""The search behind `exact`. Start with steps.py, which lists all that it can do."""
