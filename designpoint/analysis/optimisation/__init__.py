"""Runs the optimisation of a study's design."""
