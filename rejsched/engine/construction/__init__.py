"""Schedules built in plain Python, which spares an easy solve from loading numba."""
