"""`risk`: how a plan fares when durations are uncertain."""
