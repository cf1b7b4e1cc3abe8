"""The stochastic traffic cellular automaton, on a ring and on an open road."""
