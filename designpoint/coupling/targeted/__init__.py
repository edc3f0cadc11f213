"""The refinement of a surrogate in the regions where the caller needs it to be accurate.

It is used for time-dependent problems, sweeps, fragility curves, optimisation, calibration, updating and load
combinations.
"""
