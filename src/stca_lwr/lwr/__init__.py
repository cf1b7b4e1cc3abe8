"""The LWR model: the Godunov scheme and the exact solution."""
