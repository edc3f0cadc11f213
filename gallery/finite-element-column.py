"""
A column with a finite-element model
====================================
"""
