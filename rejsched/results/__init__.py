"""What a run returns, as data. report/ adds the ways to show it."""
