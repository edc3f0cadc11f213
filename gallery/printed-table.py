"""
From a printed table of runs
============================
"""
