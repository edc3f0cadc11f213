"""The ``[calibrate]`` table: a design rule, the situations that it must serve, and its target."""
