"""Schedules built in plain Python, so that an easy solve need not load numba."""
