"""Plan again from an earlier plan, keeping what has started and what was promised."""
