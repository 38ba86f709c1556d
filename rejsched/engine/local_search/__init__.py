"""Searches that improve a schedule, or pack a given set of jobs."""
