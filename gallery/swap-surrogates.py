"""
Swap the surrogate
==================
"""
