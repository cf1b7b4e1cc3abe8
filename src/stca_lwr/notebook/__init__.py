"""For work in a notebook: one run with its trajectories, and figures in one call."""
