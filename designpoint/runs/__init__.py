"""Makes each costly run once."""
