"""Questions that take several runs: comparing methods, sweeping a setting, judging a schedule."""
