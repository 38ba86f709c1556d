"""Time limits, Ctrl-C, and processes that can be stopped."""
