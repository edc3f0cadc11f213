"""
A column schedule
=================
"""
