"""From a machines file and written working hours to `Machine`s."""
