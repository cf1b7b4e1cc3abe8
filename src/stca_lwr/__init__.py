"""The Nagel–Schreckenberg automaton (STCA) against the first-order LWR model."""
