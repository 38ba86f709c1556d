"""Subset sum, knapsack, single-machine programs and list scheduling, on whole numbers."""
