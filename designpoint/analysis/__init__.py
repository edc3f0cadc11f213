"""Runs a study: its methods, sweeps, comparisons and optimisations."""
