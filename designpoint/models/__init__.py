"""The user's own model: a function, a program or a table of runs."""
