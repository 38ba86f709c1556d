"""From bytes to a table: a module for each file format."""
