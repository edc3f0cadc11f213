"""Reads the keys, numbers and expressions that users write."""
