"""
A fragility curve
=================
"""
