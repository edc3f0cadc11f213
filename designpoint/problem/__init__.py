"""The immutable problem that every analysis answers. It reads no file and runs no model."""
