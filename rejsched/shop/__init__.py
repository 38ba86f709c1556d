"""The search's view of a problem, in whole numbers. The checker uses none of it."""
