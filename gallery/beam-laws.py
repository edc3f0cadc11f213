"""
Power laws for concrete beams
=============================
"""
