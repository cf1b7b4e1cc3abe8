"""What rings say about a segment: its capacity and its whole (k, q) curve."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stca_lwr.diagrams.shapes import Curve, Diagram, derive_diagram
from stca_lwr.recording import Floats
from stca_lwr.stca.sweep import mean_and_error, ring_flows

Model = Literal["lwr_derived", "lwr_capacity", "lwr_curve"]
MODELS: tuple[Model, ...] = ("lwr_derived", "lwr_capacity", "lwr_curve")

_ZOOMS, _POINTS_PER_ZOOM = 2, 8
CONFIRMATIONS = 4  # times as many fresh runs at the peak as at each trial density


@dataclass(frozen=True)
class Protocol:
    """How a ring is measured at each density."""

    cells: int
    warmup: int
    steps: int
    runs: int


@dataclass(frozen=True)
class Capacity:
    """The highest flow and where it lies. From `k_crit_low` to `k_crit_high`, noise hides the peak's place."""

    q_cap: float
    q_cap_se: float
    k_crit: float
    k_crit_low: float
    k_crit_high: float


class Survey:
    """The flows measured so far on one ring, by number of vehicles."""

    def __init__(self, v_max: int, p: float, protocol: Protocol, seed: int, threads: int = 1) -> None:
        self.v_max, self.p, self.protocol, self.seed, self.threads = v_max, p, protocol, seed, threads
        self._flows: dict[int, Floats] = {}

    def _measure(self, vehicles: list[int], runs: range) -> Floats:
        ring = self.protocol
        return ring_flows(
            self.v_max, self.p, ring.cells, vehicles, ring.warmup, ring.steps, runs, self.seed, self.threads
        )

    def add(self, densities: Iterable[float]) -> None:
        """Measure at the densities that are new."""
        new = sorted({round(k * self.protocol.cells) for k in densities} - self._flows.keys())
        self._flows.update(zip(new, self._measure(new, range(self.protocol.runs)), strict=True))

    def points(self) -> tuple[Floats, Floats, Floats]:
        """Return density, flow and its standard error, in order of density."""
        vehicles = sorted(self._flows)
        flow, error = mean_and_error(np.array([self._flows[n] for n in vehicles]))
        return np.array(vehicles) / self.protocol.cells, flow, error

    def find_capacity(self) -> Capacity:
        """Close in on the peak, then measure the flow there again with fresh runs.

        The largest of noisy points is too high, because luck helped to select it. The fresh runs had no say
        in the selection, so their mean is an unbiased estimate of the flow at the chosen density.
        """
        # No peak lies above ½, and noise pushes it towards 0, so the first densities crowd there.
        self.add([*(0.55 * i * i / 100 for i in range(11)), 1 / (self.v_max + 1)])
        for _ in range(_ZOOMS):
            k, q, _ = self.points()
            best = int(q.argmax())
            self.add(np.linspace(k[max(best - 1, 0)], k[min(best + 1, k.size - 1)], _POINTS_PER_ZOOM + 2))
        k, q, _ = self.points()
        k_crit, runs = float(k[q.argmax()]), self.protocol.runs
        fresh = range(runs, (1 + CONFIRMATIONS) * runs)
        q_cap, error = mean_and_error(self._measure([round(k_crit * self.protocol.cells)], fresh)[0])
        # Trial points within two standard errors of a difference from the best could each be the peak.
        rivals = np.flatnonzero(q >= q.max() - 2 * error * np.sqrt(2 * CONFIRMATIONS))
        low, high = k[max(rivals[0] - 1, 0)], k[min(rivals[-1] + 1, k.size - 1)]
        return Capacity(float(q_cap), float(error), k_crit, float(low), float(high))


@dataclass(frozen=True)
class Calibration:
    """The ring measurements for one (v_max, p)."""

    v_max: int
    p: float
    capacity: Capacity
    densities: tuple[float, ...]
    flows: tuple[float, ...]
    flow_errors: tuple[float, ...]

    @property
    def curve(self) -> Curve:
        """The measured curve, made concave.

        A hull rides on the luckiest points, so they are first capped by the capacity and the free speed.
        """
        k = np.array([*self.densities, self.capacity.k_crit])
        q = np.minimum([*self.flows, self.capacity.q_cap], self.capacity.q_cap)
        return Curve.concave(k, np.minimum(q, (self.v_max - self.p) * k))

    def diagram(self, model: Model) -> Diagram:
        """Return the diagram that an LWR model gives to a segment of this kind."""
        if model == "lwr_curve":
            return self.curve
        triangle = derive_diagram(self.v_max, self.p)
        return triangle if model == "lwr_derived" else triangle.with_capacity(self.capacity.q_cap)


Calibrations = Mapping[tuple[int, float], Calibration]
"""Ring measurements by (v_max, p)."""


def calibrate(survey: Survey, intervals: int) -> Calibration:
    """Find the capacity, and measure the curve over the whole density range in equal `intervals`."""
    capacity = survey.find_capacity()
    survey.add(np.arange(intervals + 1) / intervals)
    k, q, error = (tuple(column.tolist()) for column in survey.points())
    return Calibration(survey.v_max, survey.p, capacity, k, q, error)
