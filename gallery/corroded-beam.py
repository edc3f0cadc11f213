"""
A concrete beam that corrodes
=============================
"""
