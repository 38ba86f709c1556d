"""Column generation: job groups, master, pricing, Lagrangian bound, diving and branching."""
