"""All that rings measure for a user's way of driving, cached under its parameters or its rule's table, and the code.

How traffic depends on the length that it has: the flow of short rings, and the variance in windows.

Single values of χ and of the excess flow are rough, by about a tenth at 50 cells and more at 400. Their means over
density are within 6% of the exact values at v_max = 1 and 50 cells. At 400 cells, χ is 11% to 30% too high.
"""

import functools
from dataclasses import asdict, dataclass, replace

import numpy as np

from stca_lwr.calibration.survey import Protocol, Survey, calibrate
from stca_lwr.diagrams.measured import Branches, Calibration, Capacity, Fluctuations
from stca_lwr.engine.workers import Stop, gather
from stca_lwr.notes import Notes, noted
from stca_lwr.road.driving import Driving
from stca_lwr.road.interpolation import interpolate
from stca_lwr.road.record import Floats
from stca_lwr.road.scenario import Scenario
from stca_lwr.stca.rings.bytes import suits_bytes
from stca_lwr.stca.rings.flows import ring_flows, seeded_ring, vehicles_at
from stca_lwr.storage.cache import cached_json, fingerprint, source_files
from stca_lwr.units.lattice import Lattice

LENGTHS = (12, 25, 50, 100, 200, 400)  # vehicle lengths, from two or three vehicles in free flow to where b/L holds

# The ring is short enough for one jam to settle, and smooth traffic lasts longer on a short ring.
CELLS, STEPS, RUNS = 1200, 4000, 4
APART = 0.08  # of the highest flow; the STCA's own starts differ by less on such a ring
_DENSITIES = np.concatenate([np.arange(30), np.arange(30, 101, 5)]) / 100

# The length divides by v_max + 1 up to v_max = 5, so the peak at p = 0 falls on a whole number of vehicles.
PROTOCOL = Protocol(cells=12_000, warmup=20_000, steps=20_000, runs=2)


@dataclass(frozen=True)
class Sampling:
    """Each short ring runs for `steps`. Windows are cut from a ring of `cells`, at a number of `moments`.

    The densities lie closest together where the peak is. Of those in a jam, every `jam_stride`-th is measured.
    """

    steps: int = 100_000
    cells: int = 6400
    moments: int = 24
    jam_stride: int = 1


def measure_fluctuations(driving: Driving, sampling: Sampling, seed: int, threads: int) -> tuple[Fluctuations, ...]:
    """Measure, for each of LENGTHS, the flow of a ring and the variance in a window of that length."""
    full = driving.fleet.full
    densities = np.concatenate([np.arange(1, 30), np.arange(30, 100, 4 * sampling.jam_stride)]) / 100 * full
    variances = np.array(gather(lambda k, stop: window_variances(driving, k, sampling, seed, stop), densities, threads))
    measured = []
    for length, variance in zip(_lengths(driving), variances.T, strict=True):
        sites = length * driving.lanes
        vehicles = sorted({vehicles_at(driving, length, k) for k in (0, *densities, full)})
        flows = ring_flows(driving, length, vehicles, sampling.steps // 50, sampling.steps, range(1), seed, threads)
        k = np.array(vehicles) / sites
        chi = interpolate(k, [0, *densities, full], [0, *variance, 0])
        measured.append(Fluctuations(length, tuple(k.tolist()), tuple(flows[:, 0].tolist()), tuple(chi.tolist())))
    return tuple(measured)


def _lengths(driving: Driving) -> list[int]:
    return [length * driving.fleet.scale for length in LENGTHS]


def window_variances(driving: Driving, k: float, sampling: Sampling, seed: int, stop: Stop) -> Floats:
    """Return χ for each length: the variance, per cell, of the vehicles that a window has in its mean lane."""
    cells, lengths = sampling.cells * driving.fleet.scale, np.array(_lengths(driving))
    ring = seeded_ring(driving, cells, max(vehicles_at(driving, cells, k), 1), seed)
    ring.restart(0)
    ring.advance(10 * LENGTHS[-1], stop)
    squares, passed = np.zeros(lengths.size), np.zeros(cells + lengths[-1] + 1, np.int64)
    for _ in range(sampling.moments):
        ring.advance(LENGTHS[-1], stop)
        occupied = np.bincount(ring.positions() % cells, minlength=cells)
        np.cumsum(np.concatenate([occupied, occupied[: lengths[-1]]]), out=passed[1:])
        windows = (passed[length : length + cells] - passed[:cells] for length in lengths)
        squares += [inside @ inside for inside in windows]  # whole numbers, so exact
    mean = ring.vehicles * lengths / cells
    # The ring's own total is fixed, which takes the share length / cells off a window's variance.
    variance = np.maximum(squares / (sampling.moments * cells) - mean * mean, 0) / driving.lanes**2
    return variance / (lengths * (1 - lengths / cells))


def measure_branches(driving: Driving, seed: int, threads: int) -> Branches:
    """Measure the flow from an even start at the limit, and from one standing jam."""
    cells, runs = CELLS * driving.fleet.scale, range(RUNS if suits_bytes(driving) else RUNS // 2)
    sites, densities = cells * driving.lanes, (*(_DENSITIES * driving.fleet.full), driving.k_at_limit)
    vehicles = sorted({vehicles_at(driving, cells, k) for k in densities})
    even, jam = (
        ring_flows(driving, cells, vehicles, STEPS, STEPS, runs, seed, threads, start).mean(axis=1).tolist()
        for start in ("even", "jam")
    )
    return Branches(tuple(count / sites for count in vehicles), tuple(even), tuple(jam))


def parted(branches: Branches | None) -> tuple[float, float] | None:
    """Return the lowest and the highest density at which the two starts give clearly different flows."""
    if branches is None:
        return None
    apart = np.abs(np.subtract(branches.even, branches.jam)) > APART * max(*branches.even, *branches.jam)
    densities = np.array(branches.densities)[apart]
    return (float(densities[0]), float(densities[-1])) if densities.size else None


def _only_platoons_differ(driving: Driving, branches: Branches) -> bool:
    """Say whether a mixture has one peak from both starts. It then only takes long to sort itself into platoons."""
    peaks = max(branches.even), max(branches.jam)
    return len(driving.fleet.kinds) > 1 and abs(peaks[0] - peaks[1]) <= APART * max(peaks)


def ring_cautions(calibration: Calibration, lattice: Lattice) -> Notes:
    """Say if traffic freezes on a ring, or has two branches."""
    driving, branches, notes = calibration.driving, calibration.branches, []
    frozen = [k for k, q in zip(calibration.densities, calibration.flows, strict=True) if k and not q]
    if not calibration.curve.q_cap:
        notes.append(noted("frozen"))
    elif frozen and frozen[0] <= 0.95 * driving.fleet.full:
        notes.append(noted("freezes", veh_km=frozen[0] * lattice.veh_km))
    if branches and (span := parted(branches)) and not _only_platoons_differ(driving, branches):
        even, jam, used = (
            q * lattice.veh_h for q in (max(branches.even), max(branches.jam), calibration.capacity.q_cap)
        )
        low, high = (round(k * lattice.veh_km) for k in span)
        is_drop = even >= (1 - APART) * jam
        notes.append(noted("two_branches", low=low, high=high, even=even, jam=jam, used=used, is_drop=is_drop))
    return [note.at("driving", v_max=driving.v_max, driver=driving.driver.label) for note in notes]


SAMPLING = Sampling()
_INTERVALS = 50
# A vehicle in a list costs some twenty times one in bytes. Where there are lanes, they average out each other's noise.
LIST_PROTOCOL = Protocol(cells=2400, warmup=4000, steps=4000, runs=2)
_LIST_SAMPLING, _LIST_INTERVALS = Sampling(steps=12_000, cells=2400, moments=16, jam_stride=3), 25
_SEED = 1  # a diagram belongs to a kind of road, not to an ensemble, so it does not follow the user's seed


def cached_calibration(driving: Driving, threads: int) -> Calibration:
    """Return the ring measurements for a way of driving, and make them first if the cache has no sound copy."""
    name = fingerprint([], _code(), *driving.identity)
    fields = cached_json("diagrams", name, lambda: _measure(driving, threads))
    return Calibration(
        driving,
        Capacity(**fields["capacity"]),
        tuple(fields["densities"]),
        tuple(fields["flows"]),
        tuple(fields["flow_errors"]),
        tuple(Fluctuations(each.pop("cells"), *map(tuple, each.values())) for each in fields["fluctuations"]),
        Branches(*map(tuple, fields["branches"].values())) if fields["branches"] else None,
    )


def lane_capacity(road: Scenario, driving: Driving, threads: int) -> float:
    """Return what a lane of a road carries. Only where it has no capacity is a ring measured."""
    return road.rated_lane(driving) or cached_calibration(driving, threads).capacity.q_cap


@functools.cache
def _code() -> str:
    return fingerprint(source_files(__name__))


def _measure(driving: Driving, threads: int) -> dict[str, object]:
    """Measure a calibration, and return it as plain data: without its rule, which may be a user's function."""
    protocol, intervals, sampling = (
        (PROTOCOL, _INTERVALS, SAMPLING) if suits_bytes(driving) else (LIST_PROTOCOL, _LIST_INTERVALS, _LIST_SAMPLING)
    )
    calibration = calibrate(Survey(driving, protocol, _SEED, threads), intervals, sampling.jam_stride)
    calibration = replace(calibration, fluctuations=measure_fluctuations(driving, sampling, _SEED, threads))
    if not driving.driver.is_stca:
        calibration = replace(calibration, branches=measure_branches(driving, _SEED, threads))
    return asdict(replace(calibration, driving=Driving.of(driving.v_max, driving.driver.p)))
