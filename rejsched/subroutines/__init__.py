"""Textbook programs that the algorithms, the bounds and the engine all call."""
