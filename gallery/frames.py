"""
Plastic collapse of frames
==========================
"""
