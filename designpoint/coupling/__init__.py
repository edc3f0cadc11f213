"""Chooses the points at which to run a costly model."""
