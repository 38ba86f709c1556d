"""Bounds, proofs and schedules from patterns. A pattern is what one machine runs."""
