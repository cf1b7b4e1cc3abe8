"""Counting a fluid's vehicles between given places, from its densities `k` between the `faces` of its cells."""

from stca_lwr.engine.jit import routine
from stca_lwr.road.record import Floats, Singles


@routine
def add_between(faces: Floats, k: Floats, edges: Floats, sums: Floats | Singles) -> None:
    """Add the vehicles between successive edges to `sums`."""
    block = 0
    for i in range(faces.size - 1):
        start = faces[i]
        while edges[block + 1] < faces[i + 1]:
            sums[block] += k[i] * max(edges[block + 1] - start, 0.0)
            start = max(start, edges[block + 1])
            block += 1
        sums[block] += k[i] * (faces[i + 1] - start)


@routine
def count_beyond(faces: Floats, k: Floats, edges: Floats, exited: float, counts: Floats | Singles) -> None:
    """Add to `exited` the vehicles beyond each edge. The edges run from the road's start to its end."""
    for edge in range(counts.size):
        counts[edge] = 0
    add_between(faces, k, edges, counts)
    counts[-1] = exited
    for edge in range(counts.size - 2, -1, -1):
        counts[edge] += counts[edge + 1]
