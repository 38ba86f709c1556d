"""Resumable experiments that measure methods against the optimum."""
