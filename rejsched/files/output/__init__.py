"""Plans, tables and saved results."""
