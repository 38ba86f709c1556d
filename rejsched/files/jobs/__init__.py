"""From a table to a problem, or to a schedule."""
