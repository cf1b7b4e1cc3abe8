"""What the simulators run on: compilation, vectors, random streams and threads."""
