"""
The remaining life of a structure
=================================
"""
