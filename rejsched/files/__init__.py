"""Job lists in; schedules and results out."""
