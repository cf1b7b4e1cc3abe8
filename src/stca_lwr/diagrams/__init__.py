"""Fundamental diagrams: the constraints, the triangle and the tabulated curve."""
