"""A problem scaled to integers for the search. The checker does not depend on this package."""
