"""Whether a ring's flow depends on how it starts, and what a user should know if it does."""

import numpy as np

from stca_lwr.diagrams.calibration import Branches, Calibration
from stca_lwr.road.driving import Driving
from stca_lwr.road.lattice import Lattice
from stca_lwr.stca.ring import suits_bytes
from stca_lwr.stca.sweep import ring_flows, vehicles_at

# The ring is short enough for one jam to settle, and smooth traffic lasts longer on a short ring.
CELLS, STEPS, RUNS = 1200, 4000, 4
APART = 0.08  # of the highest flow; the STCA's own starts differ by less on such a ring
_DENSITIES = np.concatenate([np.arange(30), np.arange(30, 101, 5)]) / 100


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


def ring_cautions(calibration: Calibration, lattice: Lattice) -> list[str]:
    """Say if traffic freezes on a ring, or has two branches."""
    driving, branches, cautions = calibration.driving, calibration.branches, []
    kind = f"At v_max = {driving.v_max:.3g} ({driving.driver.label}),"
    frozen = [k for k, q in zip(calibration.densities, calibration.flows, strict=True) if k and not q]
    if not calibration.curve.q_cap:
        cautions.append(
            f"{kind} traffic freezes: a ring that starts at rest carries nothing in the long run. Its capacity is 0, "
            "so the LWR models that are calibrated on it let nothing through."
        )
    elif frozen and frozen[0] <= 0.95 * driving.fleet.full:
        cautions.append(
            f"{kind} traffic freezes from {frozen[0] * lattice.veh_km:,.0f} veh/km a lane on. The LWR models' curve "
            "is made concave, so it goes on flowing there."
        )
    if branches and (span := parted(branches)) and not _only_platoons_differ(driving, branches):
        low, high = (f"{k * lattice.veh_km:,.0f}" for k in span)
        where = f"near {low}" if low == high else f"from {low} to {high}"
        even, jam, used = (
            flow * lattice.veh_h for flow in (max(branches.even), max(branches.jam), calibration.capacity.q_cap)
        )
        consequence = (
            "such a capacity drop, so they may show a queue where smooth traffic would still get through"
            if even >= (1 - APART) * jam
            else "both, so they may misjudge what gets through"
        )
        cautions.append(
            f"{kind} the diagram has two branches {where} veh/km a lane. A lane that starts evenly "
            f"spaced carries up to {even:,.0f} veh/h, and one that starts in a jam {jam:,.0f}. The LWR models use the "
            f"curve of a ring that starts at rest on random cells, which is near the "
            f"{'jam' if abs(used - jam) <= abs(used - even) else 'even'} branch ({used:,.0f} veh/h). One curve cannot "
            f"hold {consequence}."
        )
    return cautions
