"""A function's exact worst ratio over all inputs of one size. Start at worst_ratio.py."""
