"""
Couple your own solver
======================
"""
