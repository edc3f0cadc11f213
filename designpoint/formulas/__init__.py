"""Closed-form structural models. They are deterministic, and work on whole arrays."""
