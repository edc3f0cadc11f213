"""
An elevated tank in the wind
============================
"""
