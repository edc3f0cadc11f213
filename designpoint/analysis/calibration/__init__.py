"""Calibrating a design rule: design each situation, compute its β, and fit the factors."""
