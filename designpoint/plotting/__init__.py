"""Figures in one style, and the plots of a result. They take plain arrays, and know no study."""
